"""The files and pipes that the commands read and write."""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from libmatching import _core
from libmatching._base._types import Bits
from libmatching._decode._probabilities import Columns
from libmatching._model._circuits import MeasurementConverter
from libmatching._model._readout import Readout

_SOFT_ENTRIES = 1 << 20
_READ_BYTES = 1 << 18  # With far more, the allocator gives the memory back after each read, and must fault it in again.


def _binary(stream: object, descriptor: int, mode: str) -> BinaryIO:
    """A standard stream as bytes, even where a notebook has replaced it with a text-only one."""
    binary: BinaryIO = getattr(stream, "buffer", None) or os.fdopen(descriptor, mode, closefd=False)  # type: ignore[assignment]
    return binary


class ShotFile:
    """Shots from a file, or from standard input if there is no path. Errors name the file."""

    def __init__(
        self,
        stack: contextlib.ExitStack,
        path: str | None,
        format: str,
        num_detectors: int,
        num_observables: int,
    ) -> None:
        self.name = "standard input" if path is None else path
        file = _binary(sys.stdin, 0, "rb") if path is None else stack.enter_context(open(path, "rb"))  # noqa: SIM115
        read_some = getattr(file, "read1", file.read)  # `read` would wait until a pipe has filled the whole request.
        self._format, self._num_detectors = format, num_detectors
        self._reader = _core.ShotReader(lambda: read_some(_READ_BYTES), format, num_detectors, num_observables)

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def read(self, max_shots: int) -> tuple[Bits, Bits]:
        """The shots that have arrived; none only at the end."""
        with self.blamed():
            return self._reader.read(max_shots)

    def parts(self) -> Iterator[tuple[Bits, int, bool]]:
        """Packed detectors as they arrive, their number, and whether they end a shot."""
        if self._format in ("01", "b8"):
            yield from iter(lambda: self._reader.read_part(1 << 15), None)
            return
        while len(shots := self._reader.read(1)[0]):
            yield shots[0], self._num_detectors, True

    def read_exactly(self, count: int) -> tuple[Bits, Bits]:
        """`count` shots; fewer only at the end."""
        parts = [self.read(count)]
        while len(parts[-1][0]) and (count := count - len(parts[-1][0])):
            parts.append(self.read(count))
        detectors, observables = map(np.concatenate, zip(*parts, strict=True))
        return detectors, observables


class MeasurementFile(ShotFile):
    """Raw measurements, which are read as detectors and observable flips."""

    def __init__(
        self,
        stack: contextlib.ExitStack,
        path: str | None,
        format: str,
        converter: MeasurementConverter,
        sweep: ShotFile | None,
    ) -> None:
        if format == "dets":
            raise ValueError("the dets format is for detectors; give measurements in another")
        super().__init__(stack, path, format, converter.num_measurements, 0)
        self._converter, self._sweep = converter, sweep

    def read(self, max_shots: int) -> tuple[Bits, Bits]:
        return self._converted(super().read(max_shots)[0])

    def _converted(self, measurements: Bits) -> tuple[Bits, Bits]:
        sweep_bits = None
        if self._sweep is not None:
            sweep_bits = self._sweep.read_exactly(max(len(measurements), 1))[0]
            if len(sweep_bits) != len(measurements):
                raise ValueError(f"{self._sweep.name} and {self.name} do not have the same number of shots")
        return self._converter.convert(measurements, sweep_bits, packed=True)


class SoftMeasurementFile(MeasurementFile):
    """Analog readout in NumPy's format, which is mapped rather than loaded."""

    def __init__(
        self, path: str | None, converter: MeasurementConverter, sweep: ShotFile | None, readout: Readout
    ) -> None:
        if path is None:
            raise ValueError("--soft reads a .npy file, so give its path with --in")
        self.name, self._converter, self._sweep, self._readout = path, converter, sweep, readout
        try:
            self._rows = np.lib.format.open_memmap(path, mode="r")
        except ValueError as error:
            raise ValueError(f"{path}: it is no .npy file of numbers ({error})") from None
        if self._rows.ndim != 2:
            raise ValueError(f"{path}: it must have a row for each shot, but has shape {self._rows.shape}")
        self._first, self._wrong = 0, np.empty((0, 0))

    def read(self, max_shots: int) -> tuple[Bits, Bits]:
        self._first += len(self._wrong)
        count = min(max_shots, _SOFT_ENTRIES // (self._rows.shape[1] + 1) + 1)
        with self.blamed():
            bits, self._wrong = self._readout.read(self._rows[self._first : self._first + count], self._first)
        return self._converted(bits)

    def probabilities(self, first_shot: int, count: int) -> Columns:
        """Of some of the shots that were last read."""
        return Columns(self._wrong[first_shot - self._first :][:count], self._readout.errors)


@contextlib.contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".libmatching-{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        if error.filename in (None, partial):
            raise OSError(error.errno, error.strerror, path) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            os.remove(partial)


@contextlib.contextmanager
def output(path: str | None, inputs: list[str | None]) -> Iterator[BinaryIO]:
    """Where results go. A regular file appears whole, or is left as it was."""
    if path is None or path == "/dev/stdout":
        sys.stdout.flush()
        stream = _binary(sys.stdout, 1, "wb")
        yield stream
        stream.flush()
    elif os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as device:
            yield device
    elif os.path.exists(path) and any(name is not None and os.path.samefile(path, name) for name in inputs):
        raise ValueError(f"{path} is an input too, and would be overwritten")
    else:
        with _replacing(path) as file:
            yield file
