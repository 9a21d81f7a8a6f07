"""Ways to fail that raised noise would hide. benchmarks/splitting.py plants many more."""

import numpy as np
import pytest
from splitting_support import assert_agrees, assert_agrees_with_direct_sampling, split
from support import KINDS, model

from benchmarks import known_rates, planted
from benchmarks.known_rates import Case, memory
from libmatching import estimate

WEAK_CHAINS = dict(known_rates.weak_chains())
ROTATED_Z = "surface_code:rotated_memory_z"


@pytest.mark.parametrize("name", WEAK_CHAINS)
def test_weak_spots_in_a_repetition_code(name):
    assert 1.5e-10 < WEAK_CHAINS[name].truth < 3e-10
    assert_agrees(split(WEAK_CHAINS[name]), WEAK_CHAINS[name].truth)


@pytest.mark.parametrize("decoder", ["matching", "correlated"])
def test_weak_spots_beside_a_memory(decoder):
    plain = split(Case(memory(7)), 0.1, decoder=decoder)
    for _, case in known_rates.beside_memory(7, 4 * plain.logical_error_rate):
        assert_agrees(split(case, 0.1, decoder=decoder), case.truth + plain.logical_error_rate, 0.03)


def test_weak_spots_in_a_memory():
    for case in known_rates.in_memory(7, 0.0015, 0.002).values():
        assert_agrees_with_direct_sampling(case)


def test_an_error_that_fails_alone_though_it_is_parallel_to_an_edge():
    source = planted.generated(ROTATED_Z, 9, 9, 1e-4) + model("error(2e-9) D315 L0; error(1e-9) D315")
    assert_agrees(estimate(source, precision=0.1, seed=1), 1e-9 + 2.2e-11)


def test_a_ladder_is_run_though_its_own_pilot_is_far_too_low():
    """With this seed, a ladder that raises a short cycle is to find a fifth of the rate, and its pilot finds little."""
    code = planted.Code(planted.generated(ROTATED_Z, 9, 3, 1e-4))
    error = code.plant("D10 D116 D125 D136 D173 D228 D62 D70 L0", 2.25e-8, False, "matching", 300_000, 1)
    result = estimate(error.model, decoder=error.decoder, precision=0.1, splitting=True, seed=9)
    assert result.interval()[1] > error.bound > 4.2e-10


@pytest.mark.parametrize("seed", [4, 5])
def test_a_wide_error_that_fails_only_with_another(seed):
    wide = model("error(6.5e-9) D0 D1 D3 D4 D5 D6 D7 L0")
    source, prior = (planted.generated(ROTATED_Z, 9, 3, p) for p in (1e-4, 3e-3))
    result = split(Case(source + wide, None, prior), 0.2, seed, decoder="correlated")
    assert_agrees(result, 1.18e-11 + 2.5e-12, 0.05)


@pytest.mark.parametrize("share", [0.1, 1, 10])
def test_failures_that_follow_no_path_between_boundaries(share):
    case = known_rates.beside_a_ring(share)
    assert_agrees(split(case, 0.03), case.truth)


@pytest.mark.parametrize("seed", range(10))
def test_several_rare_errors_against_an_exact_sum(seed):
    """The decoder does not know of them. Each is some errors of the code at once, and adds about its own rate."""
    rng = np.random.default_rng(seed)
    errors = known_rates.chain(list(1e-3 * rng.uniform(0.5, 2, 15)))
    believed = [p for p, _ in errors]
    for size in rng.integers(3, 10, 4):
        targets = " ".join(errors[index][1] for index in rng.choice(15, size, replace=False)).split()
        errors.append((1e-19 * 300 ** max(8 - size, 0), " ".join(each for each in targets if targets.count(each) % 2)))
    truth = known_rates.summed(errors, believed + [1e-200] * 4).truth
    assert truth > 1.5 * known_rates.chain_rate(believed)
    assert_agrees(split(Case(known_rates.model_of(errors), None, known_rates.model_of(errors[:15]))), truth)


def test_one_harmful_error_among_many_as_likely():
    """Neither its rate nor decoding it alone sets it apart, and its detectors are no path in the graph."""
    code = planted.Code(planted.generated(ROTATED_Z, 9, 3, 1e-4))
    rng = np.random.default_rng(1)
    candidates = (code.random_targets(rng, "wide", with_observable=False) for _ in range(200))
    errors = (code.plant(targets, 1e-4, False, "matching", 40_000, 1) for targets in candidates)
    error = next(each for each in errors if 1e-4 < each.share < 1e-2)
    result = estimate(error.model, decoder=error.decoder, splitting=True, seed=1)
    assert not result.caveats and error.bound < result.interval(0.999)[1] < 10 * error.bound


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_planted_errors_are_found(kind):
    code, rng = planted.Code(planted.generated("repetition_code:memory", 9, 2, 2e-3)), np.random.default_rng(0)
    own = estimate(code.model, precision=0.3, seed=1).logical_error_rate
    for seed in range(3):
        _, error = code.plant_at_random(rng, kind, own, 10_000)
        result = estimate(error.model, decoder=error.decoder, precision=0.2, splitting=True, seed=seed)
        assert error.bound < result.interval(0.999)[1] and result.relative_error <= 0.2


def test_a_rare_edge_that_joins_the_two_bases_does_not_hide_its_shortcut():
    """Three errors in a row then fail, since the decoder takes that edge. They alone are over 1e-11."""
    source = planted.generated(ROTATED_Z, 9, 3, 1e-4) + model("error(5.4e-7) D18 D149 L0 ^ D139 D216")
    results = [estimate(source, precision=0.2, splitting=True, seed=seed) for seed in range(2)]
    assert_agrees(results[0], results[1].logical_error_rate, results[1].relative_error)
    assert results[0].interval()[0] > 2.2e-4 * 2.2e-4 * 4.07e-4 + 1.93e-4 * 2.2e-4 * 4.07e-4
