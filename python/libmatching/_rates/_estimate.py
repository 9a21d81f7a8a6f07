"""A logical error rate, and what it was found from."""

from __future__ import annotations

import dataclasses
import math
import operator
from typing import TYPE_CHECKING, Any, NamedTuple

from libmatching import _core
from libmatching._base import _arguments, _html, _plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECIBELS_PER_WEIGHT = 10 / math.log(10)
DECODER_WARNS = "The decoder warns"  # It starts the extension's caveats too.
_MOST_OBSERVABLES_PRINTED = 16
GIVEN = "given"  # In place of a sampler.


class Origin(NamedTuple):
    """Where some counts came from, as far as that is known. It says which cuts and sums make sense."""

    experiment: str | None = None  # A digest of the noise, the decoder and what is discarded.
    seeds: frozenset[int] = frozenset()
    max_gap: float | None = None
    cut: int = 0
    is_to_a_precision: bool = False
    own_cut: int | None = None  # That of the experiment. Every smaller one is then known too.


def _binomial_interval(errors: int, kept: int, confidence: float = 0.95) -> tuple[float, float]:
    found = _core.binomial_interval(errors, kept, confidence)
    return found.low, found.high


def _added_by_gap(*rows: tuple[int, int, int]) -> tuple[tuple[int, int, int], ...]:
    sums: dict[int, tuple[int, int, int]] = {}
    for gap, shots, errors in sorted(rows):
        _, earlier_shots, earlier_errors = sums.get(gap, (gap, 0, 0))
        sums[gap] = gap, shots + earlier_shots, errors + earlier_errors
    return tuple(sums.values())


def _pooled(*parts: tuple[float, float, int]) -> tuple[float, float, int]:
    """The replicas of several runs together."""
    parts = tuple(part for part in parts if part[2]) or parts[:1]
    count = sum(size for _, _, size in parts)
    rate = sum(own * size for own, _, size in parts) / count if count else math.nan
    if not rate > 0:
        return rate, math.inf, count
    return rate, math.hypot(*(own / rate * error * size / count for own, error, size in parts if own)), count


def _check_cut(decibels: int, max_gap: float | None) -> None:
    if decibels > _core.MAX_GAP_DECIBELS:
        raise ValueError(f"the largest cut is {_core.MAX_GAP_DECIBELS} dB, where all larger gaps are counted")
    if max_gap is not None and decibels > (largest := max_gap * _DECIBELS_PER_WEIGHT + 1e-9):
        raise ValueError(
            f"with max_gap={max_gap:g} the largest cut is {int(largest)} dB; a cut of {decibels} dB needs "
            f"max_gap={math.ceil(1000 * decibels / _DECIBELS_PER_WEIGHT) / 1000} or more"
        )


@dataclasses.dataclass(frozen=True)
class Estimate:
    """A measured logical error rate. Printing it gives the rate, its interval, the counts and any caveats."""

    __module__ = "libmatching"

    shots: int
    """All that were sampled, the discarded ones too. Splitting counts none, and no errors."""
    errors: int
    """The kept shots in which any observable was predicted wrongly."""
    discards: int = 0
    """The shots that post-selection threw out."""
    seconds: float = 0.0
    """From start to end, loading included."""
    sampler: str = "libmatching"
    """Whose sampler ran: `"libmatching"`; `"stim"` for a circuit's own; or `"given"`, for your own shots."""
    by_gap: tuple[tuple[int, int, int], ...] = dataclasses.field(default=(), repr=False)
    """With `gaps=True`: `(decibels, shots, errors)` for the kept shots, by their smallest gap rounded down.
    With a `cut` and direct sampling, the same for the shots before the cut."""
    rounds: int | None = None
    """Of each shot, if they were given, or can be counted for certain."""
    _num_observables: int = dataclasses.field(default=1, repr=False, compare=False)
    errors_by_observable: tuple[int, ...] = dataclasses.field(default=(), repr=False, compare=False)
    """For each observable, the kept shots in which it was predicted wrongly. Empty if that is not known, as after a cut
    that leaves out errors of several observables."""
    _origin: tuple[Any, ...] = dataclasses.field(default=(), repr=False, compare=False)  # The fields of an `Origin`.
    caveats: tuple[str, ...] = dataclasses.field(default=(), repr=False)
    """Why the rate may be wrong, or less precise than was asked: a sentence each. Empty when all is well."""
    # From splitting: the rate, its relative error, and the number of replicas.
    _replicas: tuple[float, float, int] | None = dataclasses.field(default=None, repr=False)
    _share_kept: float = dataclasses.field(default=1.0, repr=False)  # From splitting, as is the next.
    # For each cut from 0 dB up: the rate, its relative error, and the share kept.
    _by_cut: tuple[tuple[float, float, float], ...] = dataclasses.field(default=(), repr=False)

    @property
    def method(self) -> str:
        """`"direct"` or `"splitting"`."""
        return "direct" if self._replicas is None else "splitting"

    @property
    def relative_error(self) -> float:
        """The standard error of `logical_error_rate`, over that rate. It is infinite if no failure was found."""
        return (
            _core.relative_error(self.errors, self.shots - self.discards)
            if self._replicas is None
            else self._replicas[1]
        )

    def __repr__(self) -> str:
        if self._replicas is not None:
            return f"<libmatching.Estimate of {self.logical_error_rate:.3g} ± {self.relative_error:.1%}, by splitting>"
        shown = (f"{each.name}={getattr(self, each.name)!r}" for each in dataclasses.fields(self) if each.repr)
        return f"Estimate({', '.join(shown)})"

    def __add__(self, other: Estimate) -> Estimate:
        """The counts of two runs of one experiment together. Runs with the same seed share shots, and are refused."""
        if not isinstance(other, Estimate):
            return NotImplemented
        ours, theirs = Origin(*self._origin), Origin(*other._origin)
        # A sweep's digests start with a word and a colon, and compare only with each other.
        digests = ours.experiment, theirs.experiment
        are_known = None not in digests and len({":" in str(each) for each in digests}) == 1
        with_gaps = {bool(each.by_gap) for each in (self, other) if each.shots > each.discards}
        if (
            (are_known and ours.experiment != theirs.experiment)
            or (ours.max_gap, ours.cut, ours.own_cut) != (theirs.max_gap, theirs.cut, theirs.own_cut)
            or len({self.rounds, other.rounds} - {None}) > 1
            or len(with_gaps) > 1
            or self.method != other.method
        ):
            raise ValueError(
                "only estimates of one experiment add up, but these differ in their model, decoder, post-selection, "
                "rounds, gaps, cut or method"
            )
        if ours.seeds & theirs.seeds:
            raise ValueError(
                "the estimates have the same seed, and so count the same shots; give each its own, or none"
            )
        first, second = self.errors_by_observable, other.errors_by_observable
        return dataclasses.replace(
            self._pooled_with(other),
            shots=self.shots + other.shots,
            errors=self.errors + other.errors,
            discards=self.discards + other.discards,
            seconds=self.seconds + other.seconds,
            rounds=self.rounds or other.rounds,
            by_gap=_added_by_gap(*self.by_gap, *other.by_gap),
            errors_by_observable=tuple(map(operator.add, first, second)) if len(first) == len(second) else (),
            _origin=(ours.experiment or theirs.experiment, ours.seeds | theirs.seeds, *ours[2:]),
            caveats=tuple(dict.fromkeys(self.caveats + other.caveats)),
        )

    def _pooled_with(self, other: Estimate) -> Estimate:
        """What splitting found in both."""
        if self._replicas is None or other._replicas is None or not other._replicas[2]:
            return self
        ours, theirs = self._replicas[2], other._replicas[2]

        def pooled(a: tuple[float, float, float], b: tuple[float, float, float]) -> tuple[float, float, float]:
            rate, error, count = _pooled((*a[:2], ours), (*b[:2], theirs))
            return rate, error, (a[2] * ours + b[2] * theirs) / count if ours else b[2]

        rate, error, share = pooled((*self._replicas[:2], self._share_kept), (*other._replicas[:2], other._share_kept))
        by_cut = tuple(map(pooled, self._by_cut or other._by_cut, other._by_cut))
        return dataclasses.replace(self, _replicas=(rate, error, ours + theirs), _share_kept=share, _by_cut=by_cut)

    def __radd__(self, other: int) -> Estimate:
        return self if other == 0 else NotImplemented  # The start of a `sum`.

    @property
    def share_kept(self) -> float:
        """Of all shots, those that were not discarded."""
        return (
            1 - self.discards / self.shots if self.shots else math.nan if self._replicas is None else self._share_kept
        )

    def cut(self, decibels: float) -> Estimate:
        """The result of also discarding the shots whose gap is below this many decibels, rounded up. If the estimate
        was made with a `cut`, this one takes its place, so it may be smaller.

        Raises `ValueError` for a cut past `max_gap` or the estimate's own, since larger gaps were not told apart.
        """
        origin = Origin(*self._origin)
        if origin.own_cut is None and (self._replicas is not None or (self.shots > self.discards and not self.by_gap)):
            raise ValueError("a cut needs the counts by gap; estimate with gaps=True, or with a cut")
        if math.isnan(_arguments.real(decibels, "the cut")):
            raise ValueError("the cut is NaN")
        whole = math.ceil(min(max(decibels, 0), _core.MAX_GAP_DECIBELS + 1))
        if origin.own_cut is None or (origin.max_gap is not None and self._replicas is None):
            _check_cut(whole, origin.max_gap)
        elif whole > origin.own_cut:
            raise ValueError(f"the estimate was made with cut={origin.own_cut}, so it has no larger cut")
        origin = origin._replace(cut=max(origin.cut, whole) if origin.own_cut is None else whole)
        return dataclasses.replace(self._after(whole, drops=origin.own_cut is None), _origin=tuple(origin))

    def _after(self, whole: int, drops: bool) -> Estimate:
        """`drops` says whether the smaller gaps leave `by_gap`."""
        if self._replicas is not None:
            rate, error, share = self._by_cut[whole] if self._by_cut else (*self._replicas[:2], self._share_kept)
            return dataclasses.replace(self, _replicas=(rate, error, self._replicas[2]), _share_kept=share)
        kept = tuple(row for row in self.by_gap if row[0] >= whole)
        shots, errors = sum(row[1] for row in kept), sum(row[2] for row in kept)
        by_observable = self.errors_by_observable
        if errors != self.errors:
            by_observable = (errors,) * len(by_observable) if len(by_observable) == 1 or errors == 0 else ()
        return dataclasses.replace(
            self,
            errors=errors,
            discards=self.shots - shots,
            by_gap=kept if drops else self.by_gap,
            errors_by_observable=by_observable,
        )

    def _at(self, x: float, per_round: bool = False) -> _plotting.Rate:
        rates = self.logical_error_rate, *self.interval()
        return _plotting.Rate(x, *(map(self._per_round, rates) if per_round else rates))

    def plot(self, ax: Axes | None = None, label: str | None = None) -> None:
        """Draw the rate and its interval against the share kept, for each cut on the gap.

        An estimate to a `precision` needs no gaps. It then draws its one rate above the label, beside any earlier ones.
        """
        if not (self.by_gap or self._by_cut) and (
            self._replicas is not None or Origin(*self._origin).is_to_a_precision
        ):
            ax = _plotting.axes(ax)
            ticks = [*ax.get_xticklabels()] if ax.lines else []
            _plotting.curve(ax, [self._at(len(ticks))], None, len(ticks))
            ax.set_xticks(range(len(ticks) + 1), [*(each.get_text() for each in ticks), label or ""])
            ax.set(xlim=(-0.5, len(ticks) + 0.5), ylabel="logical error rate", yscale="log")
            return _plotting.finish(ax)
        cuts = [self.cut(gap) for gap in (0, *(row[0] for row in self.by_gap[1:]), *range(1, len(self._by_cut)))]
        # Only the first with no errors has a useful bound.
        cuts = cuts[: sum(cut.logical_error_rate > 0 for cut in cuts) + (self._replicas is None)]
        ax = _plotting.axes(ax)
        _plotting.curve(ax, [cut._at(cut.share_kept) for cut in cuts], label, len(ax.lines), size=2.5)
        ax.set(
            xlabel="share of shots kept, largest gaps first",
            ylabel="logical error rate",
            yscale="log",
        )
        _plotting.finish(ax)

    @property
    def logical_error_rate(self) -> float:
        """The share of the kept shots that failed; NaN if none was kept."""
        if self._replicas is not None:
            return self._replicas[0]
        return self.errors / (self.shots - self.discards) if self.shots > self.discards else math.nan

    @property
    def error_rate_per_round(self) -> float:
        """The rate per round that adds up to `logical_error_rate`, if rounds and observables fail independently."""
        return self._per_round(self.logical_error_rate)

    def _per_round(self, rate: float) -> float:
        if self.rounds is None:
            raise ValueError(
                "the rounds of a shot are not known; give rounds=, a circuit, or a time coordinate and stream=True"
            )
        count = self._num_observables
        each = 1.0 if rate == 1 else -math.expm1(math.log1p(-rate) / count)
        each = 0.5 if each >= 0.5 else -math.expm1(math.log1p(-2 * each) / self.rounds) / 2
        return abs(math.expm1(count * math.log1p(-each)))

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """That of `logical_error_rate`. For direct sampling it is the exact binomial (Clopper-Pearson) one."""
        confidence = _arguments.real(confidence, "confidence")
        if self._replicas is None:
            return _binomial_interval(self.errors, self.shots - self.discards, confidence)
        found = _core.replica_interval(*self._replicas, confidence)
        return found.low, found.high

    def _worst_observables(self) -> tuple[list[tuple[int, int]], list[str]]:
        """The index and errors of those to show, and a line on any others."""
        if len(self.errors_by_observable) < 2 or self.shots == self.discards:
            return [], []
        worst = sorted(enumerate(self.errors_by_observable), key=lambda each: -each[1])
        rest = worst[_MOST_OBSERVABLES_PRINTED:]
        others = [f"The other {len(rest):,} observables: at most {rest[0][1]:,} errors each"] if rest else []
        return sorted(worst[:_MOST_OBSERVABLES_PRINTED]), others

    def _basis(self) -> str:
        if self._replicas is not None:
            replicas = f"{self._replicas[2]:,} replicas of splitting"
            kept = f"; share kept {self._share_kept:.4g}" * (self._share_kept < 1)
            return f"Relative error {self.relative_error:.1%}, from {replicas}{kept}; {self.seconds:.3g} s"
        shots = f"{self.shots - self.discards:,} shots" + f" kept of {self.shots:,}" * bool(self.discards)
        sampled = f"; sampled by {self.sampler}" * (self.sampler != GIVEN)
        return f"{self.errors:,} errors in {shots}; {self.seconds:.3g} s{sampled}"

    def __str__(self) -> str:
        lines = [
            f"Logical error rate: {self.logical_error_rate:.3g} (95% interval: {_html.interval(*self.interval())})"
        ]
        if self.rounds is not None:
            ends = _html.interval(*map(self._per_round, self.interval()))
            lines.append(f"Per round: {self.error_rate_per_round:.3g} ({ends}), in shots of {self.rounds:,} rounds")
        kept, (worst, others) = self.shots - self.discards, self._worst_observables()
        for index, errors in worst:
            ends = _html.interval(*_binomial_interval(errors, kept))
            lines.append(f"L{index}: {errors / kept:.3g} ({ends}), from {errors:,} errors")
        return "\n".join([*lines, *others, self._basis(), *_html.caveats(self.caveats)])

    def _repr_html_(self) -> str:
        rates = {"per shot": self._at(0)[1:]}
        if self.rounds is not None:
            rates[f"per round, of {self.rounds:,}"] = self._at(0, per_round=True)[1:]
        kept, (worst, others) = self.shots - self.discards, self._worst_observables()
        rates |= {f"of L{index}": (errors / kept, *_binomial_interval(errors, kept)) for index, errors in worst}
        rows = [(name, f"{rate:.3g}", _html.interval(low, high)) for name, (rate, low, high) in rates.items()]
        after = [*others, self._basis(), *_html.caveats(self.caveats)]
        return _html.table(["", "logical error rate", "95% interval"], rows, after=after)
