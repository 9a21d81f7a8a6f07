"""Failure rates too low to see by plain sampling."""

import math

import numpy as np
import stim

MAX_ERRORS = 6


def packed_errors(model: stim.DetectorErrorModel) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each error's probability, and its bit-packed detectors and observables."""
    errors = [each for each in model.flattened() if each.type == "error"]
    detectors = np.zeros((len(errors), model.num_detectors), dtype=np.uint8)
    observables = np.zeros((len(errors), model.num_observables), dtype=np.uint8)
    for row, error in enumerate(errors):
        for target in error.targets_copy():
            if not target.is_separator():
                (detectors if target.is_relative_detector_id() else observables)[row, target.val] ^= 1
    probabilities = np.array([error.args_copy()[0] for error in errors])
    return probabilities, *(np.packbits(bits, axis=1, bitorder="little") for bits in (detectors, observables))


def failure_rates(
    model: stim.DetectorErrorModel, decoders: list, shots_each: int, seed: int
) -> list[tuple[float, float]]:
    """Each decoder's failure rate and its standard error, on the same shots.

    Shots are drawn with exactly 1, 2, ... errors, and weighted by the Poisson chance of that many.
    """
    probabilities, detectors, observables = packed_errors(model)
    mean = probabilities.sum()
    rng = np.random.default_rng(seed)
    shots = np.zeros((shots_each, detectors.shape[1]), dtype=np.uint8)
    actual = np.zeros((shots_each, observables.shape[1]), dtype=np.uint8)
    rates, variances = np.zeros(len(decoders)), np.zeros(len(decoders))
    for count in range(1, MAX_ERRORS + 1):
        picks = rng.choice(len(probabilities), size=(count, shots_each), p=probabilities / mean)
        np.bitwise_xor.reduce(detectors[picks], out=shots)
        np.bitwise_xor.reduce(observables[picks], out=actual)
        failed = np.array([(decode(shots) != actual).any(axis=1).mean() for decode in decoders])
        chance = math.exp(-mean) * mean**count / math.factorial(count)
        rates += chance * failed
        variances += chance**2 * failed * (1 - failed) / shots_each
    return list(zip(rates, np.sqrt(variances), strict=True))
