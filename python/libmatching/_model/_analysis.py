"""Stim's analysis of a circuit's noise, made so that it can be interrupted and cuts no error short."""

from __future__ import annotations

import json
import math
import os
import sys
from typing import Any

import numpy as np

from libmatching._base import _deadline, _extras
from libmatching._model._exact_text import exact_text

# With more instructions outside loops, Stim takes seconds, and heeds neither Ctrl-C nor a time limit meanwhile.
_MOST_ANALYSED_HERE = 20_000
_REFUSED = 3
_IN_A_PROCESS = f"""
import json, sys
options, sys.path = json.loads(sys.argv[1])
import stim
try:
    model = stim.Circuit(sys.stdin.buffer.read().decode()).detector_error_model(**options)
except ValueError as error:
    sys.stdout.buffer.write(str(error).encode())
    sys.exit({_REFUSED})
sys.stdout.buffer.write(str(model).encode())
"""

# Stim's decomposition keeps only about this many of an error's detectors.
_MOST_DECOMPOSED = 32


def _in_a_process(circuit: Any, options: dict[str, Any]) -> bytes | None:
    """None if no such process will run, as where Python is part of another program."""
    import subprocess

    if not os.path.basename(sys.executable or "").lower().startswith("python"):
        return None
    settings = {
        name: float(value) if name == "approximate_disjoint_errors" else bool(value) for name, value in options.items()
    }
    command = [sys.executable, "-I", "-c", _IN_A_PROCESS, json.dumps([settings, list(map(str, sys.path))])]
    text, left = exact_text(circuit).encode(), _deadline.seconds_left()
    try:
        done = subprocess.run(command, input=text, capture_output=True, timeout=None if left == math.inf else left)
    except subprocess.TimeoutExpired:
        raise TimeoutError("max_seconds have passed") from None
    except OSError:
        return None
    if done.returncode == _REFUSED:
        raise ValueError(done.stdout.decode(errors="replace"))
    return done.stdout if done.returncode == 0 else None


def _analysed(circuit: Any, options: dict[str, Any]) -> bytes:
    is_slow = _extras.is_instance(circuit, "stim", "Circuit") and len(circuit) > _MOST_ANALYSED_HERE
    text = _in_a_process(circuit, options) if is_slow else None
    return str(circuit.detector_error_model(**options)).encode() if text is None else text


def _most_detectors(text: bytes, at_least: int) -> int:
    """Of any error in a model's text, if that is `at_least` this many; otherwise some smaller number."""
    ends = np.flatnonzero(np.frombuffer(b"\n" + text + b"\n", np.uint8) == ord("\n"))
    long_lines = np.flatnonzero(np.diff(ends) > len(" D0") * at_least + len("error(1)"))
    return max((text.count(b" D", ends[line], ends[line + 1]) for line in long_lines.tolist()), default=0)


def is_too_wide_to_decompose(text: bytes) -> bool:
    return _most_detectors(text, _MOST_DECOMPOSED) > _MOST_DECOMPOSED


def model_text(circuit: Any, options: dict[str, Any]) -> bytes:
    """With the keywords of `detector_error_model`. It is not decomposed if Stim would cut an error short."""
    text = _analysed(circuit, options)
    # What is left of an error that was cut short may lack a few of its first detectors too.
    suspect = _MOST_DECOMPOSED - 4
    if not options.get("decompose_errors") or _most_detectors(text, suspect) < suspect:
        return text
    whole = _analysed(circuit, options | {"decompose_errors": False})
    return whole if is_too_wide_to_decompose(whole) else text
