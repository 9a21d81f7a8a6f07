"""Other people's decoders: sinter's two kinds, and functions from bit-packed shots to bit-packed predictions."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import importlib.util
import pathlib
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from libmatching._base import _extras
from libmatching._base._types import Bits
from libmatching._decode import _fingerprint
from libmatching._decode._choice import KINDS

Predict: TypeAlias = Callable[[Bits], Bits]

_NAME = re.compile(r"[A-Za-z0-9_]([ -~]*[!-~])?")  # A spreadsheet does not run it, and a row of CSV stays one line.


def _compiles(decoder: object) -> bool:
    """Some, such as Chromobius's, have the methods of a `sinter.Decoder` and are no subclass."""
    return hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")


def _of_sinter(name: str) -> Any:
    if name in KINDS or importlib.util.find_spec("sinter") is None:
        return None
    import sinter

    return getattr(sinter, "BUILT_IN_DECODERS", {}).get(name)


def _name_of(decoder: Any) -> str:
    inner = decoder.func if isinstance(decoder, functools.partial) else decoder
    return re.sub(r"\W+", "_", getattr(inner, "__name__", type(inner).__name__), flags=re.ASCII).strip("_") or "custom"


def _decode_via_files(decoder: Any, model: bytes, num_detectors: int, num_observables: int, shots: Bits) -> Bits:
    import tempfile

    with tempfile.TemporaryDirectory(prefix="libmatching-") as name:
        folder = pathlib.Path(name)
        paths = {"dem_path": folder / "model.dem", "dets_b8_in_path": folder / "shots.b8", "tmp_dir": folder / "own"}
        paths["dem_path"].write_bytes(model)
        paths["dets_b8_in_path"].write_bytes(shots.tobytes())
        paths["tmp_dir"].mkdir()
        sizes = {"num_shots": len(shots), "num_dets": num_detectors, "num_obs": num_observables}
        decoder.decode_via_files(**sizes, **paths, obs_predictions_b8_out_path=(out := folder / "predictions.b8"))
        found, width = np.fromfile(out, dtype=np.uint8), (num_observables + 7) // 8
    return found.reshape(-1, width) if found.size % width == 0 else found


def _method_of(compiled: Any) -> Predict:
    return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


@dataclasses.dataclass(frozen=True)
class Custom:
    given: Any = dataclasses.field(compare=False, repr=False)
    name: str
    digest: str  # Of its code and settings, as far as they can be read.

    @staticmethod
    def of(decoder: Any, name: Any = None) -> Custom | None:
        """None for one of ours. A string may be the name of one of sinter's."""
        if isinstance(decoder, Custom):
            return decoder
        digest = None
        if isinstance(decoder, str):  # Its name says all, whichever release of sinter has it.
            decoder, name, digest = _of_sinter(decoder), decoder if name is None else name, f"sinter's {decoder}"
        if not (callable(decoder) or _compiles(decoder) or hasattr(decoder, "decode_shots_bit_packed")):
            return None
        if isinstance(decoder, type):
            raise TypeError(f"the decoder is the class {decoder.__name__}; pass an instance of it")
        if name is not None and not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise ValueError(f"a decoder's name is printable ASCII that starts with a letter or a digit, not {name!r}")
        return Custom(decoder, name or _name_of(decoder), digest or _fingerprint.digest_of(decoder))

    @property
    def takes_a_model(self) -> bool:
        return _compiles(self.given)

    def loaded(self, model: bytes, num_detectors: int, num_observables: int) -> Predict:
        """`model` is the text of what it is to believe, if it `takes_a_model`. Each thread gets a compiled decoder to
        itself, and what that returns is checked."""
        idle = [self._compiled(model, num_detectors, num_observables)]

        def predict(shots: Bits) -> Bits:
            own = None
            with contextlib.suppress(IndexError):
                own = idle.pop()
            own = self._compiled(model, num_detectors, num_observables) if own is None else own
            count, found = len(shots), own(shots)
            idle.append(own)
            return self._checked(found, count, num_observables)

        return predict

    def _compiled(self, model: bytes, num_detectors: int, num_observables: int) -> Predict:
        if not self.takes_a_model:
            return _method_of(self.given) if hasattr(self.given, "decode_shots_bit_packed") else self.given
        if hasattr(self.given, "compile_decoder_for_dem"):
            _extras.require("stim", "a sinter decoder")
            import stim

            try:
                return _method_of(self.given.compile_decoder_for_dem(dem=stim.DetectorErrorModel(model.decode())))
            except NotImplementedError:
                if not hasattr(self.given, "decode_via_files"):
                    raise
        return functools.partial(_decode_via_files, self.given, model, num_detectors, num_observables)

    def _checked(self, found: Any, num_shots: int, num_observables: int) -> Bits:
        shape = num_shots, (num_observables + 7) // 8
        if isinstance(found, np.ndarray) and found.shape == shape and found.dtype == np.uint8:
            return np.ascontiguousarray(found)
        is_array = isinstance(found, np.ndarray)
        what = f"an array of {found.dtype} with shape {found.shape}" if is_array else f"a {type(found).__name__}"
        raise ValueError(
            f"the decoder {self.name} returned {what}, but must return an array of uint8 with shape {shape}: a row "
            f"per shot, with its {num_observables} observable{'s' * (num_observables > 1)} packed as by "
            "np.packbits(predictions, axis=1, bitorder='little')"
        )
