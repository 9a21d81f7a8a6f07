"""Rates, cuts, budgets and footprints of colour codes."""

import numpy as np
import pytest
import sinter
from colour_support import KINDS
from support import assert_same_rate, failures, sample

import libmatching
from benchmarks.colour_circuits import check_matrix, code_capacity, superdense
from libmatching import Decoder, budget, estimate, footprint, threshold

CIRCUIT = superdense(5, 0.002, 3)


def exact_rate(source, lattice, distance, p, kind, cut=0):
    """Over every syndrome of a code under bit flips. It is of the shots whose gaps reach the cut, in decibels."""
    checks, logical, _ = check_matrix(lattice, distance)
    sums = np.zeros(2 ** (len(checks) + 1))
    sums[0] = 1
    for flips in 2 ** np.arange(len(checks) + 1) @ np.vstack([checks, logical]):
        sums = (1 - p) * sums + p * sums[np.arange(len(sums)) ^ flips]
    sums, numbers = sums.reshape(2, -1), np.arange(2 ** len(checks))
    shots = (numbers[:, None] >> np.arange(len(checks)) & 1).astype(np.uint8)
    predicted, gaps = Decoder(source, kind).decode_batch(shots, return_gaps=True)
    kept = gaps[:, 0] >= cut * np.log(10) / 10
    return sums[1 - predicted[:, 0], numbers][kept].sum() / sums[:, kept].sum()


@pytest.mark.parametrize("kind", KINDS)
def test_direct_sampling_agrees_with_stims_shots(kind):
    shots, actual = sample(CIRCUIT, 20_000)
    found = estimate(CIRCUIT, decoder=kind, shots=20_000, seed=1)
    assert_same_rate(
        found.errors, found.shots, failures(Decoder(CIRCUIT, kind).decode_batch(shots), actual), len(shots)
    )


@pytest.mark.parametrize(("kind", "distance"), [("matching", 7), ("correlated", 5), ("ensemble", 5)])
def test_splitting_agrees_with_an_exact_sum(kind, distance):
    source = code_capacity("6.6.6", distance, 5e-4)
    found = estimate(source, decoder=kind, splitting=True, precision=0.1, seed=1)
    assert found.logical_error_rate == pytest.approx(exact_rate(source, "6.6.6", distance, 5e-4, kind), rel=0.35)


@pytest.mark.parametrize("kind", ["matching", "ensemble"])
def test_a_cut_agrees_with_an_exact_sum(kind):
    source = code_capacity("6.6.6", 5, 0.005)
    exact, uncut = (exact_rate(source, "6.6.6", 5, 0.005, kind, cut) for cut in (35, 0))
    assert exact < uncut / 20
    found = estimate(source, decoder=kind, cut=35, precision=0.1, seed=1)
    assert found.logical_error_rate == pytest.approx(exact, rel=0.35)


def test_a_budget_adds_up_to_the_errors_that_a_failure_needs():
    found = budget(circuit := superdense(5, 2e-4, 3), precision=0.15, seed=1)
    assert 1.8 < sum(slope for slope, _ in found.slopes.values()) < 2.8
    assert "That is wrong for L0" in libmatching.view(circuit, found.failures[0], budget=found).notes[0]


def test_a_footprint_and_a_sweep():
    circuits = {distance: code_capacity("4.8.8", distance, 0.005) for distance in range(3, 12, 2)}
    assert footprint(circuits, 1e-5, precision=0.2, seed=1).distance == 7
    points = threshold(circuits={(d, 0.005): circuits[d] for d in (3, 5)}, shots=200_000, seed=1, threads=1).points
    assert points[0].errors > 5 * points[1].errors > 0


def test_sinter_and_the_command_line(tmp_path, capsys):
    tasks = [sinter.Task(circuit=CIRCUIT)]
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=tasks,
        decoders=["libmatching"],
        custom_decoders=libmatching.sinter_decoders(),
        max_shots=5000,
    )
    shots, actual = sample(CIRCUIT, 5000)
    count = failures(Decoder(CIRCUIT).decode_batch(shots), actual)
    assert_same_rate(stats.errors, stats.shots, count, len(shots))
    CIRCUIT.detector_error_model().to_file(tmp_path / "model.dem")
    np.savetxt(tmp_path / "shots.01", np.c_[shots, actual], "%d", "")
    line = f"count_mistakes --dem {tmp_path}/model.dem --in {tmp_path}/shots.01 --in_format 01"
    assert libmatching.cli([*line.split(), "--in_includes_appended_observables"]) == 0
    assert capsys.readouterr().out == f"{count} / 5000\n"
