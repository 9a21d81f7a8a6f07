"""Builders that several test files use."""

import functools
import importlib
import pickle

import numpy as np
from scipy import stats

from libmatching import BeliefMatching, EnsembleMatching, Matching

H = np.array([[1, 1, 0], [0, 1, 1]])
KINDS = ["matching", "correlated", "belief", "ensemble"]
PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}


# These two have no wheels for some platforms, so only the tests that need them import them.
def pymatching():
    return importlib.import_module("pymatching")


def _stim():
    return importlib.import_module("stim")


def model(text):
    """A Stim model from text with `;` for a new line."""
    return _stim().DetectorErrorModel(text.replace(";", "\n"))


def graph(*edges):
    """A `Matching` from `(u, v or None, weight)`, in which edge `i` has fault id `i`."""
    matching = Matching()
    for index, (u, v, weight) in enumerate(edges):
        if v is None:
            matching.add_boundary_edge(u, index, weight)
        else:
            matching.add_edge(u, v, index, weight)
    return matching


def decoders(source, **options):
    """The `decode_batch` of each decoder, and of pickled copies of them."""
    for copy in lambda each: each, lambda each: pickle.loads(pickle.dumps(each)):
        for kind in KINDS:
            yield decoder_of(kind, source, copy, **options)


def decoder_of(kind, source, copy=lambda each: each, **options):
    """The `decode_batch` of one decoder."""
    if kind in ("belief", "ensemble"):
        return copy((BeliefMatching if kind == "belief" else EnsembleMatching)(source, **options)).decode_batch
    on = {"enable_correlations": kind == "correlated"}
    return functools.partial(copy(Matching(source, **on, **options)).decode_batch, **on)


def assert_binomial(count, trials, chance):
    assert stats.binomtest(count, trials, min(chance, 1)).pvalue > 1e-6, (count, trials * chance)


def assert_same_rate(count, trials, other_count, other_trials):
    """Of two independent samples."""
    table = [[count, trials - count], [other_count, other_trials - other_count]]
    assert stats.fisher_exact(table)[1] > 1e-6, table


def circuit_of(text):
    """A Stim circuit from text with `;` for a new line."""
    return _stim().Circuit(text.replace(";", "\n"))


def surface_circuit(distance, p, rounds=None, task="surface_code:rotated_memory_x"):
    noise = [
        "after_clifford_depolarization",
        "before_round_data_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    ]
    return _stim().Circuit.generated(task, distance=distance, rounds=rounds or distance, **dict.fromkeys(noise, p))


def with_disjoint_errors(circuit):
    """The circuit with one more channel, which no model of independent errors describes exactly."""
    return circuit[:30] + circuit_of("PAULI_CHANNEL_1(0.01, 0.02, 0) 1") + circuit[30:]


class ForkedCircuit:
    """As a circuit from a fork of Stim, which only its own sampler may sample."""

    def __init__(self, text):
        self.circuit = circuit_of(str(text))

    def __str__(self):
        return str(self.circuit)

    def __getattr__(self, name):
        return getattr(vars(self).get("circuit"), name)


def sample(circuit, shots, **options):
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True, **options)


def syndromes(checks, p, shots, seed=1):
    errors = np.random.default_rng(seed).random((shots, checks.shape[1])) < p
    return (checks @ errors.T.astype(np.uint8)).T % 2


def failures(predictions, actual):
    return int((predictions != actual).any(axis=1).sum())
