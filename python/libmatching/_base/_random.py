"""The random numbers behind `Matching.add_noise`."""

import random

from libmatching._base import _arguments

# Until it is seeded, the source has no state, so forked processes do not repeat each other.
_source: random.Random = random.SystemRandom()


def set_seed(seed: int) -> None:
    """Make `Matching.add_noise` and `rand_float` repeatable."""
    global _source
    _source = random.Random(_arguments.natural(seed, "the seed", 2**64 - 1))


def randomize() -> None:
    """Undo `set_seed`: draw from the operating system's randomness again."""
    global _source
    _source = random.SystemRandom()


def rand_float(from_: float, to: float) -> float:
    """A uniform random number between `from_` and `to`."""
    return _source.uniform(from_, to)


def sampler_seed(seed: int | None) -> int:
    return _source.getrandbits(64) if seed is None else _arguments.natural(seed, "the seed", 2**64 - 1)


def own_seed(seed: int | None) -> int:
    """A seed that `set_seed` has no part in."""
    return random.SystemRandom().getrandbits(64) if seed is None else sampler_seed(seed)
