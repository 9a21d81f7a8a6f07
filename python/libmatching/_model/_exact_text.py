"""A circuit's text with all its digits. Stim's own text, and its pickles, round probabilities to six."""

from __future__ import annotations

import contextlib
import re
from typing import Any

_ARGUMENTS = re.compile(r"(\w+(?:\[[^\]]*\])?)\([^)]*\)")


def _written_out(circuit: Any) -> str:
    lines = []
    for each in circuit:
        if hasattr(each, "repeat_count"):
            header = type(circuit)()
            header.append(type(each)(each.repeat_count, type(circuit)("TICK"), **_tag_of(each)))
            lines += [str(header).partition("\n")[0], _written_out(each.body_copy()), "}"]
        elif match := _ARGUMENTS.match(text := str(each)):
            lines.append(f"{match[1]}({', '.join(map(repr, each.gate_args_copy()))}){text[match.end() :]}")
        else:
            lines.append(text)
    return "\n".join(lines)


def _tag_of(block: Any) -> dict[str, str]:
    """Stim has tags from 1.15."""
    return {"tag": block.tag} if getattr(block, "tag", "") else {}


def has_instructions(circuit: Any) -> bool:
    """As Stim's circuits and its forks' do. Anything with a `detector_error_model` may stand for a circuit."""
    return hasattr(type(circuit), "__getitem__")


def exact_text(circuit: Any) -> str:
    """Stim's own, if that loses nothing or is all that the circuit offers."""
    text = str(circuit)
    with contextlib.suppress(ValueError):  # Rounding can take a channel's sum past 1.
        if not has_instructions(circuit) or type(circuit)(text) == circuit:
            return text
    return _written_out(circuit)


class PickledExactly:
    """Stands for a circuit in an object's state, and is unpickled as that circuit."""

    def __init__(self, circuit: Any) -> None:
        self.circuit = circuit

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self.circuit), (exact_text(self.circuit),)


def for_pickling(circuit: Any) -> Any:
    return PickledExactly(circuit) if has_instructions(circuit) else circuit
