"""The commands' flags and help."""

import argparse
import contextlib
import decimal
import re
from typing import Any, NoReturn

import numpy as np

from libmatching import _core, codes
from libmatching._base._types import Indices
from libmatching._budget import _groups
from libmatching._cli import commands, pictures, reports

_FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]
_WRITTEN_WHOLE = "written whole or not at all (default: standard output)"


class UsageError(Exception):
    pass


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def _ranges(text: str) -> Indices:
    spans = [np.empty(0, dtype=np.int64)]
    for part in filter(str.strip, text.split(",")):
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", part)
        if not ends or not int(ends[1]) <= int(ends[2] or ends[1]) < _core.MAX_NODES:
            raise argparse.ArgumentTypeError(f"{part!r} is not an index or a rising range of them, as in 3,7,10-20")
        spans.append(np.arange(int(ends[1]), int(ends[2] or ends[1]) + 1, dtype=np.int64))
    return np.concatenate(spans)


def _count(text: str) -> int:
    with contextlib.suppress(ArithmeticError, ValueError):
        if (number := decimal.Decimal(text)).adjusted() < 100 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, such as 1000000 or 1e6")


def _add_postselection_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--postselect", type=_ranges, metavar="3,7,10-20", help="detectors that discard a shot")
    parser.add_argument(
        "--postselect_detectors_with_non_zero_4th_coord", action="store_true", help="those too, as in sinter"
    )


def _add_observable_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--postselect_observables", type=_ranges, metavar="0,2", help="observables that discard a shot if mispredicted"
    )


def _add_window_flags(parser: argparse.ArgumentParser, stream_help: str) -> None:
    group = parser.add_argument_group("streams")
    group.add_argument("--stream", action="store_true", default=None, help=stream_help)
    group.add_argument("--commit", type=int, metavar="ROUNDS", help="what a window settles (default: twice the buffer)")
    group.add_argument(
        "--buffer", type=int, metavar="ROUNDS", help="how far it looks past that (default: the distance)"
    )


def _add_mode_flags(parser: argparse.ArgumentParser, nargs: Any = None) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("decoder (exact matching by default)")
    group.add_argument("--decoder", nargs=nargs, metavar="NAME", help="matching, correlated, belief or ensemble")
    group.add_argument("--members", type=int, metavar="N", help="the most matchings that the ensemble adds to a shot")
    group.add_argument("--enable_correlations", action="store_true", help="two-pass correlated matching")
    group.add_argument("--belief_matching", action="store_true", help="belief propagation, then matching")
    group.add_argument("--num_neighbours", type=int, metavar="M", help="local matching with M neighbours")
    group.add_argument("--method", choices=["exact", "local", "all-pairs"], help="how to match")
    return group


def _add_model_flags(parser: argparse.ArgumentParser) -> None:
    model = parser.add_mutually_exclusive_group(required=True)
    model.add_argument("model", nargs="?", metavar="FILE", help="a Stim circuit or detector error model")
    model.add_argument("--dem", metavar="FILE", help="a Stim detector error model")
    model.add_argument("--circuit", metavar="FILE", help="a Stim circuit to take the model from")


def _add_gap_flags(parser: argparse.ArgumentParser, flag: str, **options: Any) -> None:
    parser.add_argument(flag, **options)
    parser.add_argument("--max_gap", type=float, metavar="WEIGHT", help="give larger gaps as this, which is faster")


def _add_experiment_flags(parser: argparse.ArgumentParser, *, is_sweep: bool = False) -> None:
    """Those of all four commands that measure rates."""
    out = "keep results here as sinter's CSV; a rerun resumes" if is_sweep else _WRITTEN_WHOLE
    parser.add_argument("--format", choices=["table", "json", "csv"], default="table", help="default: %(default)s")
    parser.add_argument("--out", metavar="FILE", help=out)
    parser.add_argument("--plot", metavar="FILE", help="draw the result here")
    parser.add_argument("--seed", type=int, help="makes the result repeatable")
    parser.add_argument("--rounds", type=_count, metavar="N", help="those in a shot, for error rates per round")
    parser.add_argument("--prior", metavar="FILE", help="the decoder's model or circuit, if not the sampled one")
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--threads", *["--workers"] * is_sweep, type=int, metavar="N", help="default: every core")
    if is_sweep:
        place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers instead")
    _add_gap_flags(parser, "--gaps", action="store_true", help="also count by gap, for cuts on it")
    _add_postselection_flags(parser)
    _add_observable_flag(parser)
    parser.add_argument("--cut", type=float, metavar="DECIBELS", help="also discard a shot whose gap is below this")
    limits = parser.add_argument_group("when each rate is done")
    limits.add_argument("--precision", type=float, metavar="0.1", help="at this relative standard error")
    limits.add_argument("--splitting", action=argparse.BooleanOptionalAction, help="default: if that is faster")
    limits.add_argument("--shots", type=_count, metavar="N", help="at this many shots")
    limits.add_argument("--max_errors", type=_count, metavar="N", help="soon after this many logical errors")
    limits.add_argument("--max_seconds", type=float, metavar="S", help="end the run then, with the result so far")
    _add_window_flags(parser, "decode in windows" + ", as is the default for very long models" * (not is_sweep))
    _add_mode_flags(parser, nargs="+" if is_sweep else None).add_argument(
        "--custom_decoders_module_function",
        action="append",
        default=[],
        metavar="MODULE:FUNCTION",
        help="as in sinter: it returns a dict of decoders. --decoder takes their names, and sinter's own",
    )


def _add_estimate_flags(parser: argparse.ArgumentParser) -> None:
    _add_model_flags(parser)
    parser.add_argument("--decompose", action="store_true", help="has no effect: hyperedges are always decomposed here")
    _add_experiment_flags(parser)


def _add_decoding_flags(parser: argparse.ArgumentParser, default_format: str) -> None:
    _add_model_flags(parser)
    parser.add_argument("--in", dest="input", metavar="FILE", help="the shots (default: standard input)")
    parser.add_argument("--in_format", choices=_FORMATS, default=default_format, help="default: %(default)s")
    parser.add_argument(
        "--in_includes_appended_observables",
        action="store_true",
        help="each shot ends with its observable flips",
    )
    parser.add_argument("--measurements", action="store_true", help="the shots are the circuit's raw measurements")
    parser.add_argument(
        "--soft", action="store_true", help="with --measurements: --in is a .npy file, with the chance that each is 1"
    )
    parser.add_argument("--sweep", metavar="FILE", help="with --measurements: each shot's sweep bits")
    parser.add_argument("--sweep_format", choices=_FORMATS, default="01", help="default: %(default)s")
    parser.add_argument("--out", metavar="FILE", help=_WRITTEN_WHOLE)
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="0 for every core (default: 1)")
    parser.add_argument("--time", action="store_true", help="print the time spent decoding to standard error")
    parser.add_argument("--decompose", action="store_true", help="decompose the model's hyperedges into edges")
    _add_postselection_flags(parser)
    _add_mode_flags(parser)


def _add_threshold_flags(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--code", choices=list(codes._BY_NAME), help="a built-in code")
    source.add_argument(
        "--circuits", nargs="+", metavar="FILE", help="Stim circuits or models, named like d=5,p=0.001.stim"
    )
    parser.add_argument("--sizes", nargs="+", type=int, metavar="L", help="the code's distances")
    parser.add_argument("--error_rates", nargs="+", type=float, metavar="P", help="the code's error probabilities")
    parser.add_argument(
        "--noisy_measurements", action="store_true", help="L rounds, with measurements as noisy as qubits"
    )
    _add_experiment_flags(parser, is_sweep=True)


def _add_budget_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="a circuit or model, or several named like d=5.stim")
    parser.add_argument(
        "--circuit", "--dem", dest="named", action="append", default=[], metavar="FILE", help="the same"
    )
    parser.add_argument("--by", choices=_groups.NAMES, help="the groups (default: gate; for a model, tag or error)")
    parser.add_argument("--failures", type=_count, default=0, metavar="N", help="also list the likeliest ways to fail")
    _add_experiment_flags(parser)


def _add_footprint_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="circuits or models, named like d=5.stim")
    parser.add_argument("--target", type=float, default=1e-12, help="the rate per shot (default: %(default)s)")
    _add_experiment_flags(parser)


def _add_view_flags(parser: argparse.ArgumentParser) -> None:
    _add_model_flags(parser)
    parser.add_argument("--out", metavar="FILE", required=True, help="the HTML page, which needs no network")
    parser.add_argument(
        "--decoder", default="matching", metavar="NAME", help="matching, correlated, belief or ensemble"
    )
    shot = parser.add_mutually_exclusive_group()
    shot.add_argument("--in", dest="input", metavar="FILE", help="shots, of which one is shown with its correction")
    shot.add_argument("--failure", type=_count, metavar="N", help="show a budget's Nth likeliest failure, from 0")
    parser.add_argument("--in_format", choices=_FORMATS, default="01", help="default: %(default)s")
    parser.add_argument("--shot", type=_count, metavar="N", help="which of those shots (default: 0, the first)")
    parser.add_argument("--budget", action="store_true", help="colour edges by their part in failures")
    parser.add_argument("--seed", type=int, help="makes the budget repeatable")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="libmatching",
        description="Minimum-weight perfect matching for quantum error correction.",
        allow_abbrev=False,
    )
    version = f"libmatching {_core.VERSION} (syndrome graph solver: {_core.SOLVER})"
    parser.add_argument("--version", action="version", version=version)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        command = subparsers.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example: libmatching {name} {example}",
            allow_abbrev=False,
        )
        command.set_defaults(
            run=next(getattr(each, name) for each in (commands, reports, pictures) if hasattr(each, name))
        )
        return command

    predict = add(
        "predict",
        "Predict the observable flips of each shot.",
        "--dem model.dem --in shots.b8 --out flips.01",
    )
    _add_decoding_flags(predict, "b8")
    _add_gap_flags(predict, "--gaps_out", metavar="FILE", help="write one line of gaps per shot here")
    predict.add_argument("--out_format", choices=_FORMATS, default="01", help="default: %(default)s")
    _add_window_flags(predict, "decode each shot in windows, as it arrives")

    count = add(
        "count_mistakes",
        "Print 'mistakes / shots' for shots whose observable flips are known.",
        "--dem model.dem --in shots.01 --obs_in flips.01",
    )
    _add_decoding_flags(count, "01")
    _add_observable_flag(count)
    count.add_argument("--format", choices=["table", "json", "csv"], help="give the rate with its interval instead")
    count.add_argument(
        "--rounds", type=_count, metavar="N", help="with --format: those in a shot, for the rate per round"
    )
    count.add_argument("--obs_in", metavar="FILE", help="the actual observable flips")
    count.add_argument("--obs_in_format", choices=_FORMATS, default="01", help="default: %(default)s")

    _add_estimate_flags(
        add("estimate", "Sample, decode and print a logical error rate.", "circuit.stim --max_errors 1000")
    )
    _add_threshold_flags(
        add(
            "threshold",
            "Estimate logical error rates by sampling, and fit a threshold.",
            "--code toric --sizes 8 12 16 --error_rates 0.09 0.1 0.11 --shots 100000",
        )
    )
    _add_budget_flags(
        add("budget", "Find what a logical error rate is due to.", "circuit.stim --by qubit --failures 3")
    )
    _add_footprint_flags(add("footprint", "Find the smallest distance that meets a target.", "d=*.stim --target 1e-12"))
    _add_view_flags(add("view", "Draw a matching graph, as a page to turn and zoom.", "circuit.stim --out graph.html"))
    return parser
