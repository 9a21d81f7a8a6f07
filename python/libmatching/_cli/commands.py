"""The commands that decode files of shots."""

import contextlib
import dataclasses
import functools
import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from libmatching import _core
from libmatching._base import _arguments, _shots
from libmatching._base._progress import Progress
from libmatching._base._types import Bits, Indices, Reals
from libmatching._cli import files, formats
from libmatching._decode._choice import Choice
from libmatching._decode._decoder import Decoder
from libmatching._decode._stream import StreamDecoder
from libmatching._model import _models, _rounds
from libmatching._model._postselection import PostSelection

_BATCH_BITS = 1 << 23
_MAX_BATCH_SHOTS = 1 << 16


def _choice_of(flags: Namespace) -> Choice:
    settings = {name: getattr(flags, name) for name in ("method", "num_neighbours", "members")}
    return Choice.of(flags.decoder, flags.enable_correlations, flags.belief_matching, **settings)


def _max_gap_of(flags: Namespace) -> float | None:
    given = vars(flags)
    return _shots.wanted_gaps(given.get("gaps_out") is not None, given.get("max_gap"))


def model_of(flags: Namespace) -> Any:
    """Its text, or the circuit."""
    if flags.model is not None:
        source = _models.source_of(flags.model)
    else:
        source = _models.read_circuit(flags.circuit) if flags.dem is None else _models.of_model_file(flags.dem)
    _models.check_not_empty(source, flags.model or flags.dem or flags.circuit)
    return source


def _source_of(flags: Namespace) -> tuple[Any, Indices]:
    """That, and the detectors that discard a shot."""
    source, postselection = (
        model_of(flags),
        PostSelection.of(flags.postselect, flags.postselect_detectors_with_non_zero_4th_coord),
    )
    return source, postselection.detectors_of(source)


def _load(flags: Namespace) -> tuple[Decoder, Indices]:
    if flags.sweep is not None and not flags.measurements:
        raise ValueError("--sweep is for --measurements")
    if flags.soft and not flags.measurements:
        raise ValueError("--soft is for --measurements")
    choice, _, (source, postselected) = _choice_of(flags), _max_gap_of(flags), _source_of(flags)
    return Decoder._of(source, choice, postselected, decompose=flags.decompose), postselected


class _Decoded(NamedTuple):
    """A batch of shots."""

    predictions: Bits
    gaps: Reals
    appended: Bits  # The observables that came with them.
    is_kept: NDArray[np.bool_]


def _predict_all(
    predict: Callable[..., tuple[Bits, Reals]], shots: Bits, is_kept: NDArray[np.bool_], first: int
) -> tuple[Bits, Reals]:
    """With its post-selected bits taken as 0, a discarded shot may have no correction. Its results are then zero."""
    try:
        return predict(shots, first_shot_number=first)
    except ValueError:
        if is_kept.all():
            raise
    predictions, gaps = predict(shots * is_kept[:, None], first_shot_number=first)
    for shot in np.flatnonzero(~is_kept):
        predictions[shot] = gaps[shot] = 0
        with contextlib.suppress(ValueError):
            (predictions[shot],), (gaps[shot],) = predict(shots[shot : shot + 1], first_shot_number=first + shot)
    return predictions, gaps


def _shot_file(flags: Namespace, decoder: Decoder, stack: contextlib.ExitStack) -> files.ShotFile:
    if flags.measurements:
        if flags.in_includes_appended_observables:
            raise ValueError("measurements have no appended observables; the circuit says what those are")
        converter = decoder._measurement_converter()
        if flags.run is count_mistakes and flags.obs_in is None:
            converter.check_observables()
        sweep = (
            None
            if flags.sweep is None
            else files.ShotFile(stack, flags.sweep, flags.sweep_format, converter.num_sweep_bits, 0)
        )
        if flags.soft:
            return files.SoftMeasurementFile(flags.input, converter, sweep, decoder._for_readout()[0])
        return files.MeasurementFile(stack, flags.input, flags.in_format, converter, sweep)
    appended = decoder.num_observables if flags.in_includes_appended_observables else 0
    return files.ShotFile(stack, flags.input, flags.in_format, decoder.num_detectors, appended)


def _predictions(
    flags: Namespace, decoder: Decoder, postselected: Indices, stack: contextlib.ExitStack
) -> Generator[_Decoded, None, None]:
    shots, threads = _shot_file(flags, decoder, stack), _shots.thread_count(flags.threads)

    def predict_packed(rows: Bits, first_shot_number: int) -> tuple[Bits, Reals]:
        settings = _max_gap_of(flags), threads, first_shot_number
        if not isinstance(shots, files.SoftMeasurementFile):
            return decoder._predict_packed(rows, *settings)
        return decoder._for_readout()[1]._predict_packed(
            rows, *settings, shots.probabilities(first_shot_number, len(rows))
        )

    size = min(_BATCH_BITS // (decoder.num_detectors + decoder.num_observables + 1) + 1, _MAX_BATCH_SHOTS)
    total, seconds = 0, 0.0
    with Progress(flags.out is not None or flags.run is not predict or not sys.stdout.isatty()) as progress:
        while len((batch := shots.read(size))[0]):
            is_kept = _shots.none_fire(batch[0], postselected, packed=True)
            start = time.perf_counter()
            with shots.blamed():
                predictions, gaps = _predict_all(predict_packed, batch[0], is_kept, total)
            seconds += time.perf_counter() - start
            total += len(predictions)
            progress.show(f"{total:,} shots decoded")
            yield _Decoded(predictions, gaps, batch[1], is_kept)
    _report_time(flags, seconds, total)


def _report_time(flags: Namespace, seconds: float, total: int) -> None:
    if flags.time:
        print(f"Total decoding time: {1e6 * seconds:.0f}us", file=sys.stderr)
        print(f"Decoding time per shot: {1e6 * seconds / max(total, 1):g}us", file=sys.stderr)


def _streamed(flags: Namespace, stream: StreamDecoder, stack: contextlib.ExitStack) -> Generator[_Decoded, None, None]:
    appended = stream.num_observables if flags.in_includes_appended_observables else 0
    shots = files.ShotFile(stack, flags.input, flags.in_format, stream.num_detectors, appended)
    total, seconds = 0, 0.0
    with Progress(flags.out is not None or not sys.stdout.isatty()) as progress, shots.blamed():
        for bits, count, ends_shot in shots.parts():
            start = time.perf_counter()
            try:
                stream.push(bits, bit_packed=True, count=count)
                prediction = np.packbits(stream.finish(), bitorder="little")[None] if ends_shot else None
            except ValueError as error:
                raise ValueError(f"shot {total}: {error}") from None
            seconds += time.perf_counter() - start
            progress.show(f"{total:,} shots and {stream.num_pushed:,} detectors decoded")
            if prediction is not None:
                total += 1
                yield _Decoded(prediction, np.empty((1, 0)), prediction[:, :0], np.ones(1, dtype=np.bool_))
    _report_time(flags, seconds, total)


def _load_stream(flags: Namespace) -> StreamDecoder:
    choice, (source, postselected) = _choice_of(flags), _source_of(flags)
    if (
        choice.name not in ("libmatching", "libmatching-correlated")
        or _max_gap_of(flags) is not None
        or flags.threads != 1
    ):
        raise ValueError("--stream is for exact matching, plain or correlated, on one thread and with no gaps")
    if flags.measurements or flags.soft or flags.sweep is not None:
        raise ValueError("--measurements is for whole shots, not --stream")
    return StreamDecoder(
        source,
        choice.kind,
        commit=flags.commit,
        buffer=flags.buffer,
        postselect=postselected,
        decompose=flags.decompose,
    )


def predict(flags: Namespace) -> None:
    if flags.stream:
        stream = _load_stream(flags)
        _write_predictions(flags, stream.num_observables, functools.partial(_streamed, flags, stream))
    elif flags.commit is not None or flags.buffer is not None:
        raise ValueError("--commit and --buffer are for --stream")
    else:
        decoder, postselected = _load(flags)
        batches = functools.partial(_predictions, flags, decoder, postselected)
        _write_predictions(flags, decoder.num_observables, batches)


def _write_predictions(
    flags: Namespace, num_observables: int, batches: Callable[[contextlib.ExitStack], Generator[_Decoded, None, None]]
) -> None:
    with contextlib.ExitStack() as stack:
        inputs = [flags.model, flags.dem, flags.circuit, flags.input, flags.sweep]
        if flags.gaps_out is not None and os.path.realpath(flags.gaps_out) == os.path.realpath(
            flags.out or "/dev/stdout"
        ):
            raise ValueError("the gaps and the predictions need different files")
        out = stack.enter_context(files.output(flags.out, inputs))
        gaps_out = None if flags.gaps_out is None else stack.enter_context(files.output(flags.gaps_out, inputs))
        group = 64 if flags.out_format == "ptb64" else 1
        held = np.empty((0, (num_observables + 7) // 8), dtype=np.uint8)
        for batch in stack.enter_context(contextlib.closing(batches(stack))):
            held = np.concatenate([held, batch.predictions])
            ready, held = np.split(held, [len(held) // group * group])
            out.write(_core.format_predictions(flags.out_format, ready, num_observables))
            out.flush()
            if gaps_out is not None:
                gaps_out.write("".join(" ".join(map(repr, row)) + "\n" for row in batch.gaps.tolist()).encode())
                gaps_out.flush()
        out.write(_core.format_predictions(flags.out_format, held, num_observables))


def count_mistakes(flags: Namespace) -> None:
    decoder, postselected = _load(flags)
    if flags.obs_in is None and not (flags.in_includes_appended_observables or flags.measurements):
        _arguments.warn(
            "with neither --obs_in nor --in_includes_appended_observables, every predicted flip is a mistake"
        )
    size = decoder.num_observables
    discarding = _arguments.postselected(flags.postselect_observables, "observable", size).tolist()
    if flags.rounds is not None and flags.format is None:
        raise ValueError("--rounds is for --format")
    rounds = None if flags.rounds is None else _arguments.positive(flags.rounds, "--rounds")
    began, total = time.perf_counter(), 0
    found = decoder._estimate_of(0, _core.count_mistakes(np.empty((0, (size + 7) // 8), np.uint8), size, []), None, 0)
    with contextlib.ExitStack() as stack:
        inputs = [flags.model, flags.dem, flags.circuit, flags.input, flags.sweep, flags.obs_in]
        out = stack.enter_context(files.output(flags.out, inputs))
        truth = None
        if flags.obs_in is not None:
            truth = files.ShotFile(stack, flags.obs_in, flags.obs_in_format, 0, decoder.num_observables)
        for predictions, _, actual, is_kept in stack.enter_context(
            contextlib.closing(_predictions(flags, decoder, postselected, stack))
        ):
            if truth is not None and len(actual := truth.read_exactly(len(predictions))[1]) < len(predictions):
                raise ValueError(f"{truth.name}: it ends at shot {total + len(actual)}, but there are more shots")
            is_wrong = predictions ^ actual if actual.size else predictions
            counts = _core.count_mistakes(is_wrong if is_kept.all() else is_wrong[is_kept], size, discarding)
            found += decoder._estimate_of(len(predictions), counts, None, 0)
            total += len(predictions)
        if truth is not None and len(truth.read(1)[1]):
            raise ValueError(f"{truth.name}: it goes on after shot {total - 1}, the last of the shots")
        if flags.format is None:
            out.write(f"{found.errors} / {found.shots - found.discards}\n".encode())
            return
        rounds = rounds or _rounds.rounds_if_certain(decoder._text.circuit)
        found = dataclasses.replace(found, rounds=rounds, seconds=time.perf_counter() - began)
        out.write(formats.of_estimate(found).text(flags.format).encode())
