"""A file that one sweep has to itself, and that a kill at any moment leaves usable."""

from __future__ import annotations

import contextlib
import errno
import glob
import io
import os
import shutil
import sys
import weakref
import zlib

from libmatching._base import _interrupts
from libmatching._base._types import FilePath

_locked: weakref.WeakSet[io.FileIO] = weakref.WeakSet()


def _close_locked() -> None:
    """A forked child would share its parent's locks, and could keep them after the parent had died."""
    for file in list(_locked):
        file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_locked)


def _try_lock(file: io.FileIO) -> bool:
    """False if another sweep has the file. Where locks do not work, a row that is there twice still counts once."""
    if sys.platform == "win32":
        return True
    import fcntl

    _locked.add(file)
    # Writers of version 1 hold a record lock. That kind is only probed: it is lost whenever any code in the process
    # closes the file, and does not keep the process's other threads out.
    for lock, request in ((fcntl.lockf, fcntl.LOCK_EX), (fcntl.lockf, fcntl.LOCK_UN), (fcntl.flock, fcntl.LOCK_EX)):
        try:
            lock(file, request | (fcntl.LOCK_NB if request == fcntl.LOCK_EX else 0))
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):
                return False
    return True


def _write(file: io.FileIO, data: bytes) -> None:
    while data:
        data = data[file.write(data) :]


def _copy_permissions(source: str, target: str) -> None:
    if sys.platform != "win32":
        status = os.stat(source)
        for owner in (-1, status.st_uid):  # Anyone in the group may pass that on; only root, the owner.
            with contextlib.suppress(OSError):
                os.chown(target, owner, status.st_gid)
    shutil.copystat(source, target)


class Storage:
    def __init__(self, path: FilePath) -> None:
        self.name = os.fspath(path)
        if os.path.exists(path) and not os.path.isfile(path):
            raise ValueError(f"{path} is not a regular file, so a sweep could not resume from it")
        self._target = os.path.realpath(path)  # Replacing a link would leave its file behind.
        folder, base = os.path.split(self._target)
        self._draft_prefix = os.path.join(folder, f".libmatching-{zlib.crc32(os.fsencode(base)):08x}-")
        self._file = io.FileIO(self.name, "a+")
        # A lock on a file that has just been replaced is worth nothing: the sweep that replaced it has the new one.
        if not _try_lock(self._file) or not self._is_in_place():
            self._file.close()
            raise ValueError(f"another sweep is writing to {self.name}")
        for leftover in glob.glob(glob.escape(self._draft_prefix) + "*.partial"):
            with contextlib.suppress(OSError):
                os.remove(leftover)

    def close(self) -> None:
        self._file.close()

    def _is_in_place(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), os.stat(self._target))
        except FileNotFoundError:
            return False

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.readall()

    def truncate(self, size: int) -> None:
        self._file.truncate(size)

    def append(self, data: bytes) -> None:
        """Adds all of the data or none."""
        size = self._file.seek(0, os.SEEK_END)
        try:
            _write(self._file, data)
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(size)
            advice = "the results so far are kept, and a rerun resumes"
            raise OSError(error.errno, f"{error.strerror}; {advice}", self.name) from None
        if not self._is_in_place():
            raise RuntimeError(f"{self.name} was moved or replaced while the sweep wrote to it; a rerun resumes")

    def replace(self, data: bytes, size_read: int) -> None:
        """Swaps in new contents all at once, unless the file has changed since `size_read` bytes were read."""
        path = f"{self._draft_prefix}{os.urandom(6).hex()}.partial"
        draft = io.FileIO(path, "a+", opener=lambda name, flags: os.open(name, flags | os.O_EXCL, 0o600))
        try:
            _try_lock(draft)  # Before it has the name, so that the name is never unlocked.
            _copy_permissions(self._target, path)
            _write(draft, data)
            os.fsync(draft.fileno())
            if self._is_in_place() and os.fstat(self._file.fileno()).st_size == size_read:
                with _interrupts.deferred():
                    self._swap(draft, path)
        finally:
            if self._file is not draft:
                draft.close()
                with contextlib.suppress(OSError):
                    os.remove(path)

    def _swap(self, draft: io.FileIO, path: str) -> None:
        if sys.platform == "win32":  # It renames no file that is open.
            draft.close()
            self._file.close()
            try:
                os.replace(path, self._target)
            finally:
                self._file = io.FileIO(self._target, "a+")
        else:
            os.replace(path, self._target)
            replaced, self._file = self._file, draft
            replaced.close()
