"""Time this build beside another, on the same new shots, taking turns. Each runs in a process of its own."""

import argparse
import functools
import itertools
import os
import pickle
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import speed
import workloads
from timing import print_table, seconds

import libmatching

ROUND_SECONDS = 0.01
ROUNDS = 11


def jobs(data):
    """Each job's group, a function that loads it and returns what to time, and one that gives it new input."""
    workloads.RNG = np.random.default_rng(1)
    for group, members in speed.groups(data):
        for each in members:
            yield group, lambda w=each: functools.partial(w.decode, w.load(libmatching)), each.sample, each.max_shots
    others = {
        "Gaps": lambda circuit: functools.partial(libmatching.Matching(circuit).decode_batch, return_gaps=True),
        "Single shots": lambda circuit: lambda shots, m=libmatching.Matching(circuit): [m.decode(s) for s in shots],  # noqa: B008
        "Belief-matching": lambda circuit: libmatching.BeliefMatching(circuit).decode_batch,
        "Ensemble": lambda circuit: libmatching.EnsembleMatching(circuit).decode_batch,
    }
    for group, load in others.items():
        for distance, p in (5, 0.001), (5, 0.005), (9, 0.003):
            circuit = workloads.surface_circuit(distance, p)
            yield group, functools.partial(load, circuit), circuit.compile_detector_sampler().sample, 10**6
    for group, scale in ("Estimates, loading included", 1), ("Estimates of one shot, which is loading", 0):
        for distance, p, shots in (5, 0.001, 6_000_000), (5, 0.005, 600_000), (9, 0.003, 150_000):
            circuit = workloads.surface_circuit(distance, p)
            run = functools.partial(libmatching.estimate, circuit, shots=scale * shots + 1, threads=1)
            yield group, lambda run=run: lambda _: run(), int, 1
    for group, function in ("Splitting", libmatching.estimate), ("Budgets", libmatching.budget):
        for distance, p in (3, 0.0001), (5, 0.001):
            extra = {"splitting": True} if function is libmatching.estimate else {}
            run = functools.partial(function, workloads.surface_circuit(distance, p), seed=1, threads=1, **extra)
            yield group, lambda run=run: lambda _: run(), int, 1


def serve(data):
    for _, load, _, _ in jobs(data):
        action = load()
        while (given := pickle.load(sys.stdin.buffer)) is not None:
            print(seconds(action, given), flush=True)


def ask(server, given):
    pickle.dump(given, server.stdin)
    server.stdin.flush()
    return None if given is None else float(server.stdout.readline())


def time_ratio(servers, new_input, most):
    count, most = 1, max(most // 2, 1)
    for _ in range(12):  # This also warms both up.
        start, given = time.monotonic(), new_input(count)
        sampling, decoding = time.monotonic() - start, min(ask(each, given) for each in servers)
        count = min(3 * count, most) if max(sampling / 4, decoding) < ROUND_SECONDS else count
    ratios = []
    for index in range(ROUNDS):
        given, step = new_input(count), (-1) ** index
        ours, theirs = [ask(each, given) for each in servers[::step]][::step]
        ratios.append(ours / theirs)
    for each in servers:
        ask(each, None)
    return statistics.median(ratios)


def compare(other, data):
    command = [sys.executable, "-W", "ignore", __file__, "-", *(["--data", str(data)] if data else [])]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # The cores may differ in speed.
    servers = [subprocess.Popen(command, env=env, **pipes) for env in (None, {**os.environ, "PYTHONPATH": other})]

    def rows():
        for group, members in itertools.groupby(jobs(data), key=lambda job: job[0]):
            ratios = [time_ratio(servers, new_input, most) for _, _, new_input, most in members]
            yield group, f"{statistics.geometric_mean(ratios):.3f}", f"{max(ratios):.2f}"

    print_table(["Group", "Time over the other's, geometric mean", "Highest"], rows())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="a folder that holds the other build's libmatching package")
    parser.add_argument("--data", type=Path, help="a folder with sycamore/ and circuits/")
    arguments = parser.parse_args()
    serve(arguments.data) if arguments.other == "-" else compare(arguments.other, arguments.data)
