"""Intervals, cuts, sums and counts by observable."""

import math
import pickle

import numpy as np
import pytest
import sinter
from support import assert_binomial, circuit_of, model, surface_circuit

import libmatching
from libmatching import Estimate, estimate, threshold

# Each observable is flipped by an error that no detector sees.
TWO = circuit_of(
    "X_ERROR(0.1) 0; X_ERROR(0.02) 1; X_ERROR(0.3) 2; M 0 1 2; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-3];"
    "OBSERVABLE_INCLUDE(1) rec[-2]"
)


def chance_of_at_most(errors, trials, rate):
    """The binomial sum, term by term."""
    counts = np.arange(errors)
    steps = np.log(trials - counts.astype(float)) - np.log(counts + 1) + math.log(rate) - math.log1p(-rate)
    return np.exp(trials * math.log1p(-rate) + np.concatenate([[0], np.cumsum(steps)])).sum()


@pytest.mark.parametrize("trials", [10, 1001, 10**4, 10**6, 10**9, 10**12, 10**15])
@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
def test_each_end_of_an_interval_leaves_half_of_the_doubt(trials, confidence):
    for errors in 0, 1, 2, 9, 100, 998, 999, 1000, 1001, 5000, 20_000:
        if errors >= trials:
            continue
        low, high = Estimate(trials + 5, errors, 5).interval(confidence)
        tail = pytest.approx((1 - confidence) / 2, rel=1e-4)
        assert chance_of_at_most(errors, trials, high) == tail
        assert low == 0 if errors == 0 else 1 - chance_of_at_most(errors - 1, trials, low) == tail


def test_intervals_at_the_extremes():
    assert Estimate(10**9, 1000).interval() == pytest.approx((9.39e-7, 1.064e-6), rel=1e-3)
    assert Estimate(1000, 1000).interval() == (pytest.approx(0.025**0.001), 1)
    nothing_kept = estimate(model("error(1) D0; error(0.1) D1 L0"), shots=10, postselect=[0])
    assert math.isnan(nothing_kept.logical_error_rate) and nothing_kept.interval() == (0, 1)
    assert "0 errors in 0 shots kept of 10" in str(pickle.loads(pickle.dumps(nothing_kept)))


def test_a_cut_past_the_cap_names_the_cap_that_it_needs():
    circuit = surface_circuit(3, 0.005)
    options = {"shots": 2000, "seed": 1, "gaps": True, "max_gap": 4.6}
    (point,) = threshold(circuits={(3, 0.005): circuit}, workers=1, **options).points
    for result in estimate(circuit, **options), point.estimate:
        assert result.cut(19).share_kept > 0.3
        with pytest.raises(ValueError, match=r"largest cut is 19 dB; a cut of 20 dB needs max_gap=4\.606"):
            result.cut(20)
    assert estimate(circuit, **options | {"max_gap": 4.606}).cut(20).share_kept > 0.3


@pytest.mark.parametrize("options", [{}, {"stream": True}, {"decoder": "ensemble"}])
def test_each_observable_has_its_count(options):
    result = estimate(TWO, shots=50_000, seed=1, **options)
    for errors, chance in zip([result.errors, *result.errors_by_observable], [0.118, 0.1, 0.02], strict=True):
        assert_binomial(errors, 50_000, chance)
    assert f"from {result.errors_by_observable[1]:,} errors" in str(result)
    assert "L0" not in str(estimate(surface_circuit(3, 0.01), shots=100))


def test_sinters_custom_counts_have_each_observable(tmp_path):
    (point,) = threshold(circuits={(1, 0.1): TWO}, shots=20_000, seed=1, workers=1, out=tmp_path / "out.csv").points
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "out.csv")
    assert point.estimate.errors_by_observable == (stats.custom_counts["errors_L0"], stats.custom_counts["errors_L1"])
    assert_binomial(stats.custom_counts["errors_L1"], 20_000, 0.02)
    sampler = libmatching.sinter_samplers()["libmatching"].compiled_sampler_for_task(sinter.Task(circuit=TWO))
    stats = sum((sampler.sample(20_000) for _ in range(12)), sinter.AnonTaskStats())
    assert_binomial(stats.custom_counts["errors_L0"], stats.shots, 0.1)


def test_observables_can_be_postselected(tmp_path, capfd):
    result = estimate(TWO, shots=50_000, seed=1, postselect_observables=[0])
    (point,) = threshold(circuits={(1, 0.1): TWO}, shots=50_000, seed=1, workers=1, postselect_observables=[0]).points
    for each in result, point:
        assert_binomial(each.discards, 50_000, 0.1)
        assert_binomial(each.errors, 50_000, 0.9 * 0.02)
    TWO.to_file(path := tmp_path / "two.stim")
    assert libmatching.cli(["estimate", str(path), "--shots", "5e4", "--seed=1", "--postselect_observables=0"]) == 0
    assert capfd.readouterr().out.split(";")[0] == str(result).split(";")[0]
    with pytest.raises(ValueError, match="observable 2; the model has 2"):
        estimate(TWO, shots=1, postselect_observables=[2])


def test_estimates_of_one_experiment_add():
    circuit = surface_circuit(3, 0.01)
    first, second = (estimate(circuit, shots=3000, seed=seed, gaps=True, postselect=[0]) for seed in (1, 2))
    total = pickle.loads(pickle.dumps(first)) + second
    assert total == sum([first, second])
    assert (total.shots, total.errors) == (6000, first.errors + second.errors)
    assert (total.discards, total.errors_by_observable) == (first.discards + second.discards, (total.errors,))
    assert total.cut(10).errors == first.cut(10).errors + second.cut(10).errors
    with pytest.raises(ValueError, match="same seed"):
        total + first
    for change in {"postselect": [1]}, {"decoder": "correlated"}, {"gaps": False}, {"model": surface_circuit(3, 0.02)}:
        with pytest.raises(ValueError, match="one experiment"):
            first + estimate(**{"model": circuit, "shots": 10, "gaps": True, "postselect": [0]} | change)


def test_ctrl_c_carries_the_estimate_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("libmatching._base._progress.Progress.show", interrupt)
    with pytest.raises(KeyboardInterrupt, match=r"(?s)so far: Logical error rate.* in 64 shots") as caught:
        estimate(surface_circuit(3, 0.01), max_errors=10**9)
    assert caught.value.estimate.shots == 64
