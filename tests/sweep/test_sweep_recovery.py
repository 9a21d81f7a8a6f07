"""A sweep's file survives interruptions, and is never mixed with another's."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import sinter
from sweep_support import LONG, LONG_FLAGS, SMALL, counts, counts_in, start, start_python, wait_for_rows

from libmatching import codes, threshold


@pytest.fixture(scope="module")
def long_counts():
    return counts(threshold(**LONG))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


@pytest.mark.parametrize(("send", "number", "status"), [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -9)])
def test_a_killed_sweep_resumes(send, number, status, out, long_counts):
    child = start(LONG_FLAGS, "--workers", "2", "--out", out)
    wait_for_rows(out, 5)
    with pytest.raises(ValueError, match="another sweep is writing"):
        threshold(out=out, **LONG)
    send(child.pid, number)
    # The pipes close only once the workers have gone too.
    assert "Traceback" not in child.communicate(timeout=120)[1]
    assert child.returncode == status
    assert 0 < sum(shots for shots, _ in counts_in(out)) < 6 * 12_000
    assert counts(threshold(out=out, **LONG)) == counts_in(out) == long_counts


KILLED_IN_COMPACTION = """
import os, sys, libmatching
step = getattr(os, sys.argv[1])
setattr(os, sys.argv[1], lambda *arguments, **more: (step(*arguments, **more), os.kill(os.getpid(), 9)))
libmatching.threshold(out=sys.argv[2], **{})
"""


@pytest.mark.parametrize("step", ["chmod", "fsync", "replace"])
def test_a_kill_in_compaction_loses_nothing(step, out):
    child = start_python("-c", KILLED_IN_COMPACTION.format(SMALL), step, out)
    child.communicate(timeout=120)
    assert child.returncode == -9
    assert counts_in(out) == counts(threshold(**SMALL)) == counts(threshold(out=out, **SMALL))
    assert list(out.parent.iterdir()) == [out]


def test_a_full_disk_loses_nothing(out, long_counts):
    child = start(LONG_FLAGS, "--out", out, prepare=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
    assert "a rerun resumes" in child.communicate(timeout=120)[1]
    assert child.returncode == 1 and counts_in(out)
    assert counts(threshold(out=out, **LONG)) == counts_in(out) == long_counts


def test_a_file_torn_anywhere_resumes(out):
    expected = counts(threshold(out=out, **SMALL))
    whole = out.read_bytes()
    for size in [*range(0, len(whole), 17), *range(len(whole) - 5, len(whole) + 1)]:
        out.write_bytes(whole[:size])
        assert counts(threshold(out=out, **SMALL)) == counts_in(out) == expected


def test_missing_and_repeated_rows_count_once(out):
    expected = counts(threshold(out=out, **SMALL))
    header, *rows = out.read_text().splitlines()
    out.write_bytes("\r\n".join([header, *rows[1::2], *rows[1::2], ""]).encode("utf-8-sig"))
    assert counts(threshold(out=out, **SMALL)) == expected


def test_a_sweep_can_be_combined_plotted_and_extended(out, tmp_path):
    before = counts(threshold(out=out, **SMALL))
    command = Path(sys.executable).with_name("sinter")
    out.write_bytes(subprocess.check_output([command, "combine", out]))
    subprocess.run(
        [command, "plot", "--in", out, "--x_func", "m.p", "--group_func", "m.d", "--out", tmp_path / "p.png"],
        check=True,
    )
    assert counts(threshold(out=out, **SMALL)) == before
    result = threshold(out=out, **{**SMALL, "sizes": [4, 6, 8], "shots": 5000})
    assert counts(result) == counts_in(out)
    assert [point.shots for point in result.points] == [5000] * 3


@pytest.mark.parametrize(
    "changes", [{"seed": 2}, {"code": "planar"}, {"noisy_measurements": True}, {"num_neighbours": 5}]
)
def test_another_sweep_is_never_mixed_in(changes, out):
    threshold(out=out, **SMALL)
    before = out.read_bytes()
    with pytest.raises(ValueError, match="from another sweep"):
        threshold(out=out, **{**SMALL, **changes})
    assert out.read_bytes() == before


def test_other_matrices_and_other_files_are_left_alone(out):
    threshold(out=out, **{**SMALL, "code": codes.toric_code})
    with pytest.raises(ValueError, match="another code or circuit"):
        threshold(out=out, **{**SMALL, "code": codes.planar_code})
    out.write_text("my notes\nunfinished")
    with pytest.raises(ValueError, match="not a file of sweep results"):
        threshold(out=out, **SMALL)
    assert out.read_text() == "my notes\nunfinished"
    from_sinter = f"{sinter.CSV_HEADER}\n10,1,0,0.1,pymatching,abc,null,"
    out.write_text(from_sinter)
    with pytest.raises(ValueError, match="not a row of a libmatching sweep"):
        threshold(out=out, **SMALL)
    assert out.read_text() == from_sinter
