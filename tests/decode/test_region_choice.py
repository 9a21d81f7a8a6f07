"""Each observable gets the decomposition that the evidence favours, and the warning says what still fails."""

import re
import warnings

import numpy as np
import pytest
import stim
from support import KINDS, failures, model, pymatching, sample, surface_circuit

from benchmarks.gate_circuits import FAMILIES, Gates, of_family
from libmatching import Decoder, ErrorModel, Matching


def single_errors(dem):
    return dem.compile_sampler().sample(dem.num_errors, recorded_errors_to_replay=np.eye(dem.num_errors, dtype=bool))[
        :2
    ]


def on_known_regions(made, shots):
    """By PyMatching, on the regions that follow from the logical circuit."""
    columns, text = [], str(made.circuit.detector_error_model())
    for index, region in enumerate(made.regions):
        kept, lines = {f"L{index}", *(f"D{each}" for each in region)}, []
        for head, *targets in (line.split() for line in text.split("\n") if line.startswith("error")):
            part = [each for each in targets if each in kept]
            lines += [" ".join([head, *part])] * (0 < sum(each[0] == "D" for each in part) < 3)
        peer = pymatching().Matching(stim.DetectorErrorModel("\n".join([*lines, f"detector D{shots.shape[1] - 1}"])))
        columns.append(peer.decode_batch(shots & np.isin(np.arange(shots.shape[1]), region))[:, index])
    return np.column_stack(columns)


@pytest.mark.filterwarnings("ignore:.*single error")
@pytest.mark.parametrize("family", FAMILIES)
def test_as_good_as_matching_on_the_true_regions(family):
    for made in of_family(family, 2, first_seed=200 + len(family), p=0.004, patches=2, layers=4):
        decoder, (shots, actual) = Decoder(made.circuit), sample(made.circuit, 4000)
        assert (
            failures(decoder.decode_batch(shots), actual) < 1.15 * failures(on_known_regions(made, shots), actual) + 5
        )
        if not made.injected:
            shots, actual = single_errors(made.circuit.detector_error_model())
            assert failures(decoder.decode_batch(shots), actual) == 0


def test_detectors_that_both_sweeps_take_wrongly_are_dropped():
    (made,) = of_family("In mid-cycle, rotated", 1, first_seed=112, p=0.002)
    shots, actual = sample(made.circuit, 40_000)
    assert failures(Decoder(made.circuit).decode_batch(shots), actual) < 1.06 * failures(
        on_known_regions(made, shots), actual
    )


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("frame", ["pre", "post"])
def test_the_observables_may_be_anywhere_in_a_patch(rotated, frame):
    circuits = [Gates(rotated=rotated, mid_cycle=True, frame=frame, line=line, layers=4).circuit for line in (0, 1, 2)]
    shots, _ = sample(circuits[0], 200)
    at_boundary, *inside = (Decoder(each).decode_batch(shots, return_weights=True)[1].sum() for each in circuits)
    assert inside == pytest.approx([at_boundary] * 2, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*single error")
@pytest.mark.parametrize(("name", "most"), [("mid_cycle_cnots_d5", 35), ("cnots_after_injection_d5", 265)])
def test_the_public_circuits(data, name, most):
    shots, actual = sample(circuit := stim.Circuit.from_file(data / "hyperedges" / f"{name}.stim"), 20_000)
    assert failures(Decoder(circuit).decode_batch(shots), actual) <= most


def random_chain(seed):
    """A repetition code with uneven probabilities, and a few errors on any detectors."""
    rng = np.random.default_rng(seed)
    size, least = rng.integers(4, 9), rng.choice([2, 4, 7])
    errors = [([0], 1), *(([i, i + 1], 0) for i in range(size - 1)), ([size - 1], 0)]
    errors += [(rng.choice(size, rng.integers(1, 5), replace=False), rng.random() < 0.3) for _ in range(1 + seed % 7)]
    lines = (
        f"error({10 ** -rng.uniform(1.5, least)}) " + " ".join(f"D{each}" for each in detectors) + " L0" * int(flips)
        for detectors, flips in errors
    )
    return stim.DetectorErrorModel("\n".join(lines))


def exact_rate(dem, decode):
    size = dem.num_detectors
    outcomes = np.arange(2 << size)
    chances = (outcomes == 0).astype(float)
    for error in dem:
        flipped = sum(1 << (each.val if each.is_relative_detector_id() else size) for each in error.targets_copy())
        chances += error.args_copy()[0] * (chances[outcomes ^ flipped] - chances)
    shots = np.arange(1 << size)
    return chances[shots | (decode(shots[:, None] >> np.arange(size) & 1)[:, 0] == 0) << size].sum()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS[:2])
def test_a_small_model_is_never_much_worse_than_on_the_one_graph(kind):
    once_wrong = model(
        "error(2e-7) D0 L0; error(3e-7) D0 D1; error(4e-4) D1 D2; error(1e-5) D2 D3; error(3e-6) D3 D4;"
        "error(2e-7) D4 D5; error(8e-5) D5 D6; error(5e-5) D6; error(2e-4) D1 D4 D6; error(5e-4) D4 L0"
    )
    on, ratios = {"enable_correlations": kind == "correlated"}, []
    for dem in once_wrong, *map(random_chain, range(1000)):
        one_graph = Matching(dem, decompose=True, **on)
        rate = exact_rate(dem, lambda shots, one_graph=one_graph: one_graph.decode_batch(shots, **on))
        ratios.append(exact_rate(dem, Decoder(dem, kind).decode_batch) / rate)
    assert max(ratios) < 1.1 and min(ratios) < 0.1


@pytest.mark.parametrize("p", [1e-4, 0.003, 0.02])
def test_small_memories_side_by_side_keep_their_one_graph(p):
    second = str(surface_circuit(3, p, task="surface_code:unrotated_memory_z")).replace("INCLUDE(0)", "INCLUDE(1)")
    assert not Decoder(surface_circuit(3, p) + stim.Circuit(second))._core.uses_regions


def test_the_warning_counts_the_single_errors_that_fail():
    dem = stim.Circuit.generated(
        "color_code:memory_xyz", distance=3, rounds=3, after_clifford_depolarization=1e-3
    ).detector_error_model(flatten_loops=True)
    with pytest.warns(UserWarning, match="distance may be lost") as caught:
        decoder = Decoder(dem)
    count, chance = re.search(r"(\d+) single error.* probability of (\S+),", str(caught[0].message)).groups()
    shots, actual = single_errors(dem)
    is_wrong = (decoder.decode_batch(shots) != actual)[:, 0]
    assert int(count) == pytest.approx(is_wrong.sum(), rel=0.1) and len(caught) == 1
    assert float(chance) == pytest.approx(ErrorModel(dem).probabilities[is_wrong].sum(), rel=0.15)


@pytest.mark.parametrize("kind", KINDS)
def test_with_an_observable_for_each_error_it_warns_just_if_a_correction_misses_its_syndrome(kind):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        checks = np.array([np.isin(np.arange(12), rng.choice(12, size, replace=False)) for size in [2] * 9 + [3] * 3]).T
        checks = np.unique(checks, axis=1).astype(np.uint8)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            decoder = Decoder(ErrorModel.from_matrices(checks, None, 0.01), kind)
        assert bool(caught) == (failures(decoder.decode_batch(checks.T) @ checks.T % 2, checks.T) > 0), seed
