"""A sweep's file survives interruptions, and its chunks survive a cluster's losses."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sinter
from distributed import Client, LocalCluster

import libmatching
from libmatching import codes, threshold

SMALL = {"code": "toric", "sizes": [4, 6], "error_rates": [0.1], "shots": 3000, "seed": 1, "workers": 1}
LONG = {"code": "toric", "sizes": [16, 18], "error_rates": [0.09, 0.1, 0.11], "shots": 12_000, "seed": 1}
LONG_FLAGS = "threshold --code toric --sizes 16 18 --error_rates 0.09 0.1 0.11 --shots 12000 --seed 1"


def counts(result):
    return sorted((point.shots, point.errors) for point in result.points)


def counts_in(path):
    return sorted((each.shots, each.errors) for each in sinter.read_stats_from_csv_files(path))


@pytest.fixture(scope="module")
def long_counts():
    return counts(threshold(**LONG))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


def wait_for_rows(path, count):
    deadline = time.monotonic() + 120
    while not path.exists() or path.read_bytes().count(b"\n") <= count:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start(out, **options):
    command = [sys.executable, "-m", "libmatching", *LONG_FLAGS.split(), "--workers", "2", "--out", out]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True, **options
    )


@pytest.mark.parametrize(("send", "number", "status"), [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -9)])
def test_a_killed_sweep_resumes(send, number, status, out, long_counts):
    child = start(out)
    wait_for_rows(out, 5)
    with pytest.raises(ValueError, match="another sweep is writing"):
        threshold(out=out, **LONG)
    send(child.pid, number)
    # The pipes close only once the workers have gone too.
    assert "Traceback" not in child.communicate(timeout=120)[1]
    assert child.returncode == status
    kept = out.read_bytes()
    assert counts(threshold(out=out, **LONG)) == counts_in(out) == long_counts
    assert out.read_bytes().startswith(kept) and out.read_bytes() != kept


def test_a_full_disk_loses_nothing(out, long_counts):
    child = start(out, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))
    assert "a rerun resumes" in child.communicate(timeout=120)[1]
    assert child.returncode == 1 and counts_in(out)
    assert counts(threshold(out=out, **LONG)) == counts_in(out) == long_counts


def test_a_file_torn_anywhere_resumes(out):
    expected = counts(threshold(out=out, **SMALL))
    whole = out.read_bytes()
    for size in [*range(0, len(whole), 61), *range(len(whole) - 5, len(whole) + 1)]:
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


def test_format_version_1_still_resumes(out):
    """The file is SMALL, as the first release wrote it. Never rewrite it."""
    stored = Path(__file__).parent / "stored" / "sweep_v1.csv"
    shutil.copy(stored, out)
    assert counts(threshold(out=out, **SMALL)) == counts_in(stored)
    assert out.read_bytes() == stored.read_bytes()


def test_a_cluster_that_loses_a_worker_gives_the_same_counts(out, long_counts, capfd):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client, ThreadPoolExecutor(1) as background:
        victim = next(iter(client.run(os.getpid).values()))
        sweep = background.submit(threshold, out=out, client=client, **LONG)
        wait_for_rows(out, 5)
        os.kill(victim, signal.SIGKILL)
        assert not sweep.done()
        assert counts(sweep.result(timeout=180)) == counts_in(out) == long_counts
        flags = "threshold --code toric --sizes 4 6 --error_rates 0.1 --shots 3000 --seed 1 --scheduler"
        assert libmatching.cli([*flags.split(), cluster.scheduler_address]) == 0
    assert capfd.readouterr().out == f"{threshold(**SMALL)}\n"
