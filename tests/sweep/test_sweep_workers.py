"""Worker processes stop at Ctrl-C, and their failures and warnings reach the caller."""

import multiprocessing
import os
import signal
import sys
import warnings

import pytest
from sweep_support import ONE, counts, counts_in, start_python, wait_until

from libmatching import threshold
from libmatching._sweep.points.noise import CodeNoise
from libmatching._sweep.workers import local as workers

# The second point is stuck for days in native code that holds the GIL, as a worker is while Stim loads.
STUCK = """
import pathlib, sys, libmatching
from libmatching._sweep.workers import chunks
from libmatching._sweep.points import noise
step, workers, out = sys.argv[1:]
owner = noise.CodeNoise if step == "compile" else chunks
real = getattr(owner, step)
def stuck(first, *rest):
    if getattr(first, "noise", first).p == 0.2:
        pathlib.Path(out + ".stuck").touch()
        sum(range(10**14))
    return real(first, *rest)
setattr(owner, step, stuck)
sys.argv[1:] = f"threshold --code toric --sizes 4 --error_rates 0.1 0.2 --shots 500 --workers {workers}".split()
sys.argv += ["--out", out]
sys.exit(libmatching._cli.main())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only forked workers inherit the patch")
@pytest.mark.parametrize(("step", "count"), [("compile", 1), ("count_shots", 1), ("compile", 2)])
def test_ctrl_c_stops_workers_that_are_stuck(step, count, tmp_path):
    out = tmp_path / "sweep.csv"
    child = start_python("-c", STUCK, step, str(count), out)
    try:
        wait_until((tmp_path / "sweep.csv.stuck").exists)
        os.killpg(child.pid, signal.SIGINT)
        assert child.communicate(timeout=60)[1] == "libmatching: error: interrupted\n"
    finally:
        if child.returncode is None:
            os.killpg(child.pid, signal.SIGKILL)
    assert child.returncode == 130
    assert counts_in(out)[0][0] == 500 or (count > 1 and counts_in(out)[0][0] > 0)


def out_of_memory():
    raise MemoryError


@pytest.mark.skipif(sys.platform != "linux", reason="only forked workers inherit the patch")
@pytest.mark.parametrize(
    ("fail", "kind", "text"),
    [(lambda: os.kill(os.getpid(), 9), RuntimeError, "signal 9"), (out_of_memory, MemoryError, "out of memory")],
)
def test_a_failed_worker_is_named_and_earlier_chunks_are_kept(fail, kind, text, tmp_path, monkeypatch):
    real = CodeNoise.compile
    monkeypatch.setattr(CodeNoise, "compile", lambda noise, *rest: fail() if noise.p == 0.2 else real(noise, *rest))
    with pytest.raises(kind, match=text) as caught:
        threshold(out=tmp_path / "sweep.csv", **{**ONE, "error_rates": [0.1, 0.2]})
    assert "d=4, p=0.2" in str(caught.value)
    assert counts_in(tmp_path / "sweep.csv") == counts(threshold(**ONE))


@pytest.mark.skipif(sys.platform != "linux", reason="only forked workers inherit the patch")
def test_a_warning_from_loading_is_given_once(monkeypatch):
    real = CodeNoise.compile
    monkeypatch.setattr(CodeNoise, "compile", lambda *both: warnings.warn("odd model", stacklevel=1) or real(*both))
    with pytest.warns(UserWarning, match="odd model") as caught:
        threshold(**{**ONE, "sizes": [4, 6], "workers": 2})
    assert sum("odd model" in str(each.message) for each in caught) == 1


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr("libmatching._core.cores_allowed", lambda: 128)
    assert [workers.on_this_machine(count).slots() for count in (None, 100, 8)] == [61, 61, 8]


def test_spawned_workers_give_the_same_counts(monkeypatch):
    expected, real = counts(threshold(**ONE)), multiprocessing.get_context
    monkeypatch.setattr(multiprocessing, "get_context", lambda method: real("spawn"))
    assert counts(threshold(**{**ONE, "workers": 2})) == expected


def test_a_sweep_runs_inside_a_pool_whose_workers_may_have_no_children():
    with multiprocessing.Pool(1) as pool:
        assert counts(pool.apply(threshold, kwds=ONE)) == counts(threshold(**ONE))
