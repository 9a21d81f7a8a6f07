"""Rates of the shots that are kept, from exact sums and from Stim. They share only the decoder with the library."""

import itertools
import math

import numpy as np
import stim

from libmatching import Decoder


def text_of(errors):
    """Each error is a probability, its detectors and its observables."""
    return "\n".join(
        f"error({p!r}) " + " ".join([*(f"D{d}" for d in detectors), *(f"L{i}" for i in observables)])
        for p, detectors, observables in errors
    )


def model_of(errors, num_detectors, num_observables=1):
    return stim.DetectorErrorModel(
        f"{text_of(errors)}\ndetector D{num_detectors - 1}\nlogical_observable L{num_observables - 1}"
    )


def random_errors(rng, num_detectors, num_errors, p, num_observables=1, widest=3):
    """A chain that keeps every shot decodable, and random errors on it."""
    ends = [[0], *([d, d + 1] for d in range(num_detectors - 1)), [num_detectors - 1]]
    errors = [(detectors, list(range(num_observables)) if i == 0 else []) for i, detectors in enumerate(ends)]
    for _ in range(num_errors):
        detectors = sorted(rng.choice(num_detectors, rng.integers(1, widest + 1), replace=False).tolist())
        errors.append((detectors, np.flatnonzero(rng.random(num_observables) < 0.3).tolist()))
    return [(float(p * rng.uniform(0.2, 1)), *each) for each in errors]


def chances_of_outcomes(model):
    """Indexed by the detectors' bits and then the observables'. Every term is positive, so no digit is lost."""
    chances = np.zeros(1 << (model.num_detectors + model.num_observables))
    chances[0], outcomes = 1, np.arange(len(chances))
    for error in model.flattened():
        if error.type == "error":
            mask, (p,) = 0, error.args_copy()
            for target in error.targets_copy():
                if not target.is_separator():
                    mask ^= 1 << (target.val + model.num_detectors * target.is_logical_observable_id())
            chances = (1 - p) * chances + p * chances[outcomes ^ mask]
    return chances.reshape(1 << model.num_observables, -1)


class ExactRates:
    """Calling it with a cut gives the rate and the share kept."""

    def __init__(self, model, postselect=(), postselect_observables=(), prior=None, decoder="matching", gaps=False):
        syndromes = np.arange(1 << model.num_detectors)
        syndromes = syndromes[syndromes & sum(1 << d for d in postselect) == 0]
        self._chances = chances_of_outcomes(model)[:, syndromes]
        shots = (syndromes[:, None] >> np.arange(model.num_detectors) & 1).astype(np.uint8)
        is_possible = self._chances.any(axis=0)
        self._chances, shots = self._chances[:, is_possible], shots[is_possible]
        loaded = Decoder(prior or model, decoder, postselect=postselect)
        found = loaded.decode_batch(shots, return_gaps=gaps)
        predictions, weights = found if gaps else (found, np.zeros((len(shots), 1)))
        self._decibels = np.nanmin(weights, axis=1) * 10 / math.log(10) + 1e-9
        predicted = predictions.astype(np.int64) @ (1 << np.arange(model.num_observables))
        self._mistakes = np.arange(len(self._chances))[:, None] ^ predicted
        self._discarding = sum(1 << i for i in postselect_observables)

    def __call__(self, cut=0):
        is_kept = (self._mistakes & self._discarding == 0) & (self._decibels >= cut)
        kept = self._chances[is_kept].sum()
        return self._chances[is_kept & (self._mistakes != 0)].sum() / kept, kept


def ladder_errors(rng, length, rounds, p, num_flags=0):
    """A repetition code with noisy measurements, which has gaps. The first list is that graph. The second has errors
    that also flip the `num_flags` detectors after it, in which they form long-range edges and wider errors."""
    node = np.arange((length - 1) * rounds).reshape(rounds, -1).tolist()
    edges = [(row[max(i - 1, 0) : i + 1], [0] * (i == 0)) for row in node for i in range(length)]
    edges += [([a, b], []) for row, later in itertools.pairwise(node) for a, b in zip(row, later, strict=True)]
    flagged = []
    for _ in range(5 * num_flags):
        flags = (length - 1) * rounds + rng.choice(num_flags, rng.integers(1, 3), replace=False)
        detectors, observables = edges[rng.integers(len(edges))]
        flagged.append((detectors + sorted(flags.tolist()), observables if rng.random() < 0.8 else [0]))
    return ([(float(p * rng.uniform(0.2, 1)), *each) for each in errors] for errors in (edges, flagged))


def flagged_ladder(seed, length, rounds, p, num_flags):
    """The model, and the keywords that post-select its flags and decode it with the graph alone."""
    edges, flagged = ladder_errors(np.random.default_rng(seed), length, rounds, p, num_flags)
    size = (length - 1) * rounds + num_flags
    return model_of(edges + flagged, size), {
        "prior": model_of(edges, size),
        "postselect": range(size - num_flags, size),
    }


def stims_counts(circuit, num_failures, postselect=(), cut=None, prior=None, decoder="matching"):
    """The rate, the share kept and the rate's relative error, from Stim's own shots."""
    loaded, sampler = (
        Decoder(prior or circuit, decoder, postselect=postselect),
        circuit.compile_detector_sampler(seed=1),
    )
    mask = np.packbits(np.isin(np.arange(circuit.num_detectors), postselect), bitorder="little")
    shots = kept = errors = 0
    while errors < num_failures:
        events, flips = sampler.sample(50_000, separate_observables=True, bit_packed=True)
        is_kept = ~(events & mask).any(axis=1)
        gaps = {} if cut is None else {"return_gaps": True, "max_gap": (cut + 1) * math.log(10) / 10}
        found = loaded.decode_batch(events[is_kept], bit_packed_shots=True, bit_packed_predictions=True, **gaps)
        predictions, weights = found if gaps else (found, np.zeros((len(found), 1)))
        passes = np.nanmin(weights, axis=1) * 10 / math.log(10) + 1e-9 >= (cut or 0)
        errors += np.count_nonzero((predictions != flips[is_kept]).any(axis=1) & passes)
        shots, kept = shots + len(events), kept + np.count_nonzero(passes)
    return errors / kept, kept / shots, errors**-0.5
