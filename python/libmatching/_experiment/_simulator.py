"""A circuit's own sampler, as the source of an experiment's shots where no error model is exact."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from libmatching import _core
from libmatching._base._types import Bits
from libmatching._model import _circuits, _models

if TYPE_CHECKING:
    import stim

# Seeded counts from Stim depend on these two.
_BITS_PER_BLOCK = 1 << 23
_LARGEST_BLOCK = 1 << 12


def block_size(num_detectors: int) -> int:
    """How many shots Stim samples at once, which bounds the memory."""
    return min(1 << (_BITS_PER_BLOCK // (num_detectors + 1) // 2).bit_length(), _LARGEST_BLOCK)


def shape_of(circuit: stim.Circuit) -> _models.ModelText:
    """A model with the circuit's detectors and observables, and no errors."""
    if circuit.num_detectors > _core.MAX_NODES:
        raise ValueError(
            "the circuit has no exact error model, so Stim must sample it whole, and it is past the limit of "
            f"{_core.MAX_NODES} detectors; pass its model with approximate_disjoint_errors=True, if that will do"
        )
    last = {"detector D": circuit.num_detectors - 1, "logical_observable L": circuit.num_observables - 1}
    return _models.ModelText("".join(f"{text}{index}\n" for text, index in last.items() if index >= 0).encode())


def _sample(circuit: stim.Circuit, count: int, seed: int, first: int) -> tuple[Bits, Bits]:
    import hashlib  # It is slow to load.

    own_seed = int.from_bytes(hashlib.sha256(f"{seed} {first}".encode()).digest()[:8], "little")
    return _circuits.CircuitSampler(circuit, own_seed).sample(count, bit_packed=True)


def _possible_errors(circuit: stim.Circuit) -> _core.ErrorModel | None:
    """A model of disjoint errors has their rates wrong, but allows every shot that they do."""
    if _circuits.is_from_a_fork(circuit):
        return None
    try:
        return _models.of_circuit(circuit, {"decompose_errors": False, "allow_gauge_detectors": True}).as_written()
    except ValueError:
        return None


def use(circuit: stim.Circuit, shape: _core.ErrorModel, options: _core.EstimateOptions) -> None:
    size = block_size(shape.num_detectors)
    sample = functools.partial(_sample, circuit, size)
    options.set_sampler(shape, size, sample, functools.partial(_possible_errors, circuit))
