from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import PACKED, model, sample, surface_circuit, syndromes

from libmatching import Matching, codes

CHECKS = codes.toric_code(14).checks


def test_results_do_not_depend_on_threads_or_order():
    shots = syndromes(CHECKS, 0.1, 3000)
    expected = Matching(CHECKS).decode_batch(shots)
    order = np.random.default_rng(1).permutation(len(shots))
    for threads in 0, 1, 5:
        assert np.array_equal(Matching(CHECKS).decode_batch(shots[order], threads=threads), expected[order])
    assert np.array_equal(expected @ CHECKS.T % 2, shots)


@pytest.mark.parametrize("size", [3, 5, 14])
def test_packing_changes_nothing(size):
    checks = codes.toric_code(size).checks
    shots, matching = syndromes(checks, 0.05, 200), Matching(checks)
    packed = matching.decode_batch(np.packbits(shots, axis=1, bitorder="little"), **PACKED)
    assert np.array_equal(packed, np.packbits([matching.decode(shot) for shot in shots], axis=1, bitorder="little"))


@pytest.mark.parametrize("correlations", [False, True])
@pytest.mark.parametrize("p", [0.0005, 0.01])
def test_a_prediction_is_the_same_whatever_else_is_asked_for(correlations, p):
    circuit, on = surface_circuit(5, p), {"enable_correlations": correlations}
    shots, matching = sample(circuit, 20_000)[0], Matching(circuit, **on)
    predictions = matching.decode_batch(shots, **on)
    assert np.array_equal(predictions, matching.decode_batch(shots, return_weights=True, **on)[0])
    flips = np.array([len(data["fault_ids"]) for _, _, data in matching.edges()])
    for shot, prediction in zip(shots[:300], predictions, strict=False):
        assert matching.decode(shot, **on) == prediction == flips[matching.decode_to_edge_indices(shot, **on)].sum() % 2


@pytest.mark.parametrize("correlations", [False, True])
def test_a_component_with_no_observable_must_still_have_a_matching(correlations):
    on = {"enable_correlations": correlations}
    matching = Matching(model("error(0.1) D0 L0; error(0.1) D1 D2 ^ D0 L0; error(0.1) D3; detector D4"), **on)
    assert matching.decode([1, 1, 1, 1, 0], **on).tolist() == [1]
    for shot, options in [
        ([0, 1, 0, 0, 0], {}),
        ([1, 0, 0, 0, 1], {}),
        ([0, 0, 0, 1, 0], {"edge_reweights": [[3, -1, np.inf]]}),
        ([1, 1, 1, 0, 0], {"edge_weights": [1, np.inf, 1]}),
    ]:
        messages = set()
        for return_weight in False, True:
            with pytest.raises(ValueError, match="No perfect matching") as caught:
                matching.decode(shot, return_weight=return_weight, **options, **on)
            messages.add(str(caught.value))
        assert len(messages) == 1


def test_one_object_serves_several_threads_while_it_is_edited():
    circuit = surface_circuit(5, 0.01)
    shots, _ = sample(circuit, 500)
    shots[:, [0, 119]] = True

    def edit(matching, weight):
        matching.add_edge(0, 119, 0, weight=weight, merge_strategy="replace")
        return matching

    # The edit is a short cut between two defects of every shot, so each weight gives other results.
    weights = [0.25, 0.5, 1]
    snapshots = [edit(Matching(circuit), weight).decode_batch(shots, return_weights=True)[1] for weight in weights]
    assert (np.diff(snapshots, axis=0) > 0).mean() > 0.9
    matching = Matching(circuit)

    def work(index):
        edit(matching, weights[index % 3])
        return matching.decode_batch(shots, return_weights=True)[1], matching.decode(shots[index], None, True)[1]

    with ThreadPoolExecutor(4) as pool:
        for index, (batch, single) in enumerate(pool.map(work, range(24))):
            assert any(np.array_equal(batch, snapshot) for snapshot in snapshots)
            assert single in [snapshot[index] for snapshot in snapshots]
    assert np.array_equal(work(1)[0], snapshots[1])


@pytest.mark.parametrize(
    ("shots", "options", "text"),
    [
        ([[0] * 195], {}, "195 entries.*196 detectors"),
        ([[0] * 196], {"bit_packed_shots": True}, "196 bytes.*need 25"),
        ([[300] * 25], {"bit_packed_shots": True}, "not a byte"),
        ([[0] * 196], {"threads": -1}, "threads"),
    ],
)
def test_bad_batches_are_refused(shots, options, text):
    with pytest.raises(ValueError, match=text):
        Matching(CHECKS).decode_batch(shots, **options)


def test_a_single_shot_decodes_alike_in_every_form_of_array():
    circuit = surface_circuit(3, 0.02)
    matching, shots = Matching(circuit), sample(circuit, 50)[0]
    expected, frozen = matching.decode_batch(shots), shots.copy()
    frozen.flags.writeable = False
    forms = [shots, shots.view(np.uint8), shots.astype(np.int8), shots.astype(float), np.asfortranarray(shots), frozen]
    for rows in [*forms, shots[:, ::-1].copy()[:, ::-1], shots[:, :, None], shots.tolist()]:
        predictions = [matching.decode(row) for row in rows]
        assert np.array_equal(predictions, expected)
        assert predictions[0].dtype == np.uint8 and predictions[0].flags.writeable
    for row, text in (shots[0, 1:], "shape"), (np.tile(shots[0], 2), "shape"), (np.full(24, 2, np.uint8), "not 0 or 1"):
        with pytest.raises(ValueError, match=text):
            matching.decode(row)
