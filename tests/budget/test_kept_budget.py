"""Budgets and footprints of the shots that post-selection and a cut keep."""

import math

import numpy as np
import pytest
import stim
from support import surface_circuit

from benchmarks.kept_rates import ExactRates, ladder_errors, model_of
from libmatching import budget, footprint


def tagged(groups, size, scaled=None, factor=1):
    lines = [
        f"error[{tag}]({p * (factor if tag == scaled else 1)!r}) "
        + " ".join([*(f"D{d}" for d in detectors), *(f"L{i}" for i in observables)])
        for tag, errors in groups.items()
        for p, detectors, observables in errors
    ]
    return stim.DetectorErrorModel("\n".join([*lines, f"detector D{size - 1}"]))


@pytest.mark.parametrize(("p", "cut", "first_flag"), [(1e-3, None, 8), (0.05, None, 8), (0.02, 40, 8), (1e-3, None, 0)])
def test_slopes_against_exact_derivatives(p, cut, first_flag):
    edges, flagged = ladder_errors(np.random.default_rng(5), 5, 2, p, 4)
    groups = {"early": edges[:5], "late": edges[5:], "flagged": flagged}
    options = {"prior": model_of(edges, 12), "postselect": range(first_flag, 12)}
    result = budget(tagged(groups, 12), by="tag", cut=cut, precision=0.03, seed=1, **options)
    for tag, (slope, error) in result.slopes.items():
        low, high = (
            ExactRates(tagged(groups, 12, tag, math.exp(step)), gaps=bool(cut), **options)(cut or 0)[0]
            for step in (-1e-4, 1e-4)
        )
        assert abs(slope - math.log(high / low) / 2e-4) < 3.5 * error < 0.3
    assert not result.caveats and result.estimate.share_kept < 1


def test_failures_name_the_faults_inside_a_compound_error():
    circuit = surface_circuit(3, 0.001)
    result = budget(circuit, postselect=range(circuit.num_detectors), seed=1)
    assert result.total[0] == pytest.approx(3, abs=0.15)
    for failure in result.failures[:10]:
        flipped = set()
        for faults in failure.errors:
            flipped ^= set(faults[0].symptom.split())
        assert len(failure.errors) == 3 and flipped == {"L0"} and failure.errors[0][0].tick is not None


def test_a_footprint_takes_a_function_of_coordinates_and_a_cut():
    def memory(distance):
        return stim.Circuit.generated(
            "repetition_code:memory", distance=distance, rounds=3, before_round_data_depolarization=0.0015
        )

    # A failure needs every qubit to flip in one round.
    result = footprint(memory, target=1e-16, distances=[3, 5, 7, 9], postselect=lambda _: True, seed=1)
    assert result.distance == 7 and result.estimates[5].logical_error_rate == pytest.approx(3e-15, rel=0.35)
    plain, cut = (footprint(memory, 1e-7, distances=[3, 5, 7], cut=each, seed=1).distance for each in (None, 40))
    assert (plain, cut) == (5, 3)
