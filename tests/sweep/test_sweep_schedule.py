"""Chunks take about a second at any speed, and where they end changes no count."""

import math
import random
from itertools import pairwise

import pytest
import stim
from support import ForkedCircuit, surface_circuit, with_disjoint_errors
from sweep_support import counts, small_jobs

from libmatching import threshold
from libmatching._experiment._counts import Counts
from libmatching._experiment._goal import Goal
from libmatching._experiment._simulator import block_size
from libmatching._sweep.file.ledger import Ledger
from libmatching._sweep.points import jobs
from libmatching._sweep.points.circuits import circuit_jobs
from libmatching._sweep.workers import chunks
from libmatching._sweep.workers.schedule import Schedule


def simulate(work, seconds_for, error_rates, shots=math.inf, max_errors=math.inf, slots=4, steps=300):
    """Each finished chunk's job and counts, on a made-up clock."""
    book = Ledger(work)
    schedule, running, finished = Schedule(book, Goal(shots, max_errors)), [], []
    for _ in range(steps):
        while len(running) < slots and (chunk := schedule.next_chunk(slots)):
            running.append(chunk)
        if running:
            job, start, end, *_ = chunk = running.pop(0)
            rate = error_rates[work.index(job)]
            counted = Counts(end - start, int(end * rate) - int(start * rate), 0, seconds_for(end - start))
            book.record(job, start, counted)
            schedule.take_in(chunk, chunks.Outcome(counted, []))
            finished.append((job, counted))
    return finished


@pytest.mark.parametrize("shots_a_second", [10, 300, 5000, 10**6, 10**8])
def test_chunks_settle_at_about_a_second(shots_a_second):
    finished = simulate(small_jobs(), lambda shots: 0.01 + shots / shots_a_second, [0], shots=10**15)
    seconds = [counted.seconds for _, counted in finished]
    assert max(seconds) < 1.1 and sum(seconds[-100:]) / 100 > 0.5


def test_a_large_overhead_does_not_pin_chunks_at_one_shot():
    finished = simulate(small_jobs(), lambda shots: 2 + shots / 1000, [0], shots=10**15)
    assert sum(counted.shots for _, counted in finished[-10:]) > 20_000


def test_a_point_that_never_fails_holds_up_no_other():
    work = small_jobs(sizes=[3, 4, 5])
    finished = simulate(work, lambda shots: shots / 10**6, [0, 1e-6, 0.1], max_errors=100, steps=1000)
    errors = [sum(counted.errors for owner, counted in finished if owner == job) for job in work]
    assert errors[0] == 0 and all(100 <= each <= 120 for each in errors[1:])
    assert sum(a != b for (a, _), (b, _) in pairwise(finished)) < 15  # Each change may load a decoder.


@pytest.mark.parametrize("source", ["code", "circuit", "channels", "fork"])
def test_counts_do_not_depend_on_where_chunks_end(source):
    circuit = {"channels": with_disjoint_errors, "fork": ForkedCircuit}.get(source, stim.Circuit.copy)(
        surface_circuit(3, 0.02)
    )
    (job,) = small_jobs() if source == "code" else circuit_jobs({(3, 0.02): circuit}, jobs.Settings(seed=1))

    def errors(*edges):
        return sum(chunks.run_chunk(chunks.Chunk(job, *span)).counts.errors for span in pairwise(edges))

    rng, block = random.Random(1), block_size(job.noise.num_detectors)
    for _ in range(4):
        assert errors(0, *sorted(rng.sample(range(1, 10_000), 5)), 10_000) == errors(0, 10_000) > 0
    assert len({errors(index * block, (index + 1) * block) for index in range(4)}) > 1


def test_unseeded_sweeps_differ():
    sweep = {"code": "toric", "sizes": [3, 4], "error_rates": [0.1, 0.2, 0.3], "shots": 4000, "workers": 1}
    assert counts(threshold(**sweep)) != counts(threshold(**sweep))
