"""Triangular colour codes: superdense memory circuits, and check matrices of the 6.6.6 and 4.8.8 lattices."""

import itertools

import numpy as np
import stim

# From a face's left ancilla to the data qubits that its left and right ancillas touch, in the order of the gates.
_LEFT = (0, 1), (-1, 0), (0, -1)
_RIGHT = (1, 1), (2, 0), (1, -1)


def _hexagons(distance):
    """The data qubits on a square grid, and each face's, by the place of its left ancilla."""
    width = 2 * (distance - 1)
    grid = list(itertools.product(range(-1, width + 1), range(width + 1)))
    data = [(x, y) for x, y in grid if ((x - 1) // 2 + y) % 2 and 2 * y <= min(3 * x, 3 * (width - x) + 1)]
    faces = {
        (x, y): [(x + dx, y + dy) for dx, dy in _LEFT + _RIGHT if (x + dx, y + dy) in data]
        for x, y in grid
        if x % 2 and (x // 2 + y) % 2 == 0
    }
    return data, {place: qubits for place, qubits in faces.items() if len(qubits) >= 4}


def superdense(distance, p, rounds=None, basis="X", annotated=True, erasure=0):
    """A memory in which a Bell pair measures both of a face's checks (Gidney and Jones, arXiv:2312.08813).

    It has the four noises of Stim's generated circuits, each of strength `p`. With `erasure`, each data qubit is also
    erased with that chance per round, and heralded.
    """
    data, faces = _hexagons(distance)
    left, right = list(faces), [(x + 1, y) for x, y in faces]
    index = {place: number for number, place in enumerate(data + left + right)}
    circuit = stim.Circuit()

    def add(name, places, *arguments):
        circuit.append(name, [index[place] for place in places], *arguments)

    def cnots(pairs):
        qubits = [qubit for pair in pairs for qubit in pair]
        add("CX", qubits)
        add("DEPOLARIZE2", qubits, p)
        circuit.append("TICK")

    def reset(places, pauli):
        add("R" + pauli, places)
        add("Z_ERROR" if pauli == "X" else "X_ERROR", places, p)

    def measure(places, pauli):
        add("M" + pauli, places, p)
        return {place: circuit.num_measurements - len(places) + i for i, place in enumerate(places)}

    def records(numbers):
        return [stim.target_rec(number - circuit.num_measurements) for number in numbers]

    def detect(face, pauli, time, numbers):
        colour = [face[1] % 3 + 3 * (pauli == "Z")] * annotated
        circuit.append("DETECTOR", records(numbers), [face[0] + (pauli == "Z"), face[1], time, *colour])

    layers = [
        [((x + side, y), (x + dx, y + dy)) for x, y in faces for side, (dx, dy) in enumerate(steps)]
        for steps in zip(_LEFT, _RIGHT, strict=True)
    ]
    layers = [[pair for pair in layer if pair[1] in data] for layer in layers]
    for place, number in index.items():
        circuit.append("QUBIT_COORDS", [number], place)
    reset(data, basis)
    last = {(face, basis): [] for face in faces}
    for time in range(rounds or distance):
        reset(left, "X")
        reset(right, "Z")
        add("DEPOLARIZE1", data, p)
        if erasure:
            add("HERALDED_ERASE", data, erasure)
            for back, place in enumerate(data, -len(data)):
                circuit.append("DETECTOR", [stim.target_rec(back)], [*place, time])
        cnots(zip(left, right, strict=True))
        for layer in layers:
            cnots(pair[::-1] for pair in layer)
        for layer in layers:
            cnots(layer)
        cnots(zip(left, right, strict=True))
        results = measure(left, "X") | measure(right, "Z")
        for (x, y), pauli in itertools.product(faces, "XZ"):
            result = [results[x + (pauli == "Z"), y]]
            if ((x, y), pauli) in last:
                detect((x, y), pauli, time, last[(x, y), pauli] + result)
            last[(x, y), pauli] = result
        # Where a Z check is odd, its right ancilla has flipped its data qubits.
        for ancilla, qubit in itertools.chain(*layers):
            if ancilla in right:
                circuit.append("CX", [*records([results[ancilla]]), index[qubit]])
    results = measure(data, basis)
    for face, qubits in faces.items():
        detect(face, basis, rounds or distance, last[face, basis] + [results[qubit] for qubit in qubits])
    circuit.append("OBSERVABLE_INCLUDE", records(results[x, y] for x, y in data if y == 0), 0)
    return circuit.with_inlined_feedback()


def stims_memory(distance, p):
    """Stim's own, which measures X, Y and Z in turn and has no colours in its coordinates."""
    noises = ["after_clifford_depolarization", "before_round_data_depolarization"]
    noises += ["before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(
        "color_code:memory_xyz", distance=distance, rounds=distance, **dict.fromkeys(noises, p)
    )


def _square_octagon_qubits(distance):
    """Each qubit's faces, and each face's colour. In doubled coordinates, octagons are at even places."""
    base = 2 * (distance - 2)
    faces = [(x, y) for x in range(base + 1) for y in range(min(x, base - x) + 1) if (x + y) % 2 == 0]
    colours = {(x, y): 2 if x % 2 else (x + y) // 2 % 2 for x, y in faces}
    corners = (1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1)
    triangles = [
        ((x, y), (x + a, y + b), (x + c, y + d))
        for x, y in itertools.product(range(-1, base + 2, 2), repeat=2)
        for (a, b), (c, d) in itertools.pairwise(corners)
    ]
    qubits = [own for triangle in triangles if len(own := [face for face in triangle if face in colours]) >= 2]
    return [*qubits, [(0, 0)], [(base, 0)], [(base // 2, base // 2)]], colours


def check_matrix(lattice, distance):
    """The checks of one basis, for the lattice "6.6.6" or "4.8.8"; a logical operator; and each check's colour."""
    if lattice == "6.6.6":
        data, faces = _hexagons(distance)
        qubits = [[face for face, own in faces.items() if qubit in own] for qubit in data]
        colours = {face: face[1] % 3 for face in faces}
    else:
        qubits, colours = _square_octagon_qubits(distance)
    checks = np.array([[face in own for own in qubits] for face in colours], dtype=np.uint8)
    logical = np.array([[all(colours[face] != 0 for face in own) for own in qubits]], dtype=np.uint8)
    return checks, logical, list(colours.values())


def code_capacity(lattice, distance, p, depolarising=False, annotated=False):
    """A model of bit flips on the data qubits, or of X, Y and Z with a third of `p` each."""
    checks, logical, colours = check_matrix(lattice, distance)
    lines = []
    for column, flips in zip(checks.T, logical[0], strict=True):
        x, z = (
            " ".join([f"D{row + side * len(checks)}" for row in np.flatnonzero(column)] + [f"L{side}"] * int(flips))
            for side in (0, 1)
        )
        lines += [f"error({p / 3}) {each}" for each in (x, z, f"{x} {z}")] if depolarising else [f"error({p}) {x}"]
    for number, colour in enumerate(colours * (1 + depolarising) * annotated):
        lines.append(f"detector({number % len(checks)}, 0, 0, {colour + 3 * (number // len(checks))}) D{number}")
    return stim.DetectorErrorModel("\n".join(lines))
