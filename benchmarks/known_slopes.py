"""Slopes of a logical error rate by finite differences, with the decoder held fixed. The tests use them too."""

import math

import numpy as np
import stim


def with_scaled(circuit, is_chosen, factor):
    """With the probabilities of the chosen noise instructions multiplied."""
    result = stim.Circuit()
    for each in circuit.flattened():
        gate = stim.gate_data(each.name)
        if (gate.is_noisy_gate or gate.produces_measurements) and is_chosen(each):
            arguments = [factor * p for p in each.gate_args_copy()]
            each = stim.CircuitInstruction(each.name, each.targets_copy(), arguments, tag=each.tag)
        result.append(each)
    return result


def exact_rate(model, predictions):
    """From the chance of every syndrome and flip. `predictions` has that of the one observable for each syndrome."""
    outcomes = np.arange(2 * len(predictions))
    chances = (outcomes == 0).astype(float)
    for error in (each for each in model.flattened() if each.type == "error"):
        flipped = 0
        for target in error.targets_copy():
            flipped ^= 2 << target.val if target.is_relative_detector_id() else int(target.is_logical_observable_id())
        (p,) = error.args_copy()
        chances = (1 - p) * chances + p * chances[outcomes ^ flipped]
    return chances[outcomes % 2 != predictions[outcomes // 2]].sum()


def predictions_of(decoder):
    syndromes = np.arange(1 << decoder.num_detectors)[:, None] >> np.arange(decoder.num_detectors) & 1
    return decoder.decode_batch(syndromes.astype(np.uint8))[:, 0]


def exact_slope(circuit, is_chosen, predictions):
    models = (with_scaled(circuit, is_chosen, math.exp(step)).detector_error_model() for step in (1e-3, -1e-3))
    higher, lower = (exact_rate(each, predictions) for each in models)
    return math.log(higher / lower) / 2e-3


def sampled_slope(circuit, is_chosen, rate_of, step=0.2):
    """With its standard error. `rate_of` gives a circuit's rate and its relative error."""
    (higher, first), (lower, second) = (rate_of(with_scaled(circuit, is_chosen, math.exp(s))) for s in (step, -step))
    return math.log(higher / lower) / (2 * step), math.hypot(first, second) / (2 * step)
