"""Random circuits of transversal gates on surface codes, with circuit noise and one round after each layer.

Each comes with its observables' regions, which follow from the logical circuit. The tests use them too.
"""

import dataclasses
import itertools
import random

import stim


class Patch:
    """Sites are `(row, column)`. `checks` has each ancilla's type, and its data qubit or None in each of four steps."""

    def __init__(self, distance, is_rotated):
        self.is_rotated = is_rotated
        if is_rotated:
            self.data = list(itertools.product(range(1, 2 * distance, 2), repeat=2))
            steps = {"X": [(1, 1), (1, -1), (-1, 1), (-1, -1)], "Z": [(1, 1), (-1, 1), (1, -1), (-1, -1)]}
            sites = itertools.product(range(0, 2 * distance + 1, 2), repeat=2)
            kinds = {site: "ZX"[sum(site) // 2 % 2] for site in sites}
            kinds = {site: kind for site, kind in kinds.items() if 0 < site[kind == "X"] < 2 * distance}
        else:
            sites = list(itertools.product(range(2 * distance - 1), repeat=2))
            self.data = [site for site in sites if sum(site) % 2 == 0]
            steps = dict.fromkeys("XZ", ((0, 1), (1, 0), (-1, 0), (0, -1)))
            kinds = {site: "XZ"[site[0] % 2] for site in sites if sum(site) % 2}
        self.checks = {}
        for (row, column), kind in kinds.items():
            around = [(row + down, column + right) for down, right in steps[kind]]
            self.checks[row, column] = kind, [site if site in self.data else None for site in around]

    def logical(self, basis, line):
        return [site for site in self.data if site[basis == "X"] == 2 * line + self.is_rotated]


@dataclasses.dataclass
class Gates:
    """Unrotated patches have H and S, unless the CNOTs are in `mid_cycle`, where they act on the ancillas too."""

    distance: int = 5
    p: float = 0.001
    rotated: bool = False
    mid_cycle: bool = False
    frame: str = "post"  # Whether a detector has one measurement from after a gate, or from before it.
    basis: str = "Z"
    injected: bool = False  # The first patch then lacks half of its first detectors.
    midway: bool = False  # The last patch then starts late and ends early.
    line: int = 0  # The row or column of the observables. At 0 they are on a boundary.
    patches: int = 3
    layers: int = 6
    seed: int = 0

    def __post_init__(self):
        self.patch, rng = Patch(self.distance, self.rotated), random.Random(self.seed)
        sites = itertools.product(range(self.patches), [*self.patch.data, *self.patch.checks])
        self._qubits = {site: index for index, site in enumerate(sites)}
        observables = []
        while not observables:
            steps = self._random_steps(rng)
            observables = self._deterministic_products(steps)
        self._lines, self._num_results, self._latest, self._lines_measured = [], 0, {}, []
        self._slabs = []  # By detector: its step, and the patch and type of its own measurement.
        for index, step in enumerate(steps):
            self._add_step(index, *step)
        for index, product in enumerate(observables):
            self._record(
                f"OBSERVABLE_INCLUDE({index})", [each for end in product for each in self._lines_measured[end]]
            )
        self.circuit = stim.Circuit("\n".join(self._lines))
        self.regions = [self._region_of(product, steps) for product in observables]
        self.coordinates = [
            {
                kind: [self._place(patch, site) for site, (own, _) in self.patch.checks.items() if own == kind]
                for kind in "XZ"
            }
            for patch in range(self.patches)
        ]

    def _random_layer(self, patches, rng):
        free, layer = rng.sample(patches, len(patches)), []
        while free:
            if len(free) > 1 and rng.random() < 0.7:
                layer.append(("CX", free.pop(), free.pop()))
            else:
                layer.append((rng.choice("I" if self.rotated or self.mid_cycle else "IHS"), free.pop()))
        return layer

    def _random_steps(self, rng):
        """Each has the patches that start, a layer of gates, and those that end after its round."""
        lasting = list(range(self.patches - self.midway))
        half = [self._random_layer(lasting, rng) for _ in range(self.layers // 2)]
        middle = []
        if self.midway:
            everyone, basis = [*lasting, len(lasting)], rng.choice("XZ")
            layer = self._random_layer(everyone, rng)
            middle = [({len(lasting): basis}, [], {}), ({}, layer, {})]
            middle.append(({}, rng.choice([layer, self._random_layer(everyone, rng)]), {len(lasting): basis}))
        ends = dict.fromkeys(lasting, self.basis)
        there, back = ([({}, layer, {}) for layer in each] for each in (half, half[::-1]))
        return [(ends, [], {}), *there, *middle, *back, ({}, [], ends)]

    @staticmethod
    def _deterministic_products(steps):
        """Of the logical measurements, by their order."""
        logical = stim.Circuit()
        for starts, layer, ends in steps:
            for name, *targets in [
                *((f"R{b}", q) for q, b in starts.items()),
                *layer,
                *((f"M{b}", q) for q, b in ends.items()),
            ]:
                logical.append(name, targets)
        count = logical.num_measurements
        return [[count + t.value for t in each.targets_copy()] for each in logical.missing_detectors()]

    @staticmethod
    def _image(patch, kind, layer):
        """The patches and types whose product a layer, or its inverse, makes of one; and whether each is mirrored."""
        other = "XZ"[kind == "X"]
        for name, *patches in layer:
            if name == "CX" and patch == patches[kind == "Z"]:
                return [(each, kind, False) for each in patches]
            if name == "H" and patch in patches:
                return [(patch, other, True)]
            if name == "S" and patch in patches and kind == "X":
                return [(patch, kind, False), (patch, other, True)]
        return [(patch, kind, False)]

    def _region_of(self, product, steps):
        """It follows the observable back through the logical circuit."""
        parts, slabs, end = set(), set(), len(self._lines_measured)
        for index, (starts, layer, ends) in reversed(list(enumerate(steps))):
            for part in reversed(ends.items()):
                end -= 1
                parts ^= {part} if end in product else set()
            before = set()
            for patch, kind in parts:
                for each in self._image(patch, kind, layer):
                    before ^= {each[:2]}
            slabs |= {(index, *part) for part in (parts if self.frame == "post" else before)}
            slabs |= {(index + 0.5, *part) for part in parts}
            parts = {part for part in before if part[0] not in starts}
        return [detector for detector, slab in enumerate(self._slabs) if slab in slabs]

    def _place(self, patch, site):
        return site[0] + 100.0 * patch, float(site[1])

    def _apply(self, gate, sites, noise=None):
        targets = " ".join(str(self._qubits[site]) for site in sites)
        self._lines += [f"{name} {targets}" for name in (gate, noise and f"{noise}({self.p})") if name and targets]

    def _measure(self, basis, sites):
        self._apply(f"M{basis}({self.p})", sites)
        self._num_results += len(sites)
        return {site: self._num_results - len(sites) + index for index, site in enumerate(sites)}

    def _record(self, name, results):
        self._lines.append(" ".join([name, *(f"rec[{each - self._num_results}]" for each in results)]))

    def _detector(self, time, patch, site, results):
        self._slabs.append((time, patch, self.patch.checks[site][0]))
        self._record("DETECTOR({}, {}, {})".format(*self._place(patch, site), time), results)

    def _add_gates(self, layer):
        data = self.patch.data
        for name, patch, *target in layer:
            mirrored = [(patch, each) for site in data if site[0] > site[1] for each in (site, site[::-1])]
            if name == "CX":
                sites = [*data, *self.patch.checks] if self.mid_cycle else data
                self._apply("CX", [(each, site) for site in sites for each in (patch, *target)], "DEPOLARIZE2")
            elif name == "H":
                self._apply("H", [(patch, site) for site in data], "DEPOLARIZE1")
                self._apply("SWAP", mirrored, "DEPOLARIZE2")
            elif name == "S":
                for parity, gate in enumerate(["S", "S_DAG"]):
                    diagonal = [(patch, site) for site in data if site[0] == site[1] and site[0] % 2 == parity]
                    self._apply(gate, diagonal, "DEPOLARIZE1")
                self._apply("CZ", mirrored, "DEPOLARIZE2")

    def _add_round(self, patches, layer):
        """Returns each ancilla's result."""
        checks = [(patch, site, *check) for patch in patches for site, check in self.patch.checks.items()]
        ancillas = {kind: [(patch, site) for patch, site, own, _ in checks if own == kind] for kind in "XZ"}
        for kind, flip in ("X", "Z_ERROR"), ("Z", "X_ERROR"):
            self._apply(f"R{kind}", ancillas[kind], flip)
        self._apply(None, itertools.product(patches, self.patch.data), "DEPOLARIZE1")
        for step in range(4):
            self._add_gates(layer if step == 2 * self.mid_cycle else [])
            pairs = [(patch, [site, around[step]][:: 1 if kind == "X" else -1]) for patch, site, kind, around in checks]
            self._apply("CX", [(patch, each) for patch, pair in pairs if all(pair) for each in pair], "DEPOLARIZE2")
        return self._measure("X", ancillas["X"]) | self._measure("Z", ancillas["Z"])

    def _add_step(self, index, starts, layer, ends):
        checks, before = self.patch.checks, self._latest
        for patch, basis in starts.items():
            self._apply(f"R{basis}", [(patch, site) for site in self.patch.data], f"{'XZ'[basis == 'X']}_ERROR")
        now = self._add_round(sorted({patch for patch, _ in before} | set(starts)), layer)
        own, other = (now, before) if self.frame == "post" else (before, now)
        for patch, site in now:
            if patch not in starts:
                image = self._image(patch, checks[site][0], layer)
                others = [other[each, site[::-1] if is_mirrored else site] for each, _, is_mirrored in image]
                self._detector(index, patch, site, [own[patch, site], *others])
            elif checks[site][0] == starts[patch]:
                is_lost = self.injected and patch == 0 and site[0] > site[1]
                self._detector(index, patch, site, [] if is_lost else [now[patch, site]])
        for patch, basis in ends.items():
            last = self._measure(basis, [(patch, site) for site in self.patch.data])
            self._lines_measured.append([last[patch, site] for site in self.patch.logical(basis, self.line)])
            for site, (kind, around) in checks.items():
                if kind == basis:
                    self._detector(index + 0.5, patch, site, [now[patch, site], *(last[patch, q] for q in around if q)])
        self._latest = {key: result for key, result in now.items() if key[0] not in ends}


FAMILIES = {
    "Between rounds, rotated": {"rotated": True},
    "Between rounds, with H and S": {},
    "In mid-cycle, rotated": {"rotated": True, "mid_cycle": True},
    "In mid-cycle, unrotated": {"mid_cycle": True},
    "Injected, rotated": {"rotated": True, "injected": True},
    "Injected, with H and S": {"injected": True},
    "Injected, in mid-cycle": {"rotated": True, "injected": True, "mid_cycle": True},
    "Starting and ending midway, rotated": {"rotated": True, "midway": True},
    "Starting and ending midway, with H and S": {"midway": True},
}


def of_family(name, count, first_seed=0, **options):
    """They take turns in frame and basis, and differ in their gates and in how many patches and layers they have."""
    for seed in range(first_seed, first_seed + count):
        shape = {"patches": 2 + seed % 3 + ("midway" in name and seed % 3 == 0), "layers": 4 + 2 * (seed % 5 % 3)}
        turns = {"frame": ["post", "pre"][seed % 2], "basis": "ZX"[seed // 2 % 2]}
        yield Gates(seed=seed, **{**shape, **turns, **FAMILIES[name], **options})
