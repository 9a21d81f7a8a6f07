"""The four commands that measure rates."""

from __future__ import annotations

import functools
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from libmatching import _sweep
from libmatching._base import _plotting
from libmatching._budget import _budget
from libmatching._cli import commands, custom_decoders, files, formats
from libmatching._experiment import _estimate
from libmatching._experiment._keywords import DEFAULTS
from libmatching._footprint import _footprint
from libmatching._model import _models
from libmatching._sweep.points import names


def _by_distance(paths: list[str]) -> dict[int, str]:
    found: dict[int, str] = {}
    for path in paths:
        if (distance := names.labels_in(os.path.basename(path))[0]) is None:
            raise ValueError(f"the name of {path} does not give its distance; name it like d=5.stim")
        if found.setdefault(distance, path) != path:
            raise ValueError(f"{found[distance]} and {path} both have distance {distance}")
        _models.read_text(path)  # A file that is missing shows now, and not after the smaller ones have run.
    return found


def _report(
    flags: Namespace, inputs: list[str | None], run: Callable[[], Any], describe: Callable[[Any], formats.Report]
) -> None:
    """What could fail in writing is tried before the run. A result that is cut short goes to standard output alone."""
    save_plot = None if flags.plot is None else _plotting.saver(flags.plot)
    try:
        with files.output(flags.out, inputs) as out:
            result = run()
            out.write(describe(result).text(flags.format).encode())
    except KeyboardInterrupt as interrupt:
        if (so_far := getattr(interrupt, flags.run.__name__, None)) is not None:
            sys.stdout.write(describe(so_far).text(flags.format))
        raise
    if save_plot is not None:
        save_plot(result)


def _experiment(flags: Namespace) -> dict[str, Any]:
    """Each flag has the name of its keyword."""
    keywords = {name: value for name, value in vars(flags).items() if name in DEFAULTS}
    return keywords | {"decoder": custom_decoders.chosen(flags)}


def estimate(flags: Namespace) -> None:
    if flags.plot is not None and not (flags.gaps or flags.splitting) and (flags.precision, flags.cut) == (None, None):
        raise ValueError("--plot draws the cuts of --gaps or --cut, or a rate to a --precision")
    run = functools.partial(_estimate.estimate, commands.model_of(flags), **_experiment(flags))
    _report(flags, [flags.model, flags.dem, flags.circuit, flags.prior], run, formats.of_estimate)


def threshold(flags: Namespace) -> None:
    """Its `--out` is the file that it resumes from."""
    own = {name: getattr(flags, name) for name in ("noisy_measurements", "circuits", "out", "plot")}
    result = _sweep.threshold(
        flags.code, flags.sizes, flags.error_rates, client=flags.scheduler, **own, **_experiment(flags)
    )
    sys.stdout.write(formats.of_sweep(result).text(flags.format))


def budget(flags: Namespace) -> None:
    if not (paths := flags.files + flags.named):
        raise ValueError("give a circuit or a model")
    if flags.failures < 0 or (flags.failures and flags.format == "csv"):
        raise ValueError("--failures takes a count, and needs the format table or json")
    source = paths[0] if len(paths) == 1 else _by_distance(paths)
    run = functools.partial(_budget.budget, source, flags.by, **_experiment(flags))
    _report(flags, [*paths, flags.prior], run, lambda result: formats.of_budget(result, flags.failures))


def footprint(flags: Namespace) -> None:
    run = functools.partial(_footprint.footprint, _by_distance(flags.files), flags.target, **_experiment(flags))
    _report(flags, [*flags.files, flags.prior], run, formats.of_footprint)
