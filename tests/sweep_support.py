"""What the tests of sweeps share."""

import csv
import io
import signal
import subprocess
import sys
import time
from pathlib import Path

import sinter

from libmatching._sweep.points import jobs

STORED = Path(__file__).parent / "stored"
SMALL = {"code": "toric", "sizes": [4, 6], "error_rates": [0.1], "shots": 3000, "seed": 1, "workers": 1}
ONE = {**SMALL, "sizes": [4]}
LONG = {"code": "toric", "sizes": [16, 18], "error_rates": [0.09, 0.1, 0.11], "shots": 12_000, "seed": 1}
LONG_FLAGS = "threshold --code toric --sizes 16 18 --error_rates 0.09 0.1 0.11 --shots 12000 --seed 1"
ENDLESS_FLAGS = "threshold --code toric --sizes 16 --error_rates 0.1 --shots 1000000000000 --seed 1"


def counts(result):
    return sorted((point.shots, point.errors) for point in result.points)


def counts_in(path):
    return sorted((each.shots, each.errors) for each in sinter.read_stats_from_csv_files(path))


def small_jobs(sizes=(4,), seed=1):
    return jobs.code_jobs("toric", sizes, [0.1], False, jobs.Settings(seed=seed))


def combined(*paths):
    """What `sinter combine` prints, without the time that it takes to start."""
    lines = [sinter.CSV_HEADER, *(each.to_csv_line() for each in sinter.read_stats_from_csv_files(*paths))]
    return "\n".join(lines) + "\n"


def cells_in(path):
    return list(csv.reader(io.StringIO(path.read_text(errors="surrogateescape"))))


def as_csv(rows, **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(rows)
    return text.getvalue()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def wait_for_rows(path, count):
    wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") > count)


def start_python(*arguments, prepare=lambda: None):
    def in_child():
        # A script's background jobs inherit an ignored SIGINT, and Python leaves it ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        prepare()

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *arguments], start_new_session=True, preexec_fn=in_child, **pipes)


def start(flags, *more, **options):
    return start_python("-m", "libmatching", *flags.split(), *more, **options)
