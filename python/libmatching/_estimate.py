"""One logical error rate."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from libmatching import _arguments, _extras, _models, _random, _shots
from libmatching._counts import Counts
from libmatching._experiment import MOST_SHOTS, Experiment, Run
from libmatching._modes import Mode, wanted_gaps
from libmatching._progress import Progress
from libmatching._types import FilePath

if TYPE_CHECKING:
    import stim
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True)
class Estimate:
    """What `estimate` counted. Printing it gives the rate, its interval and the counts."""

    __module__ = "libmatching"

    shots: int
    """All that were sampled, the discarded ones too."""
    errors: int
    """The kept shots in which any observable was predicted wrongly."""
    discards: int = 0
    seconds: float = 0.0
    """From start to end, loading included."""
    sampler: str = "libmatching"
    """Whose sampler ran: `"libmatching"`, or `"stim"` for a circuit that has no exact error model."""
    by_gap: tuple[tuple[int, int, int], ...] = dataclasses.field(default=(), repr=False)
    """With `gaps=True`: `(decibels, shots, errors)` for the kept shots, by their smallest gap rounded down."""
    rounds: int | None = None
    """Of each shot, if shots were decoded as streams."""
    _num_observables: int = dataclasses.field(default=1, repr=False)

    @property
    def share_kept(self) -> float:
        """Of all shots, those that were not discarded."""
        return 1 - self.discards / self.shots if self.shots else math.nan

    def cut(self, decibels: float) -> Estimate:
        """The result of also discarding the shots whose gap is below this many decibels, rounded up."""
        if self.shots > self.discards and not self.by_gap:
            raise ValueError("a cut needs the counts by gap; estimate with gaps=True")
        if math.isnan(_arguments.real(decibels, "the cut")):
            raise ValueError("the cut is NaN")
        kept = tuple(row for row in self.by_gap if row[0] >= decibels)
        shots, errors = sum(row[1] for row in kept), sum(row[2] for row in kept)
        return dataclasses.replace(self, errors=errors, discards=self.shots - shots, by_gap=kept)

    def plot(self, ax: Axes | None = None, label: str | None = None) -> None:
        """Draw the logical error rate and its interval against the share kept, for each cut that leaves errors."""
        _extras.require("matplotlib", "plotting")
        cuts = [cut for cut in [self.cut(0), *(self.cut(row[0]) for row in self.by_gap[1:])] if cut.errors]
        if ax is None:
            from matplotlib import pyplot as plt

            ax = plt.gca()
        shares, intervals = [cut.share_kept for cut in cuts], [cut.interval() for cut in cuts]
        (line,) = ax.plot(shares, [cut.logical_error_rate for cut in cuts], marker=".", label=label)
        lows, highs = [low for low, _ in intervals], [high for _, high in intervals]
        ax.fill_between(shares, lows, highs, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set(xlabel="share of shots kept, largest gaps first", ylabel="logical error rate", yscale="log")

    @property
    def logical_error_rate(self) -> float:
        """The share of the kept shots that failed; NaN if none was kept."""
        return self.errors / (self.shots - self.discards) if self.shots > self.discards else math.nan

    @property
    def error_rate_per_round(self) -> float:
        """For streams: the rate a round that adds up to `logical_error_rate`, if rounds and observables fail apart."""
        return self._per_round(self.logical_error_rate)

    def _per_round(self, rate: float) -> float:
        if self.rounds is None:
            raise ValueError("the rounds are counted only in streams; estimate with stream=True")
        count = self._num_observables
        each = 1.0 if rate == 1 else -math.expm1(math.log1p(-rate) / count)
        each = 0.5 if each >= 0.5 else -math.expm1(math.log1p(-2 * each) / self.rounds) / 2
        return abs(math.expm1(count * math.log1p(-each)))

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The exact binomial (Clopper-Pearson) interval of `logical_error_rate`. With no errors it starts at 0."""
        from scipy.special import betaincinv

        if not 0 < _arguments.real(confidence, "confidence") < 1:
            raise ValueError(f"confidence must be between 0 and 1, but is {confidence}")
        tail, successes = (1 - confidence) / 2, self.shots - self.discards - self.errors
        low = float(betaincinv(self.errors, successes + 1, tail)) if self.errors else 0.0
        high = float(betaincinv(self.errors + 1, successes, 1 - tail)) if successes else 1.0
        return low, high

    def __str__(self) -> str:
        low, high = self.interval()
        discarded = f" kept of {self.shots:,}" if self.discards else ""
        per_round = ""
        if self.rounds is not None:
            ends = f"{self._per_round(low):.3g} to {self._per_round(high):.3g}"
            per_round = f"A round: {self.error_rate_per_round:.3g} ({ends}), in streams of {self.rounds:,} rounds\n"
        return (
            f"Logical error rate: {self.logical_error_rate:.3g} (95% interval: {low:.3g} to {high:.3g})\n{per_round}"
            f"{self.errors:,} errors in {self.shots - self.discards:,} shots{discarded}; "
            f"{self.seconds:.3g} s; sampled by {self.sampler}"
        )


def estimate(
    model: stim.DetectorErrorModel | stim.Circuit | FilePath,
    *,
    shots: int | None = None,
    max_errors: int | None = None,
    seed: int | None = None,
    threads: int = 0,
    decoder: str = "matching",
    members: int | None = None,
    prior: stim.DetectorErrorModel | stim.Circuit | FilePath | None = None,
    postselect: Iterable[int] | None = None,
    gaps: bool = False,
    max_gap: float | None = None,
    stream: bool | None = None,
    progress: bool = True,
) -> Estimate:
    """Sample, post-select, decode and count, in constant memory.

    Args:
        model: The noise: a detector error model, a circuit, or the path of a file with either.
        shots: Stop at this many shots.
        max_errors: Stop soon after this many logical errors. Give this, `shots`, or both.
        seed: With `shots` alone, fixes the counts, for any threads.
        threads: How many to use; 0 for every core allowed.
        decoder: `"matching"`, `"correlated"`, `"belief"` or `"ensemble"`. Hyperedges are split for each.
        members: For the ensemble, as in `EnsembleMatching`.
        prior: The decoder's model, if that is not the sampled one.
        postselect: Detectors that discard a shot if they fire.
        gaps: Also count shots and errors by their gap, for `Estimate.cut` and `Estimate.plot`.
        max_gap: Count larger gaps as this one, which is faster. It is a weight: 10 decibels are 2.3.
        stream: Decode each shot as `StreamDecoder` does, and report the rate a round. By default that is done where a
            `repeat` block takes the model past 2²⁰ detectors, for matching with no gaps or post-selection.
        progress: Show progress if standard error is a terminal.

    Raises:
        KeyboardInterrupt: On Ctrl-C, with the counts so far as its text.

    Example:
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.2) D0 D1 \\n error(0.1) D1")
        >>> result = libmatching.estimate(model, shots=1_000_000, seed=1)
        >>> round(result.logical_error_rate, 3)
        0.046
    """
    mode = Mode(decoder=decoder, members=members, max_gap=wanted_gaps(gaps, max_gap))
    return run_estimate(model, mode, prior, postselect, shots, max_errors, seed, threads, stream, progress)


def run_estimate(
    model: Any,
    mode: Mode,
    prior: Any,
    postselect: Iterable[int] | None,
    shots: int | None,
    max_errors: int | None,
    seed: int | None,
    threads: int,
    stream: bool | None,
    progress: bool = True,
) -> Estimate:
    began = time.perf_counter()
    most_shots, most_errors = (int(min(limit, MOST_SHOTS)) for limit in _arguments.stopping_limits(shots, max_errors))
    threads, own_seed = _shots.thread_count(threads), _random.own_seed(seed)
    believed = None if prior is None else _models.of_any(prior)
    streamed = None if stream is None else bool(stream)
    experiment = Experiment(
        _models.source_of(model), mode, believed, _models.detector_list(postselect), stream=streamed
    )
    run, counts = Run(experiment, own_seed), Counts()

    def result() -> Estimate:
        seconds = time.perf_counter() - began
        whole = Estimate(counts.shots, counts.errors, counts.discards, seconds, experiment.sampler, counts.by_gap())
        if experiment.rounds is None:
            return whole
        return dataclasses.replace(whole, rounds=experiment.rounds, _num_observables=experiment.num_observables)

    try:
        with Progress(progress) as line:
            while counts.shots < most_shots and counts.errors < most_errors:
                errors_left = None if max_errors is None else most_errors - counts.errors
                counts += run.advance(most_shots - counts.shots, threads, errors_left)
                share = min(max(counts.shots / most_shots, counts.errors / most_errors), 1)
                line.show(f"{share:.0%}: {counts.shots:,} shots, {counts.errors:,} errors")
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"so far: {result()}") from None
    return result()
