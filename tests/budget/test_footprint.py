import functools
import pickle

import pytest
from matplotlib.figure import Figure
from scipy import stats

from benchmarks import known_rates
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

    def made_up(source, **_):
        return Estimate(0, 0, _replicas=(rate(source.as_written().num_detectors + 1), 0.02, 20))

    monkeypatch.setattr(_footprint, "estimate", made_up)
    result = footprint(chain, target)
    assert result.distance == next((d for d in range(3, 52, 2) if rate(d) <= target), None)
    assert sum(d**5 for d in result.estimates) < 3 * (result.distance or 51) ** 5
    assert result.distance or result.extrapolated_distance > 51


def test_caveats_carry_through():
    assert "At d = 3: No shot can fail" in str(result := footprint(functools.partial(memory, p=0)))
    assert result.distance == 3
    stopped = footprint(memory, 1e-20, max_seconds=0.3)
    assert stopped.distance is None and "Time ran out" in stopped.caveats[-1]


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
