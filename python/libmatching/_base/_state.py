"""The versioned state that decoders are pickled and copied as. docs/formats.md describes it."""

import json
import types
import zlib
from collections.abc import Collection
from typing import Any


def _checksum(data: bytes, settings: str) -> int:
    return zlib.crc32(settings.encode(), zlib.crc32(data))


def _slots(instance: object) -> dict[str, Any]:
    members = (item for kind in type(instance).__mro__ for item in vars(kind).items())
    names = [name for name, member in members if isinstance(member, types.MemberDescriptorType)]
    return {name: getattr(instance, name) for name in names if hasattr(instance, name)}


def pack(
    instance: object, own: Collection[str], data: bytes, settings: dict[str, Any], version: int = 1
) -> dict[str, Any]:
    """The state of `instance`. `data` and `settings` stand for its `own` attributes; the others are kept as is."""
    text = json.dumps(settings)
    attributes = {name: value for name, value in vars(instance).items() if name not in own}
    return {
        "version": version,
        "data": data,
        "settings": text,
        "checksum": _checksum(data, text),
        "attributes": attributes,
        "slots": _slots(instance),
    }


def unpack(instance: object, state: Any, newest: int = 1) -> tuple[bytes, dict[str, Any]]:
    """Check a state, restore the attributes that were kept as is, and return its data and settings."""
    damaged = f"the stored {type(instance).__name__} is damaged"
    if not isinstance(state, dict) or not isinstance(state.get("version"), int) or state["version"] < 1:
        raise ValueError(f"{damaged}: it has no format version")
    if state["version"] > newest:
        raise ValueError(
            f"the stored {type(instance).__name__} has format version {state['version']}, and this release reads "
            f"up to {newest}; upgrade libmatching"
        )
    for key, kind in (
        ("data", bytes),
        ("settings", str),
        ("checksum", int),
        ("attributes", dict),
        ("slots", dict),
    ):
        if not isinstance(state.get(key), kind):
            raise ValueError(f"{damaged}: its {key} entry is missing or of the wrong type")
    if _checksum(state["data"], state["settings"]) != state["checksum"]:
        raise ValueError(f"{damaged}: its checksum is wrong")
    vars(instance).update(state["attributes"])
    for name, value in state["slots"].items():
        object.__setattr__(instance, name, value)
    return state["data"], json.loads(state["settings"])
