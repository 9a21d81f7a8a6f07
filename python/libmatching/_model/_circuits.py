"""What is asked of Stim about a circuit: its error models, its shots, and the detectors of its measurements."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching._base import _arguments, _extras, _shots
from libmatching._base._types import Bits
from libmatching._model import _analysis
from libmatching._model._exact_text import exact_text

if TYPE_CHECKING:
    import stim
    from numpy.typing import NDArray

# The keywords of `stim.Circuit.detector_error_model`.
_DEFAULTS = {"decompose_errors": True, "approximate_disjoint_errors": True, "ignore_decomposition_failures": True}
OPTIONS = (*_DEFAULTS, "allow_gauge_detectors", "block_decomposition_from_introducing_remnant_edges", "flatten_loops")

_UNDECOMPOSED = {"decompose_errors": False}
_WITH_GAUGE = {"allow_gauge_detectors": True}

_DEPOLARISING = re.compile(r"^(\s*)DEPOLARIZE([12])(\[[^\]]*\])?\(([^)]*)\)", re.MULTILINE)
_PAULI_IN_OBSERVABLE = re.compile(r"OBSERVABLE_INCLUDE(?:\[[^\]]*\])?\([^)]*\).* !?[XYZ][0-9]")
_BITS_PER_CALL = 1 << 31  # Stim crashes if it cannot allocate, so it is never asked for more.


def is_circuit(value: object) -> bool:
    """Forks of Stim have classes of their own, with the same methods."""
    return callable(getattr(value, "detector_error_model", None)) and not isinstance(value, type)


def is_from_a_fork(circuit: Any) -> bool:
    """A fork may have noise that its error models leave out, such as leakage, so only its own sampler is trusted."""
    return not is_stims(circuit) and hasattr(circuit, "compile_detector_sampler")


def is_stims(circuit: Any) -> bool:
    return _extras.is_instance(circuit, "stim", "Circuit")


def has_tags(circuit: Any) -> bool:
    """Stim has them from 1.15."""
    try:
        type(circuit)("TICK[a]")
    except ValueError:
        return False
    return True


def without_over_mixing(text: str) -> str:
    """Stim has no model of depolarising past the fully mixed state, but approximates the equal Pauli channel."""

    def as_pauli_channel(match: re.Match[str]) -> str:
        paulis, probability = 4 ** int(match[2]) - 1, float(match[4])
        if probability <= paulis / (paulis + 1):
            return match[0]
        return f"{match[1]}PAULI_CHANNEL_{match[2]}{match[3] or ''}({', '.join([repr(probability / paulis)] * paulis)})"

    return _DEPOLARISING.sub(as_pauli_channel, text)


def _first_model(circuit: Any, options: dict[str, Any], fallbacks: list[dict[str, bool]]) -> tuple[bytes, bool]:
    """The model's text, with the first of the changes to the options that Stim accepts, and whether it has gauge
    detectors. Stim's messages change between versions, so each change is simply tried."""
    change, *rest = fallbacks
    try:
        return _analysis.model_text(circuit, options | change), _WITH_GAUGE.keys() <= change.keys()
    except ValueError:
        if not rest:
            raise
    return _first_model(circuit, options, rest)


def model_to_decode(circuit: Any, keywords: dict[str, Any] | None = None, *, warn: bool = True) -> bytes:
    """The text of the circuit's model, decomposed if Stim can do that. Takes Stim's own options out of `keywords`."""
    given = {name: keywords.pop(name) for name in OPTIONS if keywords and name in keywords}
    changes: list[dict[str, bool]] = [{}, _UNDECOMPOSED, _WITH_GAUGE, _UNDECOMPOSED | _WITH_GAUGE]
    fallbacks = [change for change in changes if given.keys().isdisjoint(change)]
    try:
        text, has_gauge = _first_model(circuit, _DEFAULTS | given, fallbacks)
    except ValueError:
        if (rewritten := without_over_mixing(own := exact_text(circuit))) == own:
            raise
        text, has_gauge = _first_model(type(circuit)(rewritten), _DEFAULTS | given, fallbacks)
    if has_gauge and warn:
        _warn_of_gauge_detectors(takes_options=keywords is not None)
    return text


def decomposed_model_if_exact(circuit: Any) -> bytes | None:
    """The text of `model_to_decode`, where that is sure to be the circuit's noise too, which saves making another.

    Stim decomposes an error into others of its channel by their detectors alone. So the pieces add up to the error,
    unless the channel has a Pauli that flips observables and no detector. The model lists that one, unless its chance
    is 0.
    """
    if is_from_a_fork(circuit) or "PAULI_CHANNEL" in str(circuit):
        return None
    try:
        text, _ = _first_model(circuit, _DEFAULTS | {"approximate_disjoint_errors": False}, [{}])
    except ValueError:
        return None
    return None if b") L" in text else text


def whole_model(circuit: Any, *, approximate: bool = False, warn: bool = True) -> bytes | None:
    """The text of its undecomposed model. None if Stim has none, as of disjoint errors unless it may `approximate`."""
    try:
        text, has_gauge = _first_model(
            circuit, {"approximate_disjoint_errors": True} if approximate else {}, [{}, _WITH_GAUGE]
        )
    except ValueError:
        return None
    if has_gauge and warn:
        _warn_of_gauge_detectors()
    return text


def _warn_of_gauge_detectors(*, takes_options: bool = False) -> None:
    """`takes_options` says whether the user's call takes Stim's."""
    advice = (
        "pass allow_gauge_detectors=True if that is meant, or False for Stim's account of them"
        if takes_options
        else "if that is not meant, ask Stim for the circuit's detector error model, and it will name them"
    )
    _arguments.warn(
        f"the circuit has detectors that are random even without noise, and they are taken as gauge detectors; {advice}"
    )


class MeasurementConverter:
    """Turns a circuit's raw measurements into detectors and observable flips."""

    def __init__(self, circuit: stim.Circuit) -> None:
        self._converter = circuit.compile_m2d_converter()
        self.num_measurements, self.num_sweep_bits = circuit.num_measurements, circuit.num_sweep_bits
        self._has_pauli_terms = _PAULI_IN_OBSERVABLE.search(str(circuit)) is not None

    def check_observables(self) -> None:
        """Raises `ValueError` unless the measurements say whether each observable flipped."""
        if self._has_pauli_terms:
            raise ValueError(
                "an OBSERVABLE_INCLUDE of the circuit has Pauli terms, which no measurement holds, so the observables' "
                "flips cannot be read from measurements; measure those qubits in the circuit, or bring the flips"
            )

    def convert(
        self, measurements: Any, sweep_bits: Any, packed: bool, *, sweep_is_packed: bool | None = None
    ) -> tuple[Bits, Bits]:
        """Each has a row per shot, but one row of sweep bits may stand for all. The results are bit-packed."""
        rows = _packed_rows(measurements, "measurements", self.num_measurements, packed)
        if sweep_bits is not None:
            sweep_bits = _packed_rows(
                sweep_bits, "sweep bits", self.num_sweep_bits, packed if sweep_is_packed is None else sweep_is_packed
            )
            if len(sweep_bits) not in (1, len(rows)):
                raise ValueError(f"there are {len(rows)} shots of measurements, but {len(sweep_bits)} of sweep bits")
            sweep_bits = np.ascontiguousarray(np.broadcast_to(sweep_bits, (len(rows), sweep_bits.shape[1])))
        detectors, observables = self._converter.convert(
            measurements=rows, sweep_bits=sweep_bits, separate_observables=True, bit_packed=True
        )
        return np.ascontiguousarray(detectors), observables


def _packed_rows(values: Any, name: str, count: int, packed: bool) -> Bits:
    rows = np.atleast_2d(_shots.as_bytes(values, f"the {name}", packed=packed))
    if rows.ndim != 2 or rows.shape[1] != ((count + 7) // 8 if packed else count):
        looks_packed = not packed and rows.shape[-1] == (count + 7) // 8
        hint = "; they look bit-packed, so give bit_packed_shots=True" * looks_packed
        raise ValueError(f"the {name} have shape {np.shape(values)}, but the circuit has {count} per shot{hint}")
    if not packed and rows.max(initial=0) > 1:
        raise ValueError(f"the {name} must be 0 or 1, but include {rows.max()}")
    return rows if packed else np.packbits(rows, axis=1, bitorder="little")


class CircuitSampler:
    """A circuit's own sampler."""

    def __init__(self, circuit: stim.Circuit, seed: int) -> None:
        self._sampler = circuit.compile_detector_sampler(seed=seed)
        self.num_detectors, self.num_observables = self._widths = circuit.num_detectors, circuit.num_observables
        self._bits_per_shot = 2 * circuit.num_qubits + circuit.num_measurements + sum(self._widths) + 1

    def sample(self, shots: int, bit_packed: bool) -> tuple[NDArray[Any], NDArray[Any]]:
        """The detectors and the observables. Raises `MemoryError` with the size if they do not fit."""
        step = max(_BITS_PER_CALL // self._bits_per_shot, 1)
        detectors, observables = (
            np.empty((shots, (width + 7) // 8), np.uint8) if bit_packed else np.empty((shots, width), np.bool_)
            for width in self._widths
        )
        if step < 256:  # Stim simulates at least this many shots at a time.
            np.empty((256, self._bits_per_shot // 8), np.uint8)
        for first in range(0, shots, step):
            rows = slice(first, min(first + step, shots))
            detectors[rows], observables[rows] = self._sampler.sample(
                rows.stop - first, separate_observables=True, bit_packed=bit_packed
            )
        return detectors, observables
