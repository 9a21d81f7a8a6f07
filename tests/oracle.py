"""Small random models, and what summing or minimising over all their sets of errors gives."""

import collections
import itertools
import math
from typing import NamedTuple

import numpy as np
import stim

NUM_DETECTORS = 7  # Two paths of three between boundaries, and a herald.
HERALD = 6
EDGES = [(0,), (0, 1), (1, 2), (2,), (0, 2)], [(3,), (3, 4), (4, 5), (5,)]


class Error(NamedTuple):
    probability: float
    pieces: tuple  # Of (detectors, whether it flips L0).

    @property
    def flips(self):
        return sum(flips for _, flips in self.pieces) % 2

    @property
    def edges(self):
        return frozenset(detectors for detectors, _ in self.pieces if detectors)


def weight(p):
    return math.log((1 - p) / p)


def random_model(seed, *, composite=True, ambiguous=True):
    """Each edge alone, then errors with an edge of each path or a herald, parallel ones, and lone observables."""
    rng = np.random.default_rng(seed)

    def piece(path):
        detectors = EDGES[path][rng.integers(len(EDGES[path]))]
        return detectors, (detectors == (0,)) != (ambiguous and rng.random() < 0.2)

    pieces = [((edge, edge == (0,)),) for path in EDGES for edge in path]
    pieces += [(piece(0), piece(1)) if composite else (piece(0),) for _ in range(3)]
    if ambiguous:
        pieces[-1] += (((), True),)
        pieces += [(((), True),)] * (rng.random() < 0.2)
    pieces += [(((HERALD,), False),)]
    pieces += [(((HERALD,), False), piece(0))] * composite
    return [Error(rng.uniform(0.002, 0.04), each) for each in pieces]


def to_stim(errors):
    def text(piece):
        return " ".join([*(f"D{index}" for index in piece[0]), *["L0"] * piece[1]])

    lines = [f"error({error.probability!r}) " + " ^ ".join(map(text, error.pieces)) for error in errors]
    return stim.DetectorErrorModel("\n".join(lines))


def bits(edges):
    """The syndrome of some edges, as a number."""
    counts = collections.Counter(itertools.chain.from_iterable(edges))
    return sum(1 << detector for detector, count in counts.items() if count % 2)


def all_shots():
    return np.arange(1 << NUM_DETECTORS)[:, None] >> np.arange(NUM_DETECTORS) & 1


def _fold(items, start, combine):
    """A table by value of L0 and syndrome, after each of `items`, `(number, edges, flips)`, is taken or not."""
    table = np.full((2, 1 << NUM_DETECTORS), start[1], dtype=float)
    table[0, 0] = start[0]
    for number, edges, flips in items:
        table = combine(table, table[:: -1 if flips else 1, np.arange(table.shape[1]) ^ bits(edges)], number)
    return table


def chances(errors):
    """The sum over all sets of errors."""
    items = [(error.probability, error.edges, error.flips) for error in errors]
    return _fold(items, (1, 0), lambda without, taken, p: (1 - p) * without + p * taken)


def lightest(items):
    """The minimum over all sets of `(weight, edges, flips)`."""
    return _fold(items, (0, np.inf), lambda without, taken, cost: np.minimum(without, taken + cost))


def either(probabilities):
    return (1 - math.prod(1 - 2 * p for p in probabilities)) / 2


def merged(errors):
    """`(weight, edges, flips)` for each kind of error."""
    kinds = collections.defaultdict(list)
    for error in errors:
        kinds[error.edges, error.flips].append(error.probability)
    return [(weight(either(probabilities)), *kind) for kind, probabilities in kinds.items()]
