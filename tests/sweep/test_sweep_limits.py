"""A sweep past a limit is refused before anything is built."""

import resource
import subprocess
import sys

import pytest
import stim
from scipy import stats

from libmatching import codes, threshold
from libmatching._sweep.points import limits


def test_a_huge_sweep_names_the_limit_under_a_memory_cap():
    flags = "threshold --code toric --sizes 257 --error_rates 0.01 --noisy_measurements --shots 1 --workers 1"
    child = subprocess.run(
        [sys.executable, "-m", "libmatching", *flags.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert child.returncode == 1
    assert child.stderr.endswith("has 16,974,593 detectors, past the limit of 16,777,216\n")


@pytest.mark.parametrize("name", codes._BY_NAME)
def test_built_in_codes_are_measured_without_building_them(name, monkeypatch):
    for size in range(2, 8):
        assert limits.SHAPES[name](size) == codes._BY_NAME[name](size).checks.shape
    monkeypatch.setitem(codes._BY_NAME, name, lambda size: pytest.fail("built"))
    with pytest.raises(ValueError, match=r"size 4100 .* past the limit"):
        threshold(name, [3, 4100], [0.1], noisy_measurements=True, shots=1)


def test_own_codes_and_circuits_are_measured_too():
    with pytest.raises(ValueError, match="20,000,000 detectors, past the limit"):
        threshold(codes.repetition_code(3), [10**7], [0.1], noisy_measurements=True, shots=1)
    with pytest.raises(ValueError, match="edges, past the limit"):
        threshold(([[1] * 40], [[1] * 40]), [10**7], [0.1], noisy_measurements=True, shots=1)
    circuit = stim.Circuit("REPEAT 20000000 {\nM 0\nDETECTOR rec[-1]\n}\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.raises(ValueError, match="20,000,000 detectors, past the limit"):
        threshold(circuits={(3, 0.1): circuit}, shots=1)


@pytest.mark.parametrize("goal", [{}, {"precision": 1e-5}, {"precision": 1e-5, "splitting": True}])
def test_points_share_max_seconds(goal):
    points = threshold("repetition", [3, 5], [0.05, 0.1], max_seconds=3, seed=1, threads=2, **goal).points
    for point in points:
        exact = stats.binom.sf(point.size // 2, point.size, point.error_rate)
        assert point.logical_error_rate == pytest.approx(exact, rel=0.3)
        assert any("The run stopped" in each for each in point.caveats) == bool(goal)


def test_points_add_only_if_they_are_of_one_experiment_and_share_no_shots(tmp_path):
    def estimates(**options):
        return [
            each.estimate for each in threshold("repetition", [3], [0.1, 0.2], shots=99, threads=1, **options).points
        ]

    (first, other), (second, _) = estimates(seed=1), estimates(seed=2)
    resumed = [estimates(out=tmp_path / "out.csv")[0] for _ in range(2)]
    assert (first + second + resumed[0]).shots == 297
    for pair, text in ([first, first], "same seed"), (resumed, "same seed"), ([second, other], "one experiment"):
        with pytest.raises(ValueError, match=text):
            sum(pair)
