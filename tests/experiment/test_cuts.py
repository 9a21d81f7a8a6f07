"""Deep rates after a cut on the gap."""

import math
import pickle

import pytest
from splitting_support import assert_is_near
from support import model, surface_circuit
from sweep_support import STORED

from benchmarks.kept_rates import ExactRates, flagged_ladder, model_of, stims_counts
from libmatching import estimate


@pytest.mark.parametrize(
    ("case", "decoder", "cut"),
    [
        ((0, 5, 3, 0.03, 3), "matching", 50),
        ((1, 7, 2, 0.003, 3), "matching", 110),
        ((2, 9, 1, 1e-4, 0), "matching", 200),
        ((3, 5, 3, 1e-7, 0), "matching", 210),
        ((4, 7, 2, 0.03, 0), "correlated", 60),
        ((6, 5, 3, 1e-4, 3), "correlated", 130),
        ((10, 7, 2, 1e-4, 3), "belief", 470),
        ((12, 5, 3, 0.03, 0), "ensemble", 50),
    ],
)
def test_the_whole_curve_against_exact_sums(case, decoder, cut):
    source, options = flagged_ladder(*case)
    exact = ExactRates(source, decoder=decoder, gaps=True, **options)
    result = estimate(source, cut=cut, decoder=decoder, splitting=True, precision=0.05, seed=1, **options)
    assert result.cut(cut) == result and result.relative_error <= 0.0501
    for smaller in 0, cut // 3, cut - 10, cut:
        assert_is_near(result.cut(smaller), *exact(smaller))


def two_chains(p, length=5):
    """Each has an observable of its own."""
    ends = [[0], *([d, d + 1] for d in range(length - 2)), [length - 2]]
    errors = [
        (own * (1 + i / 7), [d + index * (length - 1) for d in detectors], [index] * (i == 0))
        for index, own in enumerate(p)
        for i, detectors in enumerate(ends)
    ]
    return model_of(errors, 2 * length - 2, 2)


@pytest.mark.parametrize("discarding", [[], [0]])
def test_several_observables(discarding):
    source = two_chains([0.02, 0.002])
    result = estimate(source, cut=35, postselect_observables=discarding, splitting=True, precision=0.05, seed=1)
    assert_is_near(result, *ExactRates(source, postselect_observables=discarding, gaps=True)(35))


def test_a_rare_error_that_fails_past_the_cut_alone():
    source, options = flagged_ladder(1, 7, 2, 0.003, 0)
    source += model("error(1e-13) L0")
    result = estimate(source, cut=100, seed=1, precision=0.05, **options)
    assert_is_near(result, *ExactRates(source, gaps=True, **options)(100))
    assert result.logical_error_rate > 0.9e-13


def test_a_cycle_that_the_prior_hides_is_a_caveat():
    """Its first errors change no gap, since the decoder takes the other chain to be far weaker."""
    source, prior = two_chains([1e-3, 3e-5]), two_chains([1e-3, 1e-14])
    rate, _ = ExactRates(source, prior=prior, gaps=True)(100)
    result = estimate(source, prior=prior, cut=100, precision=0.1, seed=1)
    assert rate > 10 * result.logical_error_rate and "prior" in result.caveats[0]


def test_a_memory_against_stims_shots():
    circuit = surface_circuit(3, 0.003)
    rate, share, error = stims_counts(circuit, 400, cut=20)
    assert_is_near(estimate(circuit, cut=20, splitting=True, precision=0.04, seed=1), rate, share, error)


def test_intervals_hold_the_truth():
    source, options = flagged_ladder(3, 5, 2, 0.003, 2)
    rate, _ = ExactRates(source, gaps=True, **options)(70)
    runs = [estimate(source, cut=70, splitting=True, seed=seed, threads=1, **options) for seed in range(40)]
    assert sum(low <= rate <= high for low, high in (each.interval() for each in runs)) >= 35


def test_a_seed_repeats_the_result_for_any_threads():
    source, options = flagged_ladder(3, 5, 2, 0.001, 2)
    first, second = (estimate(source, cut=80, splitting=True, seed=4, threads=n, **options) for n in (1, 3))
    assert first.cut(30).interval() == second.cut(30).interval() and first.interval() == second.interval()


def test_plain_shots_with_a_cut_are_those_of_counts_by_gap():
    circuit = surface_circuit(3, 0.005)
    with_cut, by_gap = (estimate(circuit, shots=20_000, seed=1, **each) for each in ({"cut": 19.5}, {"gaps": True}))

    def counts(result):
        return result.shots, result.discards, result.errors

    assert counts(with_cut) == counts(by_gap.cut(20)) and 0 < with_cut.errors < by_gap.errors
    assert counts(with_cut.cut(10).cut(3)) == counts(by_gap.cut(3))
    assert counts(estimate(circuit, shots=20_000, seed=1, cut=20, gaps=True).cut(30)) == counts(by_gap.cut(30))


def test_results_add_up_plot_and_pickle():
    from matplotlib.figure import Figure

    source, options = flagged_ladder(3, 5, 2, 0.003, 2)
    first, second = (estimate(source, cut=70, splitting=True, seed=seed, **options) for seed in (1, 2))
    both = pickle.loads(pickle.dumps(first + second))
    assert_is_near(both.cut(30), *ExactRates(source, gaps=True, **options)(30))
    assert both.cut(30).relative_error < max(each.cut(30).relative_error for each in (first, second))
    both.plot(ax := Figure().subplots())
    assert sorted(ax.lines[0].get_ydata()) == sorted(both.cut(gap).logical_error_rate for gap in range(71))
    with pytest.raises(ValueError, match="made with cut=70, so it has no larger cut"):
        both.cut(71)
    with pytest.raises(ValueError, match="differ in"):
        first + second.cut(30)


def test_a_stored_result_opens_with_its_curve():
    stored = pickle.loads((STORED / "estimate_0.4_cut.pickle").read_bytes())
    source, options = flagged_ladder(3, 5, 2, 0.003, 2)
    assert_is_near(stored.cut(30), *ExactRates(source, gaps=True, **options)(30))


def test_a_cut_that_keeps_no_shot_says_so():
    result = estimate(two_chains([0.01, 0.01]), cut=500, precision=0.1, seed=1)
    assert math.isnan(result.logical_error_rate) and result.share_kept == 0 and "Too few shots" in result.caveats[0]


def test_a_cut_that_no_failure_passes_gives_a_bound():
    prior = model("error(0.001) D0 L0; error(1e-9) D0")
    result = estimate(model("error(1e-5) D0; logical_observable L0"), prior=prior, cut=70, precision=0.1, seed=1)
    assert result.logical_error_rate == 0 and result.interval()[1] < 1e-3 and "only a bound" in result.caveats[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cut": -1}, "cut is in decibels"),
        ({"cut": 1001}, "cut is in decibels"),
        ({"cut": math.nan}, "cut is in decibels"),
        ({"cut": True}, "cut is in decibels"),
        ({"cut": 50, "gaps": True, "max_gap": 3}, "needs a max_gap of 11.513"),
        ({"cut": 50, "decoder": "vacuous"}, "no gaps to cut on"),
        ({"cut": 50, "stream": True}, "no gaps"),
    ],
)
def test_bad_cuts(options, message):
    with pytest.raises(ValueError, match=message):
        estimate(surface_circuit(3, 0.001), precision=0.1, **options)
