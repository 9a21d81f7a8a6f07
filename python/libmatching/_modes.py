"""Reads the sinter decoders and samplers that 0.1 and 0.2 pickled. Their pickles name this module."""

from typing import Any

from libmatching._decode._choice import Choice


class Mode:
    """Only `pickle` makes one."""


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    if "_mode" not in state:
        return state
    old = vars(state["_mode"])
    return {
        "_choice": Choice.of(old.get("decoder"), old["correlations"], old["beliefs"]),
        "_max_gap": old.get("max_gap"),
    }
