"""Circuits with heralds or analog readout, and each shot's own model, worked out without the library."""

import dataclasses
import re

import numpy as np
import stim

_ERROR = re.compile(r"^error(?:\[(\w*)\])?\(([^)]*)\)(.*)", re.MULTILINE)
_DECOMPOSED = {"decompose_errors": True, "approximate_disjoint_errors": True, "flatten_loops": True}


def memory(distance, p, rounds=None, readout=None):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p if readout is None else readout,
    ).flattened()


class _Writer:
    """A circuit's text, into which more results are put without upsetting its detectors."""

    def __init__(self):
        self.lines, self.num_results, self.num_detectors, self._places = [], 0, 0, []

    def copy(self, instruction):
        text = re.sub(r"rec\[(-\d+)\]", lambda old: self._record(self._places[int(old[1])]), str(instruction))
        self._places += self.add(text, instruction.num_measurements)
        self.num_detectors += instruction.name == "DETECTOR"

    def add(self, text, num_results=0):
        self.lines.append(text)
        self.num_results += num_results
        return list(range(self.num_results - num_results, self.num_results))

    def add_detector(self, results):
        self.add(" ".join(["DETECTOR", *map(self._record, results)]))
        self.num_detectors += 1
        return self.num_detectors - 1

    def _record(self, result):
        return f"rec[{result - self.num_results}]"


class OwnModels:
    """The errors of a model with tags. `probabilities_of` gives a row of their probabilities for each shot."""

    def __init__(self, model, probabilities_of):
        errors = _ERROR.findall(str(model))
        self.tags, self.targets = [each[0] for each in errors], [each[2] for each in errors]
        self.usual = np.array([float(each[1]) for each in errors])
        self._end = f"detector D{model.num_detectors - 1}\nlogical_observable L{model.num_observables - 1}"
        self.probabilities_of = lambda *known: probabilities_of(self, *known)

    def model_with(self, probabilities):
        lines = (f"error({p!r}){targets}" for p, targets in zip(probabilities.tolist(), self.targets, strict=True) if p)
        return stim.DetectorErrorModel("\n".join([*lines, self._end]))


@dataclasses.dataclass
class Erasures:
    """Each qubit is erased after each CX. Its herald is read at once; or once per round, where it is `late`; or at
    the end of each round as the parity of the round's erasures, where it is `shared`."""

    base: stim.Circuit
    erasure: float
    late: bool = False
    shared: bool = False
    noise: float = 0  # The chance that a herald is read wrongly, either way.

    def __post_init__(self):
        text, self.heralds = self._written(lambda place, qubit: f"HERALDED_ERASE({self.erasure}) {qubit}")
        self.circuit = stim.Circuit(text)

    def _written(self, erase):
        """With each herald's detector, and the places that it reads."""
        writer, heralds, waiting, count = _Writer(), {}, [], 0

        def read_heralds():
            groups = {}
            for place, qubit, result in waiting:
                groups.setdefault(qubit if self.shared else place, []).append((place, result))
            for group in groups.values():
                noise = writer.add(f"MPAD({self.noise}) 0", 1) if self.noise else []
                heralds[writer.add_detector([result for _, result in group] + noise)] = [place for place, _ in group]
            waiting.clear()

        for instruction in self.base:
            if instruction.name == "MR":
                read_heralds()
            writer.copy(instruction)
            for target in instruction.targets_copy() if instruction.name == "CX" else ():
                waiting.append((count, target.value, *writer.add(erase(count, target.value), 1)))
                count += 1
            if not (self.late or self.shared):
                read_heralds()
        return "\n".join(writer.lines), heralds

    def own_models(self):
        """Each place is depolarised as often as Bayes' rule says that it was erased. Heralds must be cleared."""
        text, _ = self._written(lambda place, qubit: f"DEPOLARIZE1[{place}](0.75) {qubit}\nMPAD 0")
        model = stim.Circuit(re.sub(r"MPAD\([^)]*\)", "MPAD", text)).detector_error_model(**_DECOMPOSED)
        return OwnModels(model, self._probabilities)

    def _probabilities(self, models, shots):
        erased = np.zeros((len(shots), sum(map(len, self.heralds.values()))))
        for detector, places in self.heralds.items():
            others_flip = (1 - (1 - 2 * self.noise) * (1 - 2 * self.erasure) ** (len(places) - 1)) / 2
            if_erased = np.where(shots[:, detector], 1 - others_flip, others_flip) * self.erasure
            erased[:, places] = (if_erased / (if_erased + (1 - if_erased / self.erasure) * (1 - self.erasure)))[:, None]
        columns = np.flatnonzero(models.tags)
        places = np.array([int(models.tags[column]) for column in columns])
        # Each Pauli has 1 - 2p = sqrt(1 - erased). Where only one basis is seen, two of them are one error.
        power = np.where(np.bincount(places)[places] == 1, 1, 0.5)
        rows = np.tile(models.usual, (len(shots), 1))
        rows[:, columns] = (1 - np.maximum(1 - erased[:, places], 0) ** power) / 2
        return rows


def with_leakage(base, leakage):
    """For deltakit-stim: each qubit may leak after each CX, and is heralded and reset once per round."""
    import deltakit_stim

    writer, qubits = _Writer(), sorted(base.get_final_qubit_coordinates())
    for instruction in base:
        if instruction.name == "MR":
            for result in writer.add(f"HERALD_LEAKAGE_EVENT {' '.join(map(str, qubits))}", len(qubits)):
                writer.add_detector([result])
            writer.add(f"RL {' '.join(map(str, qubits))}")
        writer.copy(instruction)
        if instruction.name == "CX":
            writer.add(f"LEAKAGE({leakage}) {str(instruction)[3:]}")
    return deltakit_stim.Circuit("\n".join(writer.lines))


def own_models_of_leakage(circuit):
    """The heralds, and the models in which just the errors of those that fired are left."""
    text = str(circuit.detector_error_model(**_DECOMPOSED))
    paired = set(re.findall(r"\d+", " ".join(re.findall(r"D\d+ D\d+", text))))
    heralds = sorted(set(range(circuit.num_detectors)) - set(map(int, paired)))

    def tagged(error):
        pieces = [piece.strip() for piece in error[3].split("^")]
        own = [piece for piece in pieces if piece[1:].isdigit() and piece[1:] not in paired]
        return f"error[{own[0][1:] if own else ''}]({error[2]}) " + " ^ ".join(
            each for each in pieces if each not in own
        )

    def probabilities_of(models, shots):
        rows, columns = np.tile(models.usual, (len(shots), 1)), np.flatnonzero(models.tags)
        rows[:, columns] *= shots[:, [int(models.tags[column]) for column in columns]] & (models.usual[columns] > 1e-6)
        return rows

    model = stim.DetectorErrorModel(_ERROR.sub(tagged, text) + f"\ndetector D{circuit.num_detectors - 1}")
    return heralds, OwnModels(model, probabilities_of)


class AnalogReadout:
    """Each result is read as a Gaussian signal, whose sign is wrong with the chance `flip`."""

    def __init__(self, distance, p, flip, rounds=None):
        from statistics import NormalDist

        self._ideal, self._width = memory(distance, p, rounds, readout=0), -1 / NormalDist().inv_cdf(flip)
        self.circuit = stim.Circuit(re.sub(r"^(MR?) ", rf"\1({flip}) ", str(self._ideal), flags=re.MULTILINE))

    def sample(self, shots, seed):
        """The chance that each result is 1."""
        results = self._ideal.compile_sampler(seed=seed).sample(shots)
        signals = np.random.default_rng(seed).normal(2.0 * results - 1, self._width)
        return 1 / (1 + np.exp(-2 * signals / self._width**2))

    def own_models(self):
        numbers = iter(range(self.circuit.num_measurements))

        def one_by_one(line):
            return "\n".join(f"{line[1]}[{next(numbers)}](0.1) {qubit}" for qubit in line[2].split())

        def probabilities_of(models, chances):
            rows, columns = np.tile(models.usual, (len(chances), 1)), np.flatnonzero(models.tags)
            rows[:, columns] = np.minimum(chances, 1 - chances)[:, [int(models.tags[column]) for column in columns]]
            return rows

        text = re.sub(r"^(MR?) (.*)", one_by_one, str(self._ideal), flags=re.MULTILINE)
        return OwnModels(stim.Circuit(text).detector_error_model(**_DECOMPOSED), probabilities_of)
