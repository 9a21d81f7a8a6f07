"""Builders that several test files use."""

import numpy as np
import stim

from libmatching import Matching

H = np.array([[1, 1, 0], [0, 1, 1]])
PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}


def model(text):
    """A Stim model from text with `;` for a new line."""
    return stim.DetectorErrorModel(text.replace(";", "\n"))


def graph(*edges):
    """A `Matching` from `(u, v or None, weight)`, in which edge `i` has fault id `i`."""
    matching = Matching()
    for index, (u, v, weight) in enumerate(edges):
        if v is None:
            matching.add_boundary_edge(u, index, weight)
        else:
            matching.add_edge(u, v, index, weight)
    return matching


def surface_circuit(distance, p, rounds=None):
    noise = [
        "after_clifford_depolarization",
        "before_round_data_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    ]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=distance, rounds=rounds or distance, **dict.fromkeys(noise, p)
    )


def with_disjoint_errors(circuit):
    """The circuit with one more channel, which no model of independent errors describes exactly."""
    return circuit[:30] + stim.Circuit("PAULI_CHANNEL_1(0.01, 0.02, 0) 1") + circuit[30:]


def sample(circuit, shots, **options):
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True, **options)


def syndromes(checks, p, shots, seed=1):
    errors = np.random.default_rng(seed).random((shots, checks.shape[1])) < p
    return (checks @ errors.T.astype(np.uint8)).T % 2


def failures(predictions, actual):
    return int((predictions != actual).any(axis=1).sum())
