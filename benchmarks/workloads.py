"""The graphs and shots that the benchmarks decode."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sparse
import stim

from libmatching import codes

PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}
RNG = np.random.default_rng()


@dataclasses.dataclass
class Workload:
    """`load` takes the decoder's module. `sample` gives shots that it has not given before."""

    name: str
    load: Callable[[Any], Any]
    sample: Callable[[int], np.ndarray]
    packed: bool = True
    correlated: bool = False
    with_weights: bool = False
    max_shots: int = 4_000_000  # For one timed round.
    max_warm_up_rounds: int = 1000

    def decode(self, matching: Any, shots: np.ndarray, **options: Any) -> Any:
        return matching.decode_batch(
            shots,
            bit_packed_shots=self.packed,
            bit_packed_predictions=self.packed,
            enable_correlations=self.correlated,
            **{"return_weights": self.with_weights, **options},
        )


def surface_circuit(
    distance: int, p: float, rounds: int | None = None, task: str = "surface_code:rotated_memory_x"
) -> stim.Circuit:
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def lengthened(circuit: stim.Circuit, factor: int) -> stim.Circuit:
    """With each of its outermost loops run this many times as often."""
    result = stim.Circuit()
    for each in circuit:
        is_loop = isinstance(each, stim.CircuitRepeatBlock)
        result.append(stim.CircuitRepeatBlock(factor * each.repeat_count, each.body_copy()) if is_loop else each)
    return result


def model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)


def _model_loader(model: stim.DetectorErrorModel, correlated: bool) -> Callable[[Any], Any]:
    return lambda module: module.Matching.from_detector_error_model(model, enable_correlations=correlated)


def from_circuit(name: str, circuit: stim.Circuit, correlated: bool = False) -> Workload:
    sample = functools.partial(circuit.compile_detector_sampler().sample, bit_packed=True)
    return Workload(name, _model_loader(model_of(circuit), correlated), sample, correlated=correlated)


def surface(distance: int, p: float, correlated: bool = False, rounds: int | None = None) -> Workload:
    return from_circuit(f"surface d={distance} p={100 * p:g}%", surface_circuit(distance, p, rounds), correlated)


def yoked(distance: int, p: float, num_patches: int) -> Workload:
    """Surface codes side by side. In each round, one more detector is the parity of all their observables."""
    patch = model_of(surface_circuit(distance, p)).flattened()
    size, rounds = patch.num_detectors, [int(point[2]) for point in patch.get_detector_coordinates().values()]
    first_yoke = num_patches * size
    lines = [f"error({p}) D{first_yoke + t} D{first_yoke + t + 1}" for t in range(max(rounds))]

    def piece(targets: list[stim.DemTarget], index: int) -> str:
        detectors = [target.val for target in targets if target.is_relative_detector_id()]
        yoke = [f"D{first_yoke + rounds[detectors[0]]}", f"L{index}"] if len(detectors) < len(targets) else []
        return " ".join([*(f"D{index * size + detector}" for detector in detectors), *yoke])

    for error in (each for each in patch if each.type == "error"):
        start, pieces = f"error({error.args_copy()[0]}) ", error.target_groups()
        lines += [start + " ^ ".join(piece(targets, index) for targets in pieces) for index in range(num_patches)]
    model = stim.DetectorErrorModel("\n".join(lines))
    sampler = model.compile_sampler()
    name = f"{num_patches} yoked patches, d={distance} p={100 * p:g}%"
    return Workload(name, _model_loader(model, False), lambda count: sampler.sample(count, bit_packed=True)[0])


def sycamore_shots(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """An experiment's bit-packed detection events, and the observable flips that really happened."""
    actual = stim.read_shot_data_file(path=folder / "obs_flips_actual.01", format="01", num_observables=1)
    return np.fromfile(folder / "detection_events.b8", dtype=np.uint8).reshape(len(actual), -1), actual


def sycamore(data: Path, correlated: bool = False) -> Iterator[Workload]:
    for folder in sorted((data / "sycamore").iterdir()):
        unused = [sycamore_shots(folder)[0]]

        def sample(count: int, unused: list[np.ndarray] = unused) -> np.ndarray:
            shots, unused[0] = np.split(unused[0], [count])
            assert len(shots) == count, "the experiment has run out of shots"
            return shots

        model = stim.DetectorErrorModel.from_file(folder / "circuit_detector_error_model.dem")
        yield Workload(
            f"Sycamore {folder.name}",
            _model_loader(model, correlated),
            sample,
            correlated=correlated,
            max_shots=2200,
            max_warm_up_rounds=8,
        )


def circuits(data: Path) -> Iterator[Workload]:
    for path in sorted((data / "circuits").glob("*.stim")):
        yield from_circuit(path.stem, stim.Circuit.from_file(path))


def syndromes(checks: Any, errors: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray((checks @ errors.T.astype(np.uint8)).T % 2, dtype=np.uint8)


def pack(bits: np.ndarray) -> np.ndarray:
    return np.packbits(bits, axis=1, bitorder="little")


def from_matrix(name: str, checks: Any, p: Any, *, packed: bool = True, **options: Any) -> Workload:
    """Each column fails with probability `p`."""

    def sample(count: int) -> np.ndarray:
        shots = syndromes(checks, RNG.random((count, checks.shape[1]), dtype=np.float32) < p)
        return pack(shots) if packed else shots

    def load(module: Any) -> Any:
        return module.Matching.from_check_matrix(checks, use_virtual_boundary_node=True, **options)

    return Workload(name, load, sample, packed, max_shots=50_000_000 // checks.shape[1])


def toric(size: int, p: float, rounds: int = 1) -> Workload:
    code = codes.with_noisy_rounds(codes.toric_code(size), rounds)
    name = f"toric {'2D' if rounds == 1 else '3D'} L={size} p={100 * p:g}%"
    return from_matrix(name, code.checks, p, faults_matrix=code.logicals)


def full_corrections() -> Iterator[Workload]:
    for name, code, p in [
        ("toric L=32 p=5%", codes.toric_code(32), 0.05),
        ("planar d=25 p=1%", codes.planar_code(25), 0.01),
        ("rotated d=25 p=8%", codes.rotated_code(25), 0.08),
    ]:
        yield from_matrix(name, code.checks, p, packed=False)


def _far_apart(name: str, size: int, rounds: int) -> Workload:
    """Two defects, each coordinate a quarter to a half of the graph apart."""
    code = codes.with_noisy_rounds(codes.toric_code(size), rounds)
    shape = np.array([[rounds], [size], [size]])

    def sample(count: int) -> np.ndarray:
        first = RNG.integers(shape, size=(3, count))
        second = first + RNG.integers(shape // 4, shape // 2 + 1, size=(3, count))
        shots = np.zeros((count, code.checks.shape[0]), dtype=np.uint8)
        for point in (first, second):
            shots[np.arange(count), np.ravel_multi_index(tuple(point), shape.ravel(), mode="wrap")] = 1
        return pack(shots)

    return dataclasses.replace(from_matrix(name, code.checks, 0, faults_matrix=code.logicals), sample=sample)


def _hub(name: str, degree: int, weights: np.ndarray) -> Workload:
    """A star, whose last column is an edge from the hub to the boundary."""
    checks = sparse.vstack([np.ones((1, degree + 1)), sparse.eye(degree, degree + 1)]).astype(np.uint8).tocsc()
    return from_matrix(name, checks, 0.01, weights=weights)


def hard_cases() -> Iterator[Workload]:
    yield _far_apart("two far defects, 2D L=300", 300, 1)
    yield _far_apart("two far defects, 3D L=40", 40, 40)

    # There is only one such shot, so here alone it repeats.
    every = surface(17, 0.001)
    width = surface_circuit(17, 0.001).num_detectors
    yield dataclasses.replace(
        every,
        name="every detector fired, d=17",
        sample=lambda count: pack(np.ones((count, width), dtype=np.uint8)),
    )

    yield _hub("hub of degree 10,000, equal weights", 10_000, np.ones(10_001))
    yield _hub("hub of degree 10,000, uneven weights", 10_000, RNG.uniform(1, 2, 10_001))

    code = codes.toric_code(60)
    zero = RNG.random(code.checks.shape[1]) < 0.5
    yield from_matrix(
        "half the weights zero, toric L=60",
        code.checks,
        np.where(zero, 0.5, 0.05),
        weights=np.where(zero, 0.0, 1.0),
        faults_matrix=code.logicals,
    )

    yield from_matrix("repetition code of 10,000, p=10%", codes.repetition_code(10_000).checks, 0.1)
    yield from_matrix("repetition code of 10,000, p=45%", codes.repetition_code(10_000).checks, 0.45)


def erased_planar_code(distance: int, p: float) -> stim.Circuit:
    """Each qubit of a planar code is erased with probability `p`, and each herald is a detector."""
    checks, logicals = (matrix.toarray() for matrix in codes.planar_code(distance))
    size = checks.shape[1]
    qubits = " ".join(map(str, range(size)))

    def records(row: np.ndarray) -> str:
        return " ".join(f"rec[{qubit - size}]" for qubit in np.flatnonzero(row))

    lines = [f"HERALDED_ERASE({p}) {qubits}", *(f"DETECTOR rec[{qubit - size}]" for qubit in range(size))]
    lines += [f"M {qubits}", *(f"DETECTOR {records(row)}" for row in checks)]
    return stim.Circuit("\n".join([*lines, f"OBSERVABLE_INCLUDE(0) {records(logicals[0])}"]))


def with_erasure(circuit: stim.Circuit, p: float) -> stim.Circuit:
    """The circuit with each qubit erased with probability `p` after each two-qubit gate, and a detector for each."""
    result, places = stim.Circuit(), []  # Where each of the original measurements is now.
    for each in circuit.flattened():
        now = result.num_measurements
        targets = [
            stim.target_rec(places[target.value] - now) if target.is_measurement_record_target else target
            for target in each.targets_copy()
        ]
        result.append(each.name, targets, each.gate_args_copy())
        places += range(now, result.num_measurements)
        if each.name == "CX":
            result.append("HERALDED_ERASE", targets, p)
            result += stim.Circuit("\n".join(f"DETECTOR rec[{-1 - i}]" for i in range(len(targets))))
    return result


def cultivation_postselection(circuit: stim.Circuit) -> list[int]:
    coordinates = circuit.get_detector_coordinates()
    return [index for index, point in coordinates.items() if len(point) <= 4 or point[4] in (-9, 0, 4)]
