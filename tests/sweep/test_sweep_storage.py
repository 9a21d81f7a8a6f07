"""The file under a sweep is locked, and is replaced whole or not at all."""

import errno
import os
import signal
import stat
import sys
from contextlib import closing

import pytest

from libmatching._base import _interrupts
from libmatching._sweep.file.storage import Storage


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sweep.csv").write_bytes(b"old")
    return tmp_path / "sweep.csv"


@pytest.mark.parametrize("platform", [sys.platform, "win32"])
def test_replacing_keeps_the_link_and_the_mode(platform, path, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    path.chmod(0o640)
    link = path.with_name("link.csv")
    link.symlink_to(path.name)
    with closing(Storage(link)) as storage:
        storage.replace(b"new", 3)
        storage.append(b"er")
    assert link.is_symlink() and path.read_bytes() == b"newer"
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert sorted(path.parent.iterdir()) == [link, path]


def test_the_lock_outlasts_readers_and_replacement(path):
    with closing(Storage(path)) as storage:
        for text in (b"one", b"two"):
            storage.replace(text, 3)
            assert path.read_bytes() == text
            with pytest.raises(ValueError, match="another sweep is writing"):
                Storage(path)
    Storage(path).close()


def test_a_full_disk_leaves_the_file_as_it_was(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with closing(Storage(path)) as storage:
        with pytest.raises(OSError, match="No space"):
            storage.replace(b"new", 3)
        storage.append(b"er")
    assert path.read_bytes() == b"older" and list(path.parent.iterdir()) == [path]


def test_what_another_writer_did_is_never_overwritten(path):
    with closing(Storage(path)) as storage:
        path.write_bytes(b"older")
        storage.replace(b"new", 3)
        assert path.read_bytes() == b"older"
        path.rename(path.with_name("moved.csv"))
        with pytest.raises(RuntimeError, match="moved or replaced"):
            storage.append(b"!")


def test_ctrl_c_waits_for_the_end_of_a_block_unless_pressed_twice():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    steps = []
    try:
        for presses in (1, 2):
            with pytest.raises(KeyboardInterrupt), _interrupts.deferred():
                for _ in range(presses):
                    signal.raise_signal(signal.SIGINT)
                steps.append(presses)
    finally:
        signal.signal(signal.SIGINT, before)
    assert steps == [1]
