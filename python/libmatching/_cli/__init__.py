"""The `libmatching` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from libmatching._cli.parser import UsageError, build_parser


def _say(kind: str, text: object) -> None:
    print(f"libmatching: {kind}: {' '.join(str(text).split())}", file=sys.stderr)


def cli(command_line_args: Sequence[str] | None = None) -> int:
    """Run the command line with these arguments, or the program's own, and return its exit status."""
    try:
        arguments = build_parser().parse_args(None if command_line_args is None else list(map(str, command_line_args)))
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            arguments.run(arguments)
    except SystemExit as stop:  # From --help and --version.
        return int(stop.code or 0)
    except UsageError as error:
        _say("error", error)
        return 2
    except BrokenPipeError:
        return 141
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, ImportError, RuntimeError, MemoryError) as error:
        _say("error", str(error) or "out of memory")
        return 1
    return 0


def main() -> int:
    try:
        status = cli()
    except KeyboardInterrupt as interrupt:
        _say("error", " ".join(["interrupted", *map(str, interrupt.args)]))
        status = 130
    try:
        sys.stdout.flush()
    except OSError:
        # Nowhere to write what is left. Without this, the interpreter would try again and complain as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return status or 1
    return status
