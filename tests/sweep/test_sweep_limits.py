"""A sweep past a limit is refused before anything is built."""

import resource
import subprocess
import sys

import pytest
import stim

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
