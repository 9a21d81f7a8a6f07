"""Surface codes with transversal gates, and one round after each layer."""

import itertools

import stim
from support import surface_circuit

# Each is followed by its inverse, so that the observables are deterministic.
LAYERS = ["CX 0 1, H 2", "S 1, CX 2 0", "H 0, CX 1 2"]


class Experiment:
    """Three unrotated patches, whose stabilisers are measured directly.

    A stabiliser is `(patch, row, column)`: of type X in an even row, and Z in an odd one.
    """

    def __init__(self, distance, p, *, layers=LAYERS, basis="Z", frame="post", line=0, depolarise=True, erasure=0):
        """Observables run along the `line`th row or column."""
        self.width, self.p, self.frame, self.depolarise, self.erasure = 2 * distance - 1, p, frame, depolarise, erasure
        sites = list(itertools.product(range(3), range(self.width), range(self.width)))
        self.qubits = {site: index for index, site in enumerate(sites) if sum(site[1:]) % 2 == 0}
        self.stabilisers = [site for site in sites if sum(site[1:]) % 2 == 1]
        self.circuit, self.latest = stim.Circuit(), {}
        self.regions = [set(), set(), set()]  # Of each observable: its detectors.
        # The patches and types that each observable is now made of.
        self.parts = [{(patch, basis)} for patch in range(3)]
        self.circuit.append("R" + basis, self.qubits.values())
        self._round([], only=basis)
        for layer in [*layers, *reversed(layers)]:
            self._round([gate.split() for gate in layer.split(", ")])
        self._end(basis, 2 * line)

    @staticmethod
    def _type(stabiliser):
        return "XZ"[stabiliser[1] % 2]

    def _support(self, stabiliser):
        patch, row, column = stabiliser
        around = [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]
        return [self.qubits[(patch, *site)] for site in around if (patch, *site) in self.qubits]

    def _image(self, stabiliser, gates):
        """The stabilisers whose product a layer turns it into. Each gate is its own inverse, but for signs."""
        patch, row, column = stabiliser
        for name, *patches in gates:
            patches = [int(each) for each in patches]
            if name == "CX" and patch == patches[row % 2]:
                return [(each, row, column) for each in patches]
            if name == "H" and patch in patches:
                return [(patch, column, row)]
            if name == "S" and patch in patches and row % 2 == 0:
                return [stabiliser, (patch, column, row)]
        return [stabiliser]

    def _apply(self, name, patches):
        for (patch, row, column), qubit in self.qubits.items():
            if patch != patches[0]:
                continue
            if name == "CX":
                self.circuit.append("CX", [qubit, self.qubits[patches[1], row, column]])
            elif name == "H":
                self.circuit.append("H", [qubit])
            elif row == column:
                self.circuit.append("S_DAG" if row % 2 else "S", [qubit])
            if name != "CX" and row > column:
                self.circuit.append("SWAP" if name == "H" else "CZ", [qubit, self.qubits[patch, column, row]])

    def _move(self, parts, gates):
        moved = set()
        for patch, kind in parts:
            for each in self._image((patch, 0, 1) if kind == "X" else (patch, 1, 0), gates):
                moved ^= {(each[0], self._type(each))}
        return moved

    def _detector(self, stabiliser, measurements, parts):
        for region, own in zip(self.regions, parts, strict=True):
            if (stabiliser[0], self._type(stabiliser)) in own:
                region.add(self.circuit.num_detectors)
        self.circuit.append("DETECTOR", self._records(measurements))

    def _records(self, measurements):
        return [stim.target_rec(each - self.circuit.num_measurements) for each in measurements]

    def _round(self, gates, only=None):
        for name, *patches in gates:
            self._apply(name, [int(each) for each in patches])
        for channel in ["DEPOLARIZE1"] if self.depolarise else ["X_ERROR", "Z_ERROR"]:
            self.circuit.append(channel, self.qubits.values(), self.p)
        for qubit in self.qubits.values() if self.erasure else []:
            self.circuit += stim.Circuit(f"HERALDED_ERASE({self.erasure}) {qubit}\nDETECTOR rec[-1]")
        before, now = self.latest, {each: self.circuit.num_measurements + i for i, each in enumerate(self.stabilisers)}
        products = ("*".join(f"{self._type(each)}{q}" for q in self._support(each)) for each in self.stabilisers)
        self.circuit += stim.Circuit(f"MPP({self.p}) {' '.join(products)}")
        parts_before, self.parts = self.parts, [self._move(parts, gates) for parts in self.parts]
        own, other, parts = (now, before, self.parts) if self.frame == "post" else (before, now, parts_before)
        for each in self.stabilisers:
            if only is None:
                self._detector(each, [own[each], *(other[image] for image in self._image(each, gates))], parts)
            elif self._type(each) == only:
                self._detector(each, [now[each]], parts)
        self.latest = now

    def _end(self, basis, line):
        measured = {qubit: self.circuit.num_measurements + i for i, qubit in enumerate(self.qubits.values())}
        self.circuit.append("M" + basis, self.qubits.values(), self.p)
        for each in self.stabilisers:
            if self._type(each) == basis:
                self._detector(each, [self.latest[each], *(measured[q] for q in self._support(each))], self.parts)
        for patch in range(3):
            sites = [(line, i) if basis == "Z" else (i, line) for i in range(0, self.width, 2)]
            self.circuit.append(
                "OBSERVABLE_INCLUDE", self._records(measured[self.qubits[(patch, *s)]] for s in sites), patch
            )


def rotated_cnots(distance, p, frame):
    """Two of Stim's rotated Z memories with circuit noise, which take turns as the control of a CNOT."""
    memory = surface_circuit(distance, p, 1, "surface_code:rotated_memory_z").flattened()
    targets = {each.name: [t.value for t in each.targets_copy()] for each in memory}
    ancillas, data, size = targets["MR"], targets["M"], memory.num_qubits
    pairs = [{a.value, b.value} for each in memory if each.name == "CX" for a, b in each.target_groups()]
    names = [each.name for each in memory]
    circuit = stim.Circuit()

    def on_both(instructions):
        """Returns where the last one's results are, by patch and qubit."""
        for each in instructions:
            qubits = [(patch, t.value) for patch in (0, 1) for t in each.targets_copy()]
            circuit.append(each.name, [patch * size + qubit for patch, qubit in qubits], each.gate_args_copy())
        return {key: circuit.num_measurements - len(qubits) + i for i, key in enumerate(qubits)}

    def record(name, measurements, *arguments):
        circuit.append(name, [stim.target_rec(each - circuit.num_measurements) for each in measurements], *arguments)

    one_round = memory[names.index("TICK") : names.index("MR") + 1]
    of_type_z = [each for each in ancillas if each not in targets["H"]]
    now = on_both(one_round)
    for key in itertools.product((0, 1), of_type_z):
        record("DETECTOR", [now[key]])
    for control in 0, 1, 1, 0, 1:
        qubits = [patch * size + qubit for qubit in data for patch in (control, 1 - control)]
        circuit.append("CX", qubits)
        circuit.append("DEPOLARIZE2", qubits, p)
        before, now = now, on_both(one_round)
        own, other = (now, before) if frame == "post" else (before, now)
        for patch, ancilla in now:
            spreads = (patch == control) != (ancilla in of_type_z)
            record("DETECTOR", [own[patch, ancilla], other[patch, ancilla], *[other[1 - patch, ancilla]] * spreads])
    last = on_both([stim.CircuitInstruction("M", data, [p])])
    for patch in 0, 1:
        for each in of_type_z:
            record("DETECTOR", [now[patch, each], *(last[patch, q] for q in data if {q, each} in pairs)])
        record("OBSERVABLE_INCLUDE", [last[patch, data[i]] for i in targets["OBSERVABLE_INCLUDE"]], patch)
    return circuit
