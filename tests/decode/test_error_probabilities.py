"""Shots that bring their own probabilities, against decoders that are built anew from each shot's model."""

import pickle

import numpy as np
import pytest
import stim
from scipy import sparse
from support import KINDS, failures, model, pymatching, sample, surface_circuit
from transversal_circuits import rotated_cnots

from benchmarks.herald_circuits import OwnModels
from libmatching import Decoder, ErrorModel, NoSolutionError, Sampler

CIRCUIT = surface_circuit(3, 0.01, rounds=2)
CHAIN = model("error(0.1) D0 L0; error(0.1) D0 D1; error(0.1) D1")


def random_shots(source, count, choices, share=0.15, seed=1):
    """Each shot's probabilities, its own model, and a shot of that."""
    rng, errors = np.random.default_rng(seed), OwnModels(source.flattened(), None)
    rows = np.tile(errors.usual, (count, 1))
    is_changed = rng.random(rows.shape) < share
    rows[is_changed] = choices(rng, is_changed.sum())
    models = list(map(errors.model_with, rows))
    return rows, models, np.concatenate([each.compile_sampler(seed=i).sample(1)[0] for i, each in enumerate(models)])


def of_any_size(rng, count):
    return np.where(rng.random(count) < 0.3, rng.choice([0, 0.5, 1e-12, 0.9], count), 0.3 * rng.random(count) ** 3)


def test_plain_matching_has_the_weight_of_the_peer_on_each_shots_model():
    dem = CIRCUIT.detector_error_model(decompose_errors=True)
    rows, models, shots = random_shots(dem, 150, of_any_size)
    weights = Decoder(dem).decode_batch(shots, error_probabilities=rows, return_weights=True)[1]
    peers = [
        pymatching().Matching(own).decode(shot, return_weight=True)[1] for own, shot in zip(models, shots, strict=True)
    ]
    np.testing.assert_allclose(weights, peers, atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_answers_as_one_built_anew_does(kind):
    dem = CIRCUIT.detector_error_model(decompose_errors=True)
    rows, models, shots = random_shots(dem, 200, lambda rng, count: 0.25 * rng.random(count) ** 3)
    ours = Decoder(dem, kind).decode_batch(shots, error_probabilities=rows, return_weights=True, return_gaps=True)
    anew = [
        Decoder(own, kind).decode(shot, return_weight=True, return_gap=True)
        for own, shot in zip(models, shots, strict=True)
    ]
    for own, other in zip(ours, map(np.array, zip(*anew, strict=True)), strict=True):
        # The last two make some choices by the usual probabilities, and the ensemble sums only what its members meet.
        assert np.isclose(own, other, atol=1e-4 if kind in KINDS[:2] else 0.5).mean() >= (
            1 if kind in KINDS[:2] else 0.85
        )
    assert np.array_equal(Decoder(dem, kind).decode_batch(shots, error_probabilities=rows, threads=2), ours[0])
    assert failures(Decoder(dem, kind).decode_batch(shots), ours[0]) > 15


@pytest.mark.parametrize("kind", KINDS)
def test_each_error_that_is_known_to_have_happened_is_corrected(kind):
    """With a second error that would otherwise make many of them fail."""
    dem = CIRCUIT.detector_error_model(decompose_errors=True).flattened()
    count, sampler = dem.num_errors, dem.compile_sampler()
    happened = np.eye(count, dtype=bool) | np.roll(np.eye(count, dtype=bool), 37, axis=1)
    shots, actual, _ = sampler.sample(count, recorded_errors_to_replay=happened)
    decoder = Decoder(dem, kind)
    assert failures(decoder.decode_batch(shots), actual) > 10
    for known in 1.0, 0.999:
        assert (
            failures(decoder.decode_batch(shots, error_probabilities=sparse.csr_matrix(happened * known)), actual) == 0
        )


@pytest.mark.parametrize("kind", KINDS)
def test_errors_that_the_model_rules_out_or_is_sure_of(kind):
    decoder = Decoder(model("error(0) D0 L0; error(0.1) D0 D1; error(1) D1 L1; error(0) D2 L2; error(0.2) L3"), kind)

    def decode(shot, **entries):
        columns = [int(name[1:]) for name in entries]
        row = sparse.coo_matrix((list(entries.values()), ([0] * len(columns), columns)), shape=(1, 5))
        return decoder.decode(shot, error_probabilities=row).tolist()

    assert decode([0, 1, 0]) == [0, 1, 0, 0]
    assert decode([1, 0, 1], e0=0.4, e2=0.01, e3=0.1) == [1, 0, 1, 0]
    assert decode([0, 0, 0], e2=0.0, e4=0.7) == [0, 0, 0, 1]
    with pytest.raises(NoSolutionError, match="shot 0"):
        decode([0, 1, 1])


@pytest.mark.parametrize("kind", KINDS)
def test_errors_with_the_same_detectors_and_with_none(kind):
    decoder = Decoder(model("error(0.2) D0 L0; error(0.1) D0; error(0.01) L0"), kind)
    rows = [[0.2, 0.1, 0.01], [0.02, 0.1, 0], [0.2, 1e-9, 0.25], [0.2, 1e-9, 0.75]]
    predictions, gaps = decoder.decode_batch([[1]] * 4, error_probabilities=rows, return_gaps=True)
    assert predictions.ravel().tolist() == [1, 0, 1, 0]
    np.testing.assert_allclose(gaps[2:, 0], np.log(3), atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_across_transversal_gates_and_with_post_selection(kind):
    for circuit, postselect in (rotated_cnots(3, 0.002, "post"), None), (surface_circuit(3, 0.002), [0, 1, 5]):
        errors, decoder = ErrorModel(circuit), Decoder(circuit, kind, postselect=postselect)
        assert decoder._core.uses_regions == (postselect is None and kind in KINDS[:2])
        # Ten errors of each shot are much likelier than the model has it.
        rng = np.random.default_rng(1)
        is_raised = rng.random((300, errors.num_errors)) < 10 / errors.num_errors
        happened = is_raised & (rng.random(is_raised.shape) < 0.4)
        shots, actual, _ = (
            stim.DetectorErrorModel(str(errors)).compile_sampler().sample(300, recorded_errors_to_replay=happened)
        )
        kept = ~shots[:, postselect or []].any(axis=1)
        told = decoder.decode_batch(shots[kept], error_probabilities=sparse.csr_matrix(is_raised[kept] * 0.4))
        for shot, row, prediction in zip(shots[kept][:40], is_raised[kept] * 0.4, told, strict=False):
            assert np.array_equal(decoder.decode(shot, error_probabilities=sparse.csr_matrix(row)), prediction)
        assert 1.5 * failures(told, actual[kept]) < failures(decoder.decode_batch(shots[kept]), actual[kept])


@pytest.mark.parametrize("kind", KINDS)
def test_the_models_own_probabilities_change_nothing(kind):
    errors, decoder = ErrorModel(CIRCUIT), Decoder(CIRCUIT, kind)
    shots = Sampler(errors, seed=1).sample(200)[0]
    assert errors.num_errors == len(errors.probabilities) == stim.DetectorErrorModel(str(errors)).num_errors
    expected = decoder.decode_batch(shots, return_weights=True)[1]
    for rows in np.tile(errors.probabilities, (200, 1)), sparse.csr_array((200, errors.num_errors)):
        for own in decoder, pickle.loads(pickle.dumps(decoder)):
            found = own.decode_batch(shots, error_probabilities=rows, return_weights=True)[1]
            assert np.isclose(found, expected, atol=1e-3).mean() > 0.95


@pytest.mark.parametrize(
    "layout", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array, sparse.lil_matrix, np.asfortranarray]
)
def test_layouts(layout):
    rows = layout(np.array([[1e-9, 0.1, 0.1], [0.1, 0.1, 0.1]], np.float32))
    assert Decoder(CHAIN).decode_batch([[1, 0]] * 2, error_probabilities=rows).tolist() == [[0], [1]]


def test_a_long_shot_of_the_ensemble():
    circuit = surface_circuit(3, 0.003, rounds=120)
    errors, decoder = ErrorModel(circuit), Decoder(circuit, "ensemble")
    shots, _ = sample(circuit, 150)
    rows = sparse.random(150, errors.num_errors, 0.01, "csr", random_state=1)
    rows.data = errors.probabilities[rows.indices] * 1.01
    assert failures(decoder.decode_batch(shots, error_probabilities=rows), decoder.decode_batch(shots)) < 8


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("value", "text"), [(np.nan, "NaN"), (-0.1, "-0.1"), (1.5, "1.5"), (np.inf, "inf")])
def test_a_bad_probability_is_named_by_shot_and_column(kind, value, text):
    rows = np.full((20, 3), 0.1)
    rows[13, 2] = value
    decoder = Decoder(CHAIN, kind)
    for given in rows, sparse.csr_matrix(rows):
        with pytest.raises(ValueError, match=rf"column 2 is {text}, but must be from 0 to 1 \(shot 13\)"):
            decoder.decode_batch(np.zeros((20, 2)), error_probabilities=given)
    assert decoder.decode([1, 0], error_probabilities=rows[0]).tolist() == [1]


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"error_probabilities": np.zeros((2, 4))}, r"shape \(2, 4\), but must have shape \(2, 3\)"),
        ({"error_probabilities": np.zeros(3)}, "a row for each shot"),
        ({"error_probabilities": sparse.csr_matrix((3, 3))}, r"shape \(3, 3\)"),
        ({"error_probabilities": sparse.bsr_matrix((2, 3))}, "absent entry"),
        ({"error_probabilities": [["a"] * 3] * 2}, "array of numbers"),
        ({"error_probabilities": np.zeros((2, 3)), "erasures": np.zeros((2, 3))}, "not both"),
    ],
)
def test_refusals(keywords, text):
    with pytest.raises(ValueError, match=text):
        Decoder(CHAIN).decode_batch([[0, 0]] * 2, **keywords)


def test_the_other_methods():
    rows = [[1e-9, 0.1, 0.1]]
    assert Decoder(CHAIN, num_neighbours=3).decode_batch([[1, 0]], error_probabilities=rows).tolist() == [[0]]
    with pytest.raises(ValueError, match="all-pairs"):
        Decoder(CHAIN, method="all-pairs").decode_batch([[1, 0]], error_probabilities=rows)
