"""Rare errors planted at random in small codes, each with a lower bound on the rate that shares no code with splitting.

The bound is the error's probability times the share of Stim's shots that fail with it. The tests use these too.
"""

from typing import Any, NamedTuple

import stim
from scipy import stats

import libmatching
from libmatching import codes

PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}
NOISES = [
    "after_clifford_depolarization",
    "before_round_data_depolarization",
    "before_measure_flip_probability",
    "after_reset_flip_probability",
]
SHAPES = ["parallel", "wide", "chain"]


def generated(task, distance, rounds, p):
    circuit = stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(NOISES, p))
    return circuit.detector_error_model(decompose_errors=True).flattened()


def toric(size, rounds, p):
    checks, logicals = codes.with_noisy_rounds(codes.toric_code(size), rounds)
    return stim.DetectorErrorModel(str(libmatching.ErrorModel.from_matrices(checks, logicals, [p] * checks.shape[1])))


class Planted(NamedTuple):
    targets: str
    probability: float
    is_in_prior: bool
    model: Any
    decoder: libmatching.Decoder
    share: float  # Of shots that fail with the error: the lower end of a 99.9% interval.

    @property
    def bound(self):
        return self.probability * self.share


class Code:
    def __init__(self, model):
        self.model = model
        pieces = (piece for each in model if each.type == "error" for piece in each.target_groups())
        self.edges = sorted({tuple(sorted(map(str, piece))) for piece in pieces})
        self.edges_at = {}
        for edge in self.edges:
            for target in edge:
                self.edges_at.setdefault(target, []).append(edge)

    def _pick(self, rng, items):
        return items[rng.integers(len(items))]

    def random_targets(self, rng, shape, with_observable):
        """Those of an edge, of scattered or neighbouring detectors, or of a walk along edges."""
        edge = self._pick(rng, self.edges)
        targets = set(edge)
        if shape == "wide" and rng.random() < 0.5:
            first = rng.integers(self.model.num_detectors)
            reach = self._pick(rng, [12, self.model.num_detectors])
            targets = {
                f"D{(first + each) % self.model.num_detectors}" for each in rng.choice(reach, rng.integers(3, 9))
            }
        elif shape != "parallel":
            for _ in range(rng.integers(2, 9)):
                ends = [each for each in edge if each[0] == "D" and (shape == "wide" or each in targets)]
                if ends:
                    edge = self._pick(rng, self.edges_at[self._pick(rng, ends)])
                    targets ^= set(edge) if shape == "chain" or rng.random() < 0.6 else set()
        return " ".join(sorted(targets ^ {"L0"} if with_observable else targets))

    def plant(self, targets, probability, is_in_prior, kind, shots, seed):
        """Raises `ValueError` if the decoder's model cannot explain the error."""
        model = self.model + stim.DetectorErrorModel(f"error({probability}) {targets}")
        decoder = libmatching.Decoder(model if is_in_prior else self.model, kind)
        sampler = (self.model + stim.DetectorErrorModel(f"error(1) {targets}")).compile_sampler(seed=seed)
        wrong = taken = 0
        while wrong < 300 and taken < shots:
            detectors, observables, _ = sampler.sample(size := max(taken, 512), bit_packed=True)
            wrong += int((decoder.decode_batch(detectors, **PACKED) != observables).any(axis=1).sum())
            taken += size
        share = stats.beta.ppf(0.0005, wrong, taken - wrong + 1) if wrong else 0
        return Planted(targets, probability, is_in_prior, model, decoder, share)

    def plant_at_random(self, rng, kind, rate, shots):
        """An error that adds 3 to 300 times `rate`, the code's own. Most that fail nearly always are passed over."""
        while True:
            shape, with_observable, is_in_prior = self._pick(rng, SHAPES), rng.random() < 0.5, rng.random() < 0.5
            if not (targets := self.random_targets(rng, shape, with_observable)):
                continue
            added, seed = rate * 3 * 100 ** rng.random(), int(rng.integers(2**63))
            try:
                share = self.plant(targets, added, is_in_prior, kind, shots, seed).share
                if share < added / 1e-3 or (share > 0.5 and rng.random() < 0.9):
                    continue
                planted = self.plant(targets, added / share, is_in_prior, kind, shots, seed + 1)
            except ValueError:
                continue
            if planted.bound > rate:
                return shape, planted
