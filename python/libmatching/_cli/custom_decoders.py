"""The decoders that `--decoder` names, among those of `--custom_decoders_module_function` too."""

from __future__ import annotations

import importlib
import os
import sys
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from libmatching._decode._choice import KINDS
from libmatching._decode._custom import Custom


def _returned_by(text: str) -> Mapping[str, Any]:
    module, _, name = text.partition(":")
    if not name.isidentifier() or not all(map(str.isidentifier, module.split("."))):
        raise ValueError(f"--custom_decoders_module_function takes MODULE:FUNCTION, not {text!r}")
    sys.path += [os.getcwd()] * (os.getcwd() not in sys.path)  # Last, so that it hides no installed package.
    if not callable(function := getattr(importlib.import_module(module), name, None)):
        raise ValueError(f"the module {module} has no function {name}")
    if not isinstance(decoders := function(), Mapping):
        raise ValueError(f"{text} must return a dict from names to decoders, not {type(decoders).__name__}")
    return decoders


def chosen(flags: Namespace) -> Any:
    """The value of the keyword `decoder`."""
    known = {name: each for text in flags.custom_decoders_module_function for name, each in _returned_by(text).items()}
    choices = ", ".join(map(str, dict.fromkeys([*known, *KINDS])))

    def named(name: str) -> Any:
        custom = Custom.of(known.get(name, name), name)
        if custom is None and name in known:
            raise ValueError(f"{name} is of type {type(known[name]).__name__}, not a sinter.Decoder or a function")
        if custom is None and known and name not in KINDS:
            raise ValueError(f"unknown decoder {name!r}; choose from {choices}")
        return custom or name

    if flags.decoder is None and known:
        raise ValueError(f"say which decoder to use, with --decoder; choose from {choices}")
    if flags.decoder is None:
        return None
    decoders = list(map(named, [flags.decoder] if isinstance(flags.decoder, str) else flags.decoder))
    return decoders if len(decoders) > 1 else decoders[0]
