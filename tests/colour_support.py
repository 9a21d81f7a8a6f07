"""Colour codes for tests, and their errors as arrays."""

import numpy as np
import stim

from benchmarks.colour_circuits import check_matrix

KINDS = ("matching", "correlated", "ensemble")


def errors_of(source):
    """Each error's detectors and observables, as rows of bits, and its probability."""
    dem = (source.detector_error_model() if isinstance(source, stim.Circuit) else source).flattened()
    errors = [each for each in dem if each.type == "error"]
    rows = np.zeros((len(errors), dem.num_detectors + dem.num_observables), dtype=np.uint8)
    for row, error in zip(rows, errors, strict=True):
        for target in error.targets_copy():
            if not target.is_separator():
                row[target.val + dem.num_detectors * target.is_logical_observable_id()] ^= 1
    return *np.hsplit(rows, [dem.num_detectors]), np.array([each.args_copy()[0] for each in errors])


def recoloured(dem, colour_of):
    """The model with `colour_of(detector, old)` as each fourth coordinate."""
    coordinates = dem.get_detector_coordinates()
    errors = [str(each) for each in dem.flattened() if each.type == "error"]
    detectors = [f"detector({x}, {y}, {t}, {colour_of(i, int(old))}) D{i}" for i, (x, y, t, old) in coordinates.items()]
    return stim.DetectorErrorModel("\n".join(errors + detectors))


def bit_flips(lattice, distance, p, shots, seed=1):
    """The checks, a logical operator, and the errors and syndromes of some shots."""
    checks, logical, _ = check_matrix(lattice, distance)
    errors = (np.random.default_rng(seed).random((shots, checks.shape[1])) < p).astype(np.uint8)
    return checks, logical, errors, errors @ checks.T % 2
