"""A capped gap is exactly `min(gap, max_gap)`, and the cap changes nothing else."""

import numpy as np
import oracle
import pytest
from support import sample, surface_circuit

import libmatching
from libmatching import BeliefMatching, EnsembleMatching, Matching

CIRCUIT = surface_circuit(5, 0.004)
# The empty shot's gaps may be kept between calls, so it comes first and last.
SHOTS = np.pad(sample(CIRCUIT, 126)[0], [(1, 1), (0, 0)])
ALL = {"return_weights": True, "return_gaps": True}


def decoder_for(kind, source):
    if kind in ("belief", "ensemble"):
        return (BeliefMatching if kind == "belief" else EnsembleMatching)(source), {}
    on = {"enable_correlations": kind == "correlated"}
    return Matching(source, **on), {**on, "method": "all-pairs" if kind == "all-pairs" else None}


def assert_capped(decoder, shots, options, **per_shot):
    early = decoder.decode_batch(shots, **ALL, **options, **per_shot, max_gap=0.5)[2]
    predictions, weights, gaps = decoder.decode_batch(shots, **ALL, **options, **per_shot)
    np.testing.assert_array_equal(early, np.minimum(gaps, 0.5))
    finite = np.sort(gaps[np.isfinite(gaps)])
    middle = finite[len(finite) // 2]
    assert finite[-1] > middle > 0
    for cap in 0, 1e-12, 4.6, np.nextafter(middle, 0), middle, np.nextafter(middle, np.inf), 1e300, np.inf:
        expected = predictions, weights, np.minimum(gaps, cap)
        np.testing.assert_equal(decoder.decode_batch(shots, **ALL, **options, **per_shot, max_gap=cap), expected)
        for i in range(4):
            own = {name: rows[i] for name, rows in per_shot.items()}
            result = decoder.decode(shots[i], return_weight=True, return_gap=True, max_gap=cap, **options, **own)
            np.testing.assert_equal(result, [each[i] for each in expected])


@pytest.mark.parametrize("kind", ["matching", "all-pairs", "correlated", "belief", "ensemble"])
def test_on_a_circuit(kind):
    decoder, options = decoder_for(kind, CIRCUIT)
    assert_capped(decoder, SHOTS, options)


@pytest.mark.filterwarnings("ignore:the model has heralds")
@pytest.mark.parametrize("kind", ["matching", "correlated", "belief", "ensemble"])
@pytest.mark.parametrize("seed", [0, 2, 5, 7])  # No cycle flips their observable.
def test_on_every_shot_of_a_small_model(kind, seed):
    """With likely errors, and with errors whose observables are their own."""
    errors = oracle.random_model(seed, ambiguous=seed % 2 == 1)
    if seed in (2, 7):
        errors[0] = errors[0]._replace(probability=0.8)
    decoder, options = decoder_for(kind, oracle.to_stim(errors))
    assert_capped(decoder, oracle.all_shots(), options)


@pytest.mark.parametrize("kind", ["matching", "correlated"])
@pytest.mark.parametrize("name", ["edge_weights", "edge_reweights", "erasures"])
def test_with_per_shot_weights(kind, name):
    decoder, options = decoder_for(kind, CIRCUIT)
    rng, shots = np.random.default_rng(1), SHOTS[:32]
    ends = np.array([(u, -1 if v is None else v) for u, v, _ in decoder.edges()])
    rows = {
        "edge_weights": rng.uniform(-0.2, 8, (len(shots), len(ends))),
        "edge_reweights": [np.c_[rng.permutation(ends)[:20], rng.uniform(-1, 9, 20)] for _ in shots],
        "erasures": rng.random((len(shots), len(ends))) < 0.03,
    }
    assert_capped(decoder, shots, options, **{name: rows[name]})


def test_an_infinite_gap_and_one_on_a_cycle_are_capped():
    checks = [[1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1], [0, 0, 1, 0, 1]]
    matching = Matching(checks, [1, 3, 1, 1, 1], faults_matrix=[[1, 0, 0, 0, 0], [0, 0, 1, 0, 0], [0] * 5])
    gaps = matching.decode_batch([[1, 0, 0, 0], [0, 1, 1, 0]], return_gaps=True, max_gap=2.5)[1]
    np.testing.assert_array_equal(gaps, [[2, 2.5, 2.5], [2.5, 1, 2.5]])


@pytest.mark.parametrize(
    ("wanted", "cap", "error", "text"),
    [
        (True, -1, ValueError, "max_gap must be 0 or more, but is -1"),
        (True, np.nan, ValueError, "max_gap.*(nan|NaN)"),
        (True, "4", TypeError, "max_gap"),
        (False, 4, ValueError, "ask for gaps too"),
        (False, 0, ValueError, "ask for gaps too"),
    ],
)
def test_bad_caps_are_refused(wanted, cap, error, text):
    for decoder in Matching(CIRCUIT), BeliefMatching(CIRCUIT):
        with pytest.raises(error, match=text):
            decoder.decode(SHOTS[0], return_gap=wanted, max_gap=cap)
        with pytest.raises(error, match=text):
            decoder.decode_batch(SHOTS, return_gaps=wanted, max_gap=cap)
    with pytest.raises(error, match=text):
        libmatching.estimate(CIRCUIT, shots=1, gaps=wanted, max_gap=cap)
    with pytest.raises(error, match=text):
        libmatching.threshold("rotated", [3], [0.1], shots=1, gaps=wanted, max_gap=cap)
