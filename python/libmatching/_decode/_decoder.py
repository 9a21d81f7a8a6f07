"""Any of the library's decoders, on an error model."""

from __future__ import annotations

import functools
import math
import re
import time
import zlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from libmatching import _core
from libmatching._base import _arguments, _shots, _state
from libmatching._base._types import Bits, Decoded, DecodedBatch, DecoderBatchKeywords, DecoderShotKeywords, Reals
from libmatching._decode import _probabilities
from libmatching._decode._choice import Choice
from libmatching._model import _circuits, _models, _rounds
from libmatching._model._readout import Readout
from libmatching._rates._estimate import DECODER_WARNS, GIVEN, Estimate, Origin

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

_VERSION = 2  # Of pickles. Version 1 had the model after post-selection and decomposition, and no settings for those.
_OWN_ATTRIBUTES = ("_core", "_text", "_choice", "_loading", "_converter", "_readout", "_num_measurements")
_FOURTH_COORDINATE = re.compile(rb"^(\s*detector\((?:[^,)]*,){2}[^,)]*),[^)]*\)", re.MULTILINE)
_NO_GAPS = _core.Options(None, None, False, math.inf)


class Decoder:
    """Predicts which observables flipped, from the detectors that fired.

    An answer depends on the model, the settings and the shot alone. One object may be used from several threads at
    once, pickled and copied.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
        >>> decoder = libmatching.Decoder(model, "ensemble")
        >>> decoder.decode_batch([[1, 0], [1, 1]]).tolist()
        [[1], [0]]
        >>> prediction, gap = decoder.decode([1, 0], return_gap=True)
        >>> np.exp(gap).round(6).tolist()  # The odds that the prediction is right.
        [4.0]
    """

    __module__ = "libmatching"  # The name that pickles store must not move.

    def __init__(
        self,
        model: _models.Model,
        kind: str = "matching",
        *,
        postselect: Iterable[int] | None = None,
        members: int | None = None,
        seed: int | None = None,
        max_iterations: int | None = None,
        num_neighbours: int | None = None,
        method: str | None = None,
        **kwargs: Any,
    ) -> None:
        """Load a model, and decompose its errors of three or more detectors into edges.

        Across transversal gates, each observable gets a decomposition of its own, which keeps the code's distance.
        A colour code is recognised, and every kind but belief-matching then works by concatenated matching.
        Every kind uses the model's heralds, such as those of erasures and leakage.

        Args:
            model: A Stim circuit or detector error model, the path of a file with either, or an `ErrorModel`.
            kind: `"matching"`, `"correlated"`, `"belief"` or `"ensemble"`.
            postselect: Detectors that never fire in the shots you keep. Their bits are taken to be 0.
            members: For the ensemble: the most matchings to add per shot, from 1 to 1024; 32 by default.
            seed: For the ensemble: fixes its members' noise; 0 by default.
            max_iterations: For belief-matching: the most iterations per shot; 20 by default.
            num_neighbours: Use local matching, in which each defect may match only this many nearest others.
            method: `"exact"` (the default), `"local"` or `"all-pairs"`.
            **kwargs: For a circuit, the keywords of `stim.Circuit.detector_error_model`.
        """
        max_iterations = _arguments.or_old_name(max_iterations, "max_iterations", kwargs, "max_bp_iters")
        choice = Choice(kind, method, num_neighbours, max_iterations, members, seed)
        text = _models.of_any(model, kwargs)
        for name in kwargs:
            hint = '; name the kind instead, as in Decoder(model, "correlated")' * (name == "enable_correlations")
            raise TypeError(f"Decoder has no setting named '{name}'{hint}")
        self._load(text, choice, postselect, decompose=True)

    @classmethod
    def _of(cls, model: Any, choice: Choice, postselect: Any = None, *, decompose: bool = True) -> Decoder:
        decoder = cls.__new__(cls)
        decoder._load(_models.of_any(model), choice, postselect, decompose=decompose)
        return decoder

    def _load(
        self, text: _models.ModelText, choice: Choice, postselect: Any, *, decompose: bool, warn: bool = True
    ) -> None:
        model = text.as_written()
        postselected = _models.postselected_detectors(postselect, model)
        decompose = _arguments.flag(decompose, "decompose") or text.from_circuit
        self._core = _core.Decoder(model.postselected(postselected), choice.core(), decompose)
        self._text, self._choice = text, choice
        self._loading: dict[str, Any] = {"postselect": postselected, "decompose": decompose}
        self._converter: _circuits.MeasurementConverter | None = None
        self._readout: tuple[Readout, Decoder] | None = None
        self._num_measurements = getattr(text.circuit, "num_measurements", None)
        for each in self._core.warnings() if warn else ():
            _arguments.warn(each)

    @property
    def kind(self) -> str:
        """`"matching"`, `"correlated"`, `"belief"` or `"ensemble"`."""
        return self._choice.kind

    @property
    def num_detectors(self) -> int:
        """The length of a syndrome."""
        return self._core.num_detectors

    @property
    def num_observables(self) -> int:
        """The length of a prediction."""
        return self._core.num_observables

    @overload
    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: Literal[False] = ...,
        return_gap: Literal[False] = ...,
        **options: Unpack[DecoderShotKeywords],
    ) -> Bits: ...
    @overload
    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: Literal[True],
        return_gap: Literal[False] = ...,
        **options: Unpack[DecoderShotKeywords],
    ) -> tuple[Bits, float]: ...
    @overload
    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: Literal[False] = ...,
        return_gap: Literal[True],
        **options: Unpack[DecoderShotKeywords],
    ) -> tuple[Bits, Reals]: ...
    @overload
    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: Literal[True],
        return_gap: Literal[True],
        **options: Unpack[DecoderShotKeywords],
    ) -> tuple[Bits, float, Reals]: ...
    @overload
    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: bool = ...,
        return_gap: bool = ...,
        **options: Unpack[DecoderShotKeywords],
    ) -> Decoded: ...
    def decode(
        self,
        syndrome: ArrayLike,
        *,
        return_weight: bool = False,
        return_gap: bool = False,
        max_gap: float | None = None,
        edge_reweights: ArrayLike | None = None,
        edge_weights: ArrayLike | None = None,
        erasures: ArrayLike | None = None,
        error_probabilities: Any = None,
    ) -> Decoded:
        """Predict the observables of one shot.

        Args:
            syndrome: A 0 or 1 for each detector.
            return_weight: Also return the weight of the correction.
            return_gap: Also return, for each observable, how much heavier the best correction with its other value
                is; infinity if there is none, and NaN if a cycle of edges flips it.
            max_gap: Give `min(gap, max_gap)`, which is much faster for a small one.
            edge_reweights: Rows `[u, v, weight]` that change a few edges for this shot. `v = -1` is the boundary. This
                and the next two are for plain and correlated matching.
            edge_weights: All weights for this shot, in the order of the `edges()` of the same model's `Matching`.
            erasures: A 0 or 1 for each edge. Erased edges weigh zero.
            error_probabilities: For any kind of decoder: this shot's probability for each error of the `ErrorModel`.
                In a SciPy sparse array, an error with no entry keeps the model's.

        Returns:
            A `uint8` array with a bit for each observable; or a tuple of that, the weight and the gaps, as asked.

        Raises:
            NoSolutionError: If no correction has this syndrome.
        """
        core = self._core
        # The usual call in a loop skips the conversions, which would take most of its time.
        if (
            type(syndrome) is np.ndarray
            and not (return_weight or return_gap)
            and (max_gap is None and edge_reweights is None and edge_weights is None and erasures is None)
            and error_probabilities is None
            and (quick := core.predict(syndrome, _NO_GAPS, np.zeros, _shots.BYTE)) is not None
        ):
            return quick
        bits = _shots.syndrome_of(syndrome, core.num_detectors, core.num_detectors, 1, self._num_measurements)
        options = _shots.options_of(None, None, max_gap=_shots.gap_cap(max_gap, return_gap))
        arrays = _shots.weight_arrays(core, None, edge_reweights, edge_weights, erasures)
        wanted = _arguments.flag(return_weight, "return_weight"), _arguments.flag(return_gap, "return_gap")
        if error_probabilities is not None:
            own = self._probabilities_of(error_probabilities, None)
            rows, weights, all_gaps = core.decode_batch(
                bits[None], _shots.layout_of(False, False, *wanted, 1), options, arrays, own
            )
            return _shots.requested(
                rows[0], None if weights is None else weights.item(), None if all_gaps is None else all_gaps[0]
            )
        prediction, weight, gaps = core.decode(bits, options, arrays, *wanted)
        return _shots.requested(prediction, weight if return_weight else None, gaps)

    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[False] = ...,
        return_gaps: Literal[False] = ...,
        **options: Unpack[DecoderBatchKeywords],
    ) -> Bits: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[True],
        return_gaps: Literal[False] = ...,
        **options: Unpack[DecoderBatchKeywords],
    ) -> tuple[Bits, Reals]: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[False] = ...,
        return_gaps: Literal[True],
        **options: Unpack[DecoderBatchKeywords],
    ) -> tuple[Bits, Reals]: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: Literal[True],
        return_gaps: Literal[True],
        **options: Unpack[DecoderBatchKeywords],
    ) -> tuple[Bits, Reals, Reals]: ...
    @overload
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: bool = ...,
        return_gaps: bool = ...,
        **options: Unpack[DecoderBatchKeywords],
    ) -> DecodedBatch: ...
    def decode_batch(
        self,
        shots: ArrayLike,
        *,
        return_weights: bool = False,
        return_gaps: bool = False,
        max_gap: float | None = None,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
        threads: int = 1,
        edge_reweights: Sequence[ArrayLike | None] | None = None,
        edge_weights: ArrayLike | None = None,
        erasures: ArrayLike | None = None,
        error_probabilities: Any = None,
    ) -> DecodedBatch:
        """Decode many shots, as `decode` does one, and much faster. It releases the GIL, and Ctrl-C interrupts it.

        Args:
            shots: One row per shot.
            return_weights: Also return the weight of each correction.
            return_gaps: Also return one row of gaps per shot.
            max_gap: As in `decode`.
            bit_packed_shots: Rows have eight bits to a byte, lowest first, as Stim packs them.
            bit_packed_predictions: Pack the predictions in the same way.
            threads: How many to use; 0 for every core allowed. Results do not depend on it.
            edge_reweights: For each shot, rows as in `decode`, or None.
            edge_weights: One row per shot.
            erasures: One row per shot.
            error_probabilities: One row per shot, dense or sparse. With a sparse one, a shot takes time for its entries
                alone.

        Raises:
            NoSolutionError: Naming the first shot that has no correction.
        """
        core = self._core
        rows = _shots.batch_of(shots, bit_packed_shots, core.num_detectors, core.num_detectors, self._num_measurements)
        results = core.decode_batch(
            rows,
            _shots.layout_of(bit_packed_shots, bit_packed_predictions, return_weights, return_gaps, threads),
            _shots.options_of(None, None, max_gap=_shots.gap_cap(max_gap, return_gaps)),
            _shots.weight_arrays(core, len(rows), edge_reweights, edge_weights, erasures),
            self._probabilities_of(error_probabilities, len(rows)),
        )
        return _shots.requested_rows(*results)

    def _probabilities_of(self, given: Any, num_shots: int | None) -> _core._ProbabilityArrays | None:
        return None if given is None else _probabilities.arrays_of(given, num_shots, self._text.as_written().num_errors)

    def count_mistakes(
        self,
        shots: ArrayLike,
        observables: ArrayLike,
        rounds: int | None = None,
        *,
        bit_packed_shots: bool = False,
        threads: int = 1,
        error_probabilities: Any = None,
    ) -> Estimate:
        """Find the logical error rate of your own shots, such as those of hardware, with its interval.

        A shot in which a post-selected detector fires is discarded.

        Args:
            shots: One row of detectors per shot.
            observables: One row per shot, with the observables that really flipped. It may be flat if there is one.
            rounds: Those of each shot, for `error_rate_per_round`. By default they are the circuit's, if that is sure.
            bit_packed_shots: Both have eight bits to a byte, lowest first.
            threads: As in `decode_batch`.
            error_probabilities: As in `decode_batch`.

        Example:
            >>> decoder = libmatching.Decoder(stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.01) D0"))
            >>> result = decoder.count_mistakes([[1], [1], [0], [0]], [1, 0, 0, 0])
            >>> result.errors, result.shots
            (1, 4)
        """
        began, packed = time.perf_counter(), _arguments.flag(bit_packed_shots, "bit_packed_shots")
        rounds = (
            _rounds.rounds_if_certain(self._text.circuit) if rounds is None else _arguments.positive(rounds, "rounds")
        )
        rows = _shots.batch_of(shots, packed, self.num_detectors, self.num_detectors, self._num_measurements)
        actual = _shots.observables_of(observables, len(rows), self.num_observables, packed)
        is_kept = _shots.none_fire(rows, self._loading["postselect"], packed)
        predicted = self.decode_batch(
            rows if is_kept.all() else rows * is_kept[:, None],
            bit_packed_shots=packed,
            bit_packed_predictions=True,
            threads=threads,
            error_probabilities=error_probabilities,
        )
        counts = _core.count_mistakes((predicted ^ actual)[is_kept], self.num_observables, [])
        return self._estimate_of(len(rows), counts, rounds, time.perf_counter() - began)

    def _estimate_of(self, num_shots: int, counts: _core.Counts, rounds: int | None, seconds: float) -> Estimate:
        """The counts are of the shots that no detector discards."""
        digest = zlib.crc32(repr((self._choice, self._loading)).encode(), self._text.checksum)
        return Estimate(
            num_shots,
            counts.errors,
            num_shots - counts.shots + counts.discards,
            seconds,
            GIVEN,
            rounds=rounds,
            _num_observables=self.num_observables,
            errors_by_observable=tuple(counts.errors_by_observable),
            _origin=tuple(Origin(f"{digest:08x}")),
            caveats=tuple(f"{DECODER_WARNS}: {each}." for each in self._core.warnings()),
        )

    def decode_measurements(
        self,
        measurements: ArrayLike,
        sweep_bits: ArrayLike | None = None,
        *,
        bit_packed_shots: bool = False,
        return_observables: bool = False,
        soft: bool = False,
        **options: Any,
    ) -> Bits | tuple[Bits | Reals, ...]:
        """Predict the observable flips of raw measurements, for a decoder that was made from a circuit.

        Args:
            measurements: One row per shot, or a flat array for a single shot.
            sweep_bits: One row per shot, or one row for all. By default they are 0.
            bit_packed_shots: Both have eight bits to a byte, lowest first.
            return_observables: Also return, last, the flips that were measured. A shot fails where they differ.
            soft: Analog readout: each entry is the chance that the measurement is 1. That replaces the circuit's own
                probability of a wrong result, as in `M(0.01)`. The measured flips are those of the likelier results.
            **options: The other keywords of `decode_batch`, whose results it returns.
        """
        converter = self._measurement_converter()
        if _arguments.flag(return_observables, "return_observables"):
            converter.check_observables()
        packed = _arguments.flag(bit_packed_shots, "bit_packed_shots")
        if _arguments.flag(soft, "soft"):
            found, flips = self._decode_soft(measurements, sweep_bits, packed, options)
        else:
            detectors, flips = converter.convert(measurements, sweep_bits, packed)
            found = self.decode_batch(detectors, bit_packed_shots=True, **options)
        results: list[Any] = list(found) if isinstance(found, tuple) else [found]
        if not options.get("bit_packed_predictions"):
            flips = np.unpackbits(flips, axis=1, count=self.num_observables, bitorder="little")
        results += [flips] * bool(return_observables)
        results = [rows[0] for rows in results] if np.ndim(measurements) == 1 else results
        return results[0] if len(results) == 1 else tuple(results)

    def _decode_soft(
        self, chances: Any, sweep_bits: Any, packed: bool, options: dict[str, Any]
    ) -> tuple[DecodedBatch, Bits]:
        if packed:
            raise ValueError("soft measurements are chances, which cannot be bit-packed")
        for name in ("edge_reweights", "edge_weights", "erasures", "error_probabilities"):
            if options.pop(name, None) is not None:
                raise ValueError(f"soft measurements set the probabilities of errors themselves, so leave out {name}")
        readout, decoder = self._for_readout()
        bits, wrong = readout.read(chances)
        detectors, flips = self._measurement_converter().convert(bits, sweep_bits, True, sweep_is_packed=False)
        own = _probabilities.Columns(wrong, readout.errors)
        return decoder.decode_batch(detectors, bit_packed_shots=True, error_probabilities=own, **options), flips

    def _for_readout(self) -> tuple[Readout, Decoder]:
        """With a decoder like this one, on its model."""
        if self._readout is None:
            readout, decoder = Readout(self._text.circuit), Decoder.__new__(Decoder)
            decoder._load(readout.model, self._choice, self._loading["postselect"], decompose=True, warn=False)
            self._readout = readout, decoder
        return self._readout

    def _measurement_converter(self) -> _circuits.MeasurementConverter:
        if not self._text.from_circuit:
            raise ValueError("only a circuit says how measurements make detectors, so make the decoder from one")
        self._converter = self._converter or _circuits.MeasurementConverter(self._text.circuit)
        return self._converter

    def _predict_packed(
        self,
        shots: Bits,
        max_gap: float | None = None,
        threads: int = 1,
        first_shot_number: int = 0,
        probabilities: Any = None,
    ) -> tuple[Bits, Reals]:
        """Bit-packed predictions and their gaps. With no `max_gap`, not even an infinite one, those rows are empty."""
        layout = _core.Layout(with_gaps=max_gap is not None, threads=threads, first_shot_number=first_shot_number)
        rows = _shots.batch_of(shots, True, self.num_detectors, self.num_detectors, None)
        predictions, _, gaps = self._core.decode_batch(
            rows,
            layout,
            _core.Options(None, None, False, max_gap or 0),
            None,
            self._probabilities_of(probabilities, len(rows)),
        )
        return predictions, np.empty((len(predictions), 0)) if gaps is None else gaps

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self._choice.settings.items())
        shape = _models.describe_shape(self.num_detectors, self.num_observables)
        return f"<libmatching.{type(self).__name__} ({self.kind}{settings}) with {shape}>"

    def __getstate__(self) -> dict[str, Any]:
        settings = {"kind": self.kind, **self._choice.settings, **self._loading}
        return _state.pack(self, _OWN_ATTRIBUTES, self._text.text, settings, _VERSION) | self._text.circuit_state()

    def __setstate__(self, state: dict[str, Any]) -> None:
        text, settings = _state.unpack(self, state, _VERSION)
        postselect, decompose = settings.pop("postselect", None), settings.pop("decompose", False)
        if "max_bp_iters" in settings:
            settings["max_iterations"] = settings.pop("max_bp_iters")
        # Only `BeliefMatching` and `EnsembleMatching` were ever stored with no kind.
        choice = Choice(**{"kind": "ensemble" if "members" in settings else "belief", **settings})
        load = functools.partial(self._load, choice=choice, postselect=postselect, decompose=decompose, warn=False)
        try:
            load(_models.ModelText.from_state(text, state))
        except ValueError:  # Releases up to 0.3 stored colour codes whose colours are wrong. They can be found instead.
            load(_models.ModelText.from_state(_FOURTH_COORDINATE.sub(rb"\1)", text), state))
