"""Rates to a precision, against exact sums and Stim's own shots. benchmarks/splitting.py has the full study."""

import functools
import math
import pickle
import signal

import numpy as np
import pytest
import stim
from scipy import stats
from splitting_support import assert_agrees, assert_agrees_with_direct_sampling, split
from support import KINDS, PACKED, ForkedCircuit, failures, model, sample, surface_circuit

from benchmarks import known_rates, rare_failures
from benchmarks.known_rates import Case, memory
from libmatching import Decoder, ErrorModel, codes, estimate
from libmatching._experiment import _goal

DEEP = known_rates.repetition(7, 1e-4)


@pytest.mark.parametrize(("distance", "p"), [(3, 0.05), (15, 0.03), (9, 1e-4), (5, 1e-11)])
def test_repetition_codes_with_uneven_errors(distance, p):
    case = known_rates.repetition(distance, p)
    assert_agrees(result := split(case), case.truth)
    assert result.relative_error <= 0.05 and result.shots == result.errors == 0


def test_the_two_exact_sums_agree():
    probabilities = [0.01, 0.2, 0.003, 0.05, 0.04, 0.11]
    assert known_rates.summed(known_rates.chain(probabilities)).truth == pytest.approx(
        known_rates.chain_rate(probabilities)
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_graphs_with_two_observables_and_a_wrong_prior(seed):
    rng = np.random.default_rng(seed)
    pairs = [(u, v) for u in range(7) for v in range(u + 1, 8)]
    edges = [(u, u + 1) for u in range(7)]
    edges += [pairs[i] for i in rng.choice(len(pairs), 8, replace=False) if pairs[i] not in edges]
    targets = [f"D{u} {f'D{v}' * (v < 7)} {rng.choice(['', '', 'L0', 'L1'])}" for u, v in edges]
    targets[0] = "D0 D1 L0 L1"
    priors = 10 ** rng.uniform(-7, -4, len(edges))
    errors = list(zip(priors * 10 ** rng.uniform(-1, 1, len(edges)), targets, strict=True))
    assert_agrees(split(case := known_rates.summed(errors, list(priors))), case.truth)


def test_errors_that_are_likelier_than_not():
    case = known_rates.summed(known_rates.chain([1e-4, 1 - 2e-4, 3e-4, 0.49, 0.7]))
    assert_agrees(split(case), case.truth)


def test_noise_is_raised_until_it_is_fully_random():
    """Only near 1/2 does one shot in a hundred fail."""
    source = ErrorModel.from_matrices(*codes.repetition_code(401), 0.425)
    assert_agrees(split(Case(source), 0.3), stats.binom.sf(200, 401, 0.425))


@pytest.mark.parametrize("kind", KINDS)
def test_each_decoder_against_stims_shots(kind):
    circuit = surface_circuit(3, 0.001)
    decoder = Decoder(circuit, kind)
    shots, actual = sample(circuit, 600_000, bit_packed=True)
    wrong = failures(decoder.decode_batch(shots, **PACKED), actual)
    assert_agrees(split(Case(circuit), decoder=decoder), wrong / len(shots), wrong**-0.5)


def test_very_low_noise_has_a_caveat_for_a_decoder_that_may_lose_distance():
    source = memory(3, 1e-6).detector_error_model(decompose_errors=True)
    decoder = Decoder(source, "correlated")
    decode = functools.partial(decoder.decode_batch, **PACKED)
    ((truth, error),) = rare_failures.failure_rates(source, [decode], 100_000, 1)
    result = split(Case(source), 0.1, decoder=decoder)
    assert result.logical_error_rate == pytest.approx(truth, abs=3.5 * error + 3.5 * result.relative_error * truth)
    assert "lower than was checked for this decoder" in str(result)


def test_the_toric_code():
    checks, logicals = codes.with_noisy_rounds(codes.toric_code(5), 3)
    assert_agrees_with_direct_sampling(Case(ErrorModel.from_matrices(checks, logicals, [0.003] * checks.shape[1])))


@pytest.mark.parametrize("name", ["honeycomb_sd6", "heavy_hex_d9", "lattice_surgery_cnot"])
def test_other_codes(data, name):
    assert_agrees_with_direct_sampling(Case(stim.Circuit.from_file(data / "circuits" / f"{name}.stim")))


def test_intervals_hold_the_truth():
    case = known_rates.repetition(5, 0.003)
    results = [split(case, 0.1, seed, threads=1) for seed in range(200)]
    assert sum(low <= case.truth <= high for low, high in (each.interval() for each in results)) >= 180
    assert np.mean([each.logical_error_rate for each in results]) == pytest.approx(case.truth, rel=0.02)
    errors = np.mean([each.relative_error for each in results])
    assert 0.5 * errors < np.std([each.logical_error_rate for each in results]) / case.truth < 1.2 * errors


def test_the_faster_method_is_chosen():
    assert estimate(DEEP.model, precision=0.1).method == "splitting"
    easy = estimate(known_rates.repetition(3, 0.1).model, precision=0.02, seed=1)
    assert easy.method == "direct" and not easy.caveats and 0.01 < easy.relative_error <= 0.02


@pytest.mark.parametrize("case", [DEEP, known_rates.repetition(3, 0.1)])
def test_a_seed_repeats_the_result_for_any_threads(case):
    def rate(seed, threads):
        return estimate(case.model, precision=0.05, seed=seed, threads=threads).logical_error_rate

    assert rate(1, 1) == rate(1, 2) == rate(1, 5) != rate(2, 1)


def test_a_result_prints_pickles_and_adds():
    first, second = split(DEEP, rounds=10), split(DEEP, seed=2, rounds=10)
    assert f"{first.logical_error_rate:.3g}" in str(first) and "replicas of splitting" in str(first)
    assert first.error_rate_per_round == pytest.approx(first.logical_error_rate / 10)
    assert pickle.loads(pickle.dumps(first)) == first
    assert first.interval(0.99)[0] < first.interval()[0] < first.logical_error_rate < first.interval()[1]
    assert_agrees(first + second, DEEP.truth)
    assert (first + second).relative_error < 0.85 * first.relative_error
    with pytest.raises(ValueError, match="method"):
        first + estimate(DEEP.model, shots=10, rounds=10)


@pytest.mark.parametrize("splitting", [None, True, False])
def test_max_seconds_gives_the_estimate_so_far(splitting):
    result = estimate(DEEP.model, precision=1e-6, max_seconds=1, splitting=splitting, seed=1)
    assert_holds_the_truth_closely(result)
    assert "Caveat: The run stopped before" in str(result)


def assert_holds_the_truth_closely(result):
    """Direct sampling sees no failure, and so gives a bound."""
    low, high = result.interval(0.99999)
    assert low <= DEEP.truth <= high < (1e-4 if result.method == "direct" else 5 * low)


def test_time_that_ends_in_the_pilot_claims_nothing():
    result = estimate(memory(9), precision=0.1, max_seconds=1e-9)
    assert "The run stopped before" in str(result) and result.errors == 0 and result.interval()[1] > 1e-3


def test_ctrl_c_gives_the_estimate_so_far():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 1)
    with pytest.raises(KeyboardInterrupt, match="so far") as caught:
        split(DEEP, 1e-6)
    signal.signal(signal.SIGALRM, before)
    assert_holds_the_truth_closely(caught.value.estimate)
    assert caught.value.estimate.method == "splitting" and "The run stopped before" in str(caught.value.estimate)


def test_a_model_that_never_fails_with_no_proof_of_that_gives_a_bound():
    source = model(";".join(f"error(0.01) D{index} L0" for index in range(14)))
    result = estimate(source, prior=source + model("error(1e-30) D0 D1 L0"), precision=0.1, seed=1)
    assert result.errors == 0 and result.interval()[1] < 1e-3 and "however far the noise" in result.caveats[0]


@pytest.mark.parametrize("splitting", [None, True, False])
@pytest.mark.parametrize("source", [surface_circuit(3, 0), model("error(0.1) D0 L0; error(0.1) D0 D1")])
def test_a_model_that_cannot_fail_gives_a_bound(source, splitting):
    result = estimate(source, precision=0.1, splitting=splitting)
    assert result.logical_error_rate == 0 and result.interval()[1] < 1e-3 and "No shot can fail" in result.caveats[0]


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"gaps": True}, "cut on the gap"),
        ({"stream": True}, "streams"),
        ({"model": ForkedCircuit(surface_circuit(3, 0.01))}, "its own simulator"),
    ],
)
def test_what_splitting_refuses_is_named_and_sampled_directly(options, name):
    source = surface_circuit(3, 0.01).detector_error_model(decompose_errors=True) + model("logical_observable L1")
    options = {"model": source, "precision": 0.1, **options}
    with pytest.raises(ValueError, match=f"splitting does not take .*{name}"):
        estimate(**options, splitting=True)
    assert (result := estimate(**options)).method == "direct" and result.relative_error <= 0.1


def test_a_refused_model_that_is_too_deep_does_not_run_for_ever(monkeypatch):
    monkeypatch.setattr(_goal, "_TRIAL_SECONDS", 0.05)
    with pytest.raises(ValueError, match=r"does not take counts by gap.*, and direct sampling has found only"):
        estimate(memory(9, 1e-4), precision=0.1, gaps=True)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        *(({"precision": each}, "between 0 and 1") for each in (0, 1, -0.1, math.nan)),
        ({"precision": 0.1, "max_seconds": 0}, "above 0"),
        ({"shots": 10, "splitting": True}, "counts no shots"),
    ],
)
def test_bad_goals(options, text):
    with pytest.raises(ValueError, match=text):
        estimate(DEEP.model, **options)
