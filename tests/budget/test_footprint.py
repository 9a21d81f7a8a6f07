import functools
import pickle
import signal

import pytest
import stim
from matplotlib.figure import Figure
from scipy import stats

from benchmarks import known_footprints, known_rates
from benchmarks.known_rates import memory
from libmatching import Estimate, footprint
from libmatching._footprint import _footprint


def chain(distance, p=0.01, floor=0):
    return known_rates.model_of([*known_rates.chain([p] * distance), (floor, "L0")])


def exact(distance, p=0.01):
    return stats.binom.sf(distance // 2, distance, p)


def test_it_finds_the_smallest_distance():
    result = footprint(chain, 2e-12, seed=1)
    assert exact(13) > 2e-12 > exact(15) and result.distance == 15 and result.qubits is None
    assert 13 in result.estimates and max(result.estimates) == 15 and not result.caveats
    first, *_, last = list(result.estimates)[-3:]
    assert result.suppression[0] == pytest.approx((exact(first) / exact(last)) ** (2 / (last - first)), rel=0.2)
    assert result.extrapolated_distance is None and "xtrapolated" not in str(result)
    assert pickle.loads(pickle.dumps(result)) == result


def test_qubits_are_those_that_are_used():
    result = footprint({d: memory(d) for d in (3, 5, 7)}, 3e-4, seed=1, decoder="correlated")
    assert (result.distance, result.qubits) == (5, 49) and memory(5).num_qubits > 49 and 7 not in result.estimates
    assert "Distance 5 meets 0.0003, with 49 qubits." in str(result)


def test_it_says_when_the_interval_straddles_the_target():
    assert "At d = 7: The interval straddles" in str(footprint(chain, exact(7), seed=1))


def test_above_threshold():
    result = footprint(functools.partial(memory, p=0.02), seed=1)
    assert result.distance is None and "above threshold" in result.summary and max(result.estimates) == 7


@pytest.mark.parametrize("floor", [1e-4, 1e-8])
def test_a_floor(floor):
    result = footprint(functools.partial(chain, p=0.002, floor=floor), seed=1)
    assert result.distance is result.extrapolated_distance is None and "has a floor near" in result.summary
    assert max(result.estimates) <= 15


def test_what_is_extrapolated_is_marked():
    result = footprint({d: chain(d) for d in (3, 5, 7)}, 2e-12, seed=1)
    assert result.distance is None and result.extrapolated_distance == 15 and "Extrapolated, and not" in str(result)
    result.plot(ax := Figure().subplots())
    assert "extrapolated, to d = 15" in ax.get_legend_handles_labels()[1]


@pytest.mark.parametrize("suppression", [1.3, 2, 4, 10, 30])
@pytest.mark.parametrize("target", [0.1, 1e-6, 1e-12, 1e-20])
def test_the_time_goes_near_the_answer(monkeypatch, suppression, target):
    def rate(distance):
        return 0.03 * suppression ** (-distance / 2) * distance**0.3

    def by_the_formula(source, **_):
        return Estimate(0, 0, _replicas=(rate(source.as_written().num_detectors + 1), 0.02, 20))

    monkeypatch.setattr(_footprint, "estimate", by_the_formula)
    result = footprint(chain, target)
    assert result.distance == next((d for d in range(3, 52, 2) if rate(d) <= target), None)
    assert sum(d**5 for d in result.estimates) < 3 * (result.distance or 51) ** 5
    first = next(d for d in range(3, 1000, 2) if rate(d) <= target)
    assert result.extrapolated_distance == (None if result.distance else pytest.approx(first, rel=0.4))


@pytest.mark.parametrize("name", known_footprints.FAMILIES)
def test_verdicts_against_binomial_sums(name):
    family = known_footprints.FAMILIES[name]
    results = [family.run(seed) for seed in range(1 if family.floor or family.target < 1e-14 else 4)]
    assert all(map(family.is_right, results)), [each.summary for each in results]


def test_rates_that_are_saturated_at_first_are_not_above_threshold():
    def long_memory(distance):
        noise = {"after_clifford_depolarization": 0.04, "before_measure_flip_probability": 0.04}
        return stim.Circuit.generated("repetition_code:memory", distance=distance, rounds=1000, **noise)

    result = footprint(long_memory, 0.25, seed=1)
    assert result.estimates[5].logical_error_rate > 0.4 and result.estimates[result.distance].interval()[1] < 0.25
    short = footprint(long_memory, 0.25, distances=[3, 5], seed=1)
    assert "no better than a guess. Try larger distances" in short.summary and short.extrapolated_distance is None


def made_up(monkeypatch, estimates):
    monkeypatch.setattr(_footprint, "estimate", lambda source, **_: estimates[source.as_written().num_detectors + 1])


def test_a_bound_meets_nothing_below_it(monkeypatch):
    made_up(monkeypatch, {3: Estimate(0, 0, _replicas=(1e-4, 0.01, 20)), 5: Estimate(65_536, 0)})
    result = footprint(chain, 1e-100, distances=[3, 5])
    assert result.distance is result.extrapolated_distance is None and "At d = 5: There is only a bound" in str(result)
    assert footprint(chain, 1e-3, distances=[5]).distance == 5


def test_nothing_is_extrapolated_from_intervals_that_overlap(monkeypatch):
    rates = {3: 1.1e-8, 5: 1.08e-8}
    made_up(monkeypatch, {d: Estimate(0, 0, _replicas=(rate, 0.02, 20)) for d, rate in rates.items()})
    assert footprint(chain, 1e-12, distances=rates).extrapolated_distance is None


def test_lambda_is_of_one_parity():
    result = footprint(chain, 1e-7, distances=range(3, 12), seed=1)
    assert result.distance == 9 and 8 in result.estimates
    assert result.suppression[0] == pytest.approx((exact(5) / exact(9)) ** 0.5, rel=0.2)


def test_rounds_may_be_given():
    for rounds in lambda d: 10 * d, {3: 30, 5: 50}:
        result = footprint(chain, 2e-5, rounds=rounds, seed=1)
        assert [each.rounds for each in result.estimates.values()] == [30, 50]
        assert result.suppression[0] == pytest.approx(exact(3) / exact(5) * 50 / 30, rel=0.4)
    with pytest.raises(ValueError, match="no entry for distance 5"):
        footprint(chain, 2e-5, rounds={3: 30})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_obstacle_that_the_decoder_causes_is_named():
    def circuits(d):
        return stim.Circuit.generated("color_code:memory_xyz", distance=d, rounds=3, after_clifford_depolarization=2e-3)

    # Local matching has one graph, on which a colour code's rate does not fall.
    result = footprint(circuits, 1e-9, distances=range(3, 12, 2), seed=1, num_neighbours=30)
    assert any("distance may be lost" in each for each in result.caveats)
    assert "The decoder is the likely cause" in result.summary and "above threshold" not in result.summary


def test_caveats_carry_through():
    assert "At d = 3: No shot can fail" in str(result := footprint(functools.partial(memory, p=0)))
    assert result.summary == "Distance 3 meets 1e-12, with 17 qubits." and list(result.estimates) == [3]
    assert result.estimates[3].errors == 0 and len(result.caveats) == 1


def test_time_that_runs_out_leaves_the_distances_so_far(monkeypatch):
    clock = [0]
    monkeypatch.setattr(_footprint.time, "perf_counter", lambda: clock[0])

    def slow_from_9(distance):
        clock[0] += 1000 * (distance > 7)
        return chain(distance)

    stopped = footprint(slow_from_9, 1e-20, max_seconds=500, seed=1)
    assert list(stopped.estimates) == [3, 5, 7, 9] and stopped.caveats == ("Time ran out before the search ended.",)
    assert stopped.distance is None and stopped.extrapolated_distance in (25, 27)
    clock[0] = 0
    jumped = footprint(slow_from_9, 2e-8, distances=[3, 5, 7, 8, 9], max_seconds=500, seed=1)
    assert jumped.distance is None and list(jumped.estimates) == [3, 5, 7, 8]


def test_an_answer_whose_neighbour_was_not_reached_says_so():
    def interrupted_at_4(distance):
        if distance == 4:
            raise KeyboardInterrupt
        return chain(distance)

    with pytest.raises(KeyboardInterrupt) as caught:
        footprint(interrupted_at_4, 2e-5, distances=[3, 4, 5], seed=1)
    assert caught.value.footprint.distance == 5 and "a smaller distance may do" in caught.value.footprint.caveats[-1]


def test_ctrl_c_leaves_the_distances_so_far():
    def interrupted_at_9(distance):
        if distance == 9:
            signal.raise_signal(signal.SIGINT)
        return chain(distance)

    with pytest.raises(KeyboardInterrupt, match="so far") as caught:
        footprint(interrupted_at_9, seed=1)
    assert list(caught.value.footprint.estimates) == [3, 5, 7] and "interrupted" in caught.value.footprint.caveats[-1]


@pytest.mark.parametrize(
    ("circuits", "options", "text"),
    [
        (memory(3), {}, "a function or a dict"),
        (chain, {"target": 0}, "between 0 and 1"),
        (chain, {"distances": []}, "no distances"),
        ({3: memory(3)}, {"distances": [3, 5]}, "no circuit of distance 5"),
        (chain, {"decoder": "best"}, "best"),
    ],
)
def test_bad_input(circuits, options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        footprint(circuits, **options)
