"""Forks, exits, interrupts and memory limits. Each runs in a process of its own."""

import resource
import signal
import subprocess
import sys

import pytest

SETUP = """
import os, signal, sys, threading, time
import numpy as np
from libmatching import BeliefMatching, Matching, codes, estimate

def in_background(action):
    def repeat():
        while True:
            action()
    threading.Thread(target=repeat, daemon=True).start()

def dense_shots(count, size):
    shots = np.random.default_rng(1).random((count, size * size)) < 0.3
    shots[:, 0] ^= shots.sum(axis=1) % 2 == 1
    return shots

def model_file(text):
    with open("model.dem", "w") as file:
        file.write(text)
    return "model.dem"
"""


@pytest.fixture
def run(tmp_path):
    def run(source, **options):
        command = [sys.executable, "-W", "ignore", "-c", SETUP + source]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, **options)
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout

    return run


FORKS = """
def fork_and(action):
    if (child := os.fork()) == 0:
        signal.alarm(30)
        action()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0
"""


def test_a_fork_decodes_while_other_threads_fill_rows(run):
    source = """
checks, shots = codes.toric_code(60).checks, dense_shots(4, 60)
weights = np.random.default_rng(1).uniform(1, 2, checks.shape[1])
for _ in range(60):
    matching = Matching(checks, weights)
    matching.decode(np.zeros(3600))
    thread = threading.Thread(target=matching.decode_batch, args=[shots])
    thread.start()
    time.sleep(0.001)
    fork_and(lambda: matching.decode(shots[3]))
    thread.join()
"""
    run(FORKS + source)


def test_a_fork_decodes_while_another_thread_fills_the_table(run):
    source = """
matching = Matching(codes.toric_code(40).checks)
in_background(lambda: matching.decode(np.zeros(1600), method="all-pairs"))
time.sleep(0.05)
fork_and(lambda: matching.decode(np.zeros(1600), method="all-pairs"))
"""
    run(FORKS + source)


@pytest.mark.parametrize(
    "action",
    [
        "matching.decode_batch(shots[:20])",
        "matching.decode_batch(shots, threads=2)",
        "matching.decode(shots[0])",
        "matching.add_noise()",
        "estimate(model_file('error(0.3) D0 L0'), shots=10**5, threads=2)",
        "beliefs.decode_batch(np.ones((2000, 1)))",
    ],
)
def test_python_exits_while_a_daemon_thread_works(action, run):
    run(f"""
matching, shots = Matching(codes.toric_code(20).checks, error_probabilities=0.1), dense_shots(5000, 20)
beliefs = BeliefMatching(model_file("error(0.1) D0"))
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)  # The exit has begun, and lasts long enough for the thread to want the GIL.
sys.slow = Slow()
in_background(lambda: {action})
time.sleep(0.05)
""")


LONG_REPEAT = "model_file('repeat 149999999 {\\nerror(0.1) D0 D1 D2\\n}')"


@pytest.mark.parametrize(
    "action",
    [
        f"Matching.from_detector_error_model_file({LONG_REPEAT})",
        f"Matching.from_detector_error_model_file({LONG_REPEAT}, decompose=True)",
        f"BeliefMatching({LONG_REPEAT}, postselect=[0])",
        "estimate(model_file('error(0.1) D0 L0'), shots=1e18)",
        "Matching(checks, precompute_shortest_paths=True)",
        "matching.decode(np.zeros(10_000), method='all-pairs')",
        "matching.decode_batch(np.tile(dense_shots(1, 100), (5000, 1)), num_neighbours=40, threads=2)",
    ],
)
def test_a_signal_stops_long_work(action, run):
    """The handler runs for each of many signals only if the work lets it in. Otherwise they merge into one."""
    source = f"""
checks = codes.toric_code(100).checks
matching, calls = Matching(checks), []
def handler(*_):
    calls.append(None)
    if len(calls) == 5:
        raise KeyboardInterrupt
signal.signal(signal.SIGALRM, handler)
signal.setitimer(signal.ITIMER_REAL, 0.3, 0.1)
try:
    {action}
except KeyboardInterrupt:
    print("stopped", matching.decode(np.zeros(10_000)).sum())
signal.setitimer(signal.ITIMER_REAL, 0)
"""
    assert run(source) == "stopped 0\n"


def test_a_batch_releases_the_gil_and_answers_ctrl_c(run):
    source = """
matching = Matching(codes.toric_code(100).checks)
shots = np.tile(dense_shots(1, 100), (5000, 1))
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()  # It needs the GIL to fire.
try:
    matching.decode_batch(shots, num_neighbours=40, threads=2)
except KeyboardInterrupt:
    print("stopped")
"""
    assert run(source) == "stopped\n"


def test_the_tests_of_ctrl_c_pass_in_a_background_job():
    test = f"{__file__}::{test_a_batch_releases_the_gil_and_answers_ctrl_c.__name__}"
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", test]
    result = subprocess.run(
        command, capture_output=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)
    )
    assert result.returncode == 0


def test_what_cannot_fit_is_refused_with_the_reason(run):
    source = """
with open("huge.dem", "wb") as file:
    file.truncate(2**32 + 1)
for action in (
    lambda: Matching.from_detector_error_model_file("huge.dem"),
    lambda: Matching(codes.repetition_code(18_900).checks, precompute_shortest_paths=True),
    lambda: codes.with_noisy_rounds(codes.toric_code(257), 257),
):
    try:
        action()
    except (ValueError, MemoryError) as error:
        print(error)
"""
    lines = run(source, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)).splitlines()
    for line, text in zip(lines, ["limit of 4 GiB", "would take 4088 MiB", "limit of 16777216 nodes"], strict=True):
        assert text in line


def test_memory_that_runs_out_among_small_objects_is_an_error(run):
    """Edges are listed as many dicts and sets, so each limit leaves a different one of those without room."""
    source = """
import resource
matching = Matching(codes.toric_code(300).checks)
for megabytes in range(4, 44, 3):
    with open("/proc/self/statm") as file:
        used = int(file.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), resource.RLIM_INFINITY))
    try:
        matching.edges()
    except MemoryError:
        print("refused")
    resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
"""
    assert run(source).split()[:5] == ["refused"] * 5
