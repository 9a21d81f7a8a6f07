"""A rate per round, fitted to experiments of several lengths."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from libmatching._base import _arguments, _html, _plotting
from libmatching._rates._estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POOR_FIT = 0.01  # The chance of so large a chi-squared, below which the fit has a caveat.
_FEWEST_ERRORS = 20


def _failure(decay: Any, num_observables: int) -> Any:
    """The chance that any observable is wrong, if each has the bias exp(-decay)."""
    return -np.expm1(num_observables * np.log1p(np.expm1(-decay) / 2))


def _slope_of_failure(decay: Any, num_observables: int) -> Any:
    return num_observables * (1 + np.expm1(-decay) / 2) ** (num_observables - 1) * np.exp(-decay) / 2


@dataclasses.dataclass(frozen=True)
class RatePerRound:
    """What `rate_per_round` found. Printing it gives the rate, and each length beside the fit."""

    __module__ = "libmatching"

    rate: float
    """The logical error rate that each further round adds."""
    standard_error: float
    """That of `rate`."""
    intercept: float
    """The fit's rate at no rounds: what preparation and readout add. It is negative if the first and last rounds fail
    less often than the others."""
    intercept_error: float
    """Its standard error."""
    estimates: dict[int, Estimate]
    """Those that were fitted, by their rounds."""
    caveats: tuple[str, ...] = ()
    """Why the rate may be wrong, a sentence each. They include those of the estimates."""
    # Minus the logarithm of an observable's bias is the first of these, and the second for each round.
    _line: tuple[float, float] = dataclasses.field(default=(0.0, 0.0), repr=False)
    _num_observables: int = dataclasses.field(default=1, repr=False)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """That of `rate`."""
        from statistics import NormalDist

        if not 0 < (confidence := _arguments.real(confidence, "confidence")) < 1:
            raise ValueError(f"confidence must be between 0 and 1, but is {confidence}")
        reach = NormalDist().inv_cdf((1 + confidence) / 2) * self.standard_error
        return max(self.rate - reach, 0.0), max(self.rate + reach, 0.0)

    def _fitted(self, rounds: Any) -> Any:
        return _failure(self._line[0] + self._line[1] * rounds, self._num_observables)

    def _headlines(self) -> list[str]:
        return [
            f"Logical error rate per round: {self.rate:.3g} (95% interval: {_html.interval(*self.interval())})",
            f"Preparation and readout: {self.intercept:.3g} ± {self.intercept_error:.2g}",
        ]

    def _rows(self) -> list[tuple[str, str, str, str]]:
        return [("rounds", "rate per shot", "95% interval", "fit")] + [
            (
                f"{rounds:,}",
                f"{each.logical_error_rate:.3g}",
                _html.interval(*each.interval()),
                f"{self._fitted(rounds):.3g}",
            )
            for rounds, each in self.estimates.items()
        ]

    def __str__(self) -> str:
        table = ["{:>8} {:>14} {:>24} {:>10}".format(*row) for row in self._rows()]
        return "\n".join([*self._headlines(), *table, *_html.caveats(self.caveats)])

    def __repr__(self) -> str:
        return f"<libmatching.RatePerRound of {self.rate:.3g} ± {self.standard_error:.2g}>"

    def _repr_html_(self) -> str:
        header, *rows = self._rows()
        return _html.table(header, rows, self._headlines(), _html.caveats(self.caveats))

    def plot(self, ax: Axes | None = None, label: str | None = None) -> None:
        """Draw each length's rate with its interval, and the fit as a dashed line."""
        ax = _plotting.axes(ax)
        _plotting.curve(
            ax, [each._at(rounds) for rounds, each in self.estimates.items()], label, len(ax.lines) // 2, ""
        )
        rounds = np.linspace(min(self.estimates), max(self.estimates), 100)
        ax.plot(rounds, self._fitted(rounds), "--", color=ax.lines[-1].get_color(), linewidth=1.2)
        ax.set(xlabel="rounds", ylabel="logical error rate per shot")
        _plotting.finish(ax)


def _checked(estimates: Any) -> dict[int, Estimate]:
    if not isinstance(estimates, Mapping) or not all(isinstance(each, Estimate) for each in estimates.values()):
        raise TypeError("rate_per_round takes a dict from a number of rounds to its Estimate")
    by_rounds = dict(sorted((_arguments.positive(rounds, "rounds"), each) for rounds, each in estimates.items()))
    if len(by_rounds) < 2:
        raise ValueError("a fit needs at least two lengths; for one, see Estimate.error_rate_per_round")
    for rounds, each in by_rounds.items():
        if math.isnan(each.logical_error_rate) or (each.method == "splitting" and each.relative_error == math.inf):
            raise ValueError(f"the estimate for {rounds} rounds has no rate")
        if each.rounds not in (None, rounds):
            raise ValueError(
                f"the estimate for {rounds} rounds is of {each.rounds}; if that is miscounted, give it rounds="
            )
    if len({each._num_observables for each in by_rounds.values()}) > 1:
        raise ValueError("the estimates differ in their number of observables, so they are not of one experiment")
    if not any(each.logical_error_rate > 0 for each in by_rounds.values()):
        raise ValueError("no shot failed at any length, so there is nothing to fit; take more shots")
    return by_rounds


def _variance(estimate: Estimate, rate: float) -> float:
    """If that is its true rate. Half an error is added, so that a length with none does not pin the fit."""
    if estimate.method == "splitting":
        return (rate * estimate.relative_error) ** 2
    kept = estimate.shots - estimate.discards
    return (rate * (1 - rate) + 0.5 / kept) / kept


def _fit(estimates: dict[int, Estimate], num_observables: int) -> tuple[Any, Any, float]:
    """The line, its covariance and chi-squared, by Fisher's scoring. For counts, that is the likeliest line."""
    design = np.array([(1.0, rounds) for rounds in estimates])
    rates = np.array([each.logical_error_rate for each in estimates.values()])
    alone = np.minimum(-np.expm1(np.log1p(-np.minimum(rates, 0.999)) / num_observables), 0.49)
    decays = -np.log1p(-2 * alone) / design[:, 1]
    line = np.array([0, np.median(decays[decays > 0])])
    for _ in range(200):
        fitted = _failure(design @ line, num_observables)
        errors = np.sqrt([_variance(each, rate) for each, rate in zip(estimates.values(), fitted, strict=True)])
        scaled = design * (_slope_of_failure(design @ line, num_observables) / errors)[:, None]
        norms = np.linalg.norm(scaled, axis=0)
        if not norms.all() or np.linalg.cond(scaled / norms) > 1e7:
            raise ValueError("at under two lengths do shots fail less often than guesses do; add shorter experiments")
        inverse = np.linalg.pinv(scaled / norms) / norms[:, None]
        step = inverse @ ((rates - fitted) / errors)
        # No length's decay may halve or double at once.
        line = line + step / max(2 * np.abs(design @ step / (design @ line)).max(), 1)
        if np.abs(scaled @ step).max() < 1e-8:
            break
    return line, inverse @ inverse.T, float((((rates - fitted) / errors) ** 2).sum())


def rate_per_round(estimates: Mapping[int, Estimate]) -> RatePerRound:
    """Fit a logical error rate per round to one experiment at several lengths.

    One minus twice the rate is taken to fall exponentially with the rounds. Preparation and readout are its intercept,
    so unlike `Estimate.error_rate_per_round` this does not spread them over the rounds.

    Args:
        estimates: For each number of rounds, an `Estimate`: from `Decoder.count_mistakes`, or from `estimate`.

    Example:
        >>> counts = {5: libmatching.Estimate(100_000, 5_600), 15: libmatching.Estimate(100_000, 13_700)}
        >>> fit = libmatching.rate_per_round(counts)
        >>> round(fit.rate, 4), round(fit.intercept, 4)
        (0.01, 0.009)
    """
    from scipy.special import chdtrc

    by_rounds = _checked(estimates)
    count = next(iter(by_rounds.values()))._num_observables
    line, covariance, chi_squared = _fit(by_rounds, count)
    caveats = [f"At {rounds} rounds: {text}" for rounds, each in by_rounds.items() for text in each.caveats]
    if (freedom := len(by_rounds) - 2) and chdtrc(freedom, chi_squared) < _POOR_FIT:
        covariance *= chi_squared / freedom
        caveats.append(
            f"The rates do not follow one rate per round: chi-squared is {chi_squared:.3g} for {freedom} degree(s) of "
            "freedom. The errors are widened to match. The shortest experiments often differ, and may be left out."
        )
    if (
        all(each.method == "direct" for each in by_rounds.values())
        and sum(each.errors for each in by_rounds.values()) < _FEWEST_ERRORS
    ):
        caveats.append(f"There are under {_FEWEST_ERRORS} errors in all, so the interval is only a guide.")
    intercept, rate = _failure(line, count).tolist()
    intercept_error, error = (_slope_of_failure(line, count) * np.sqrt(np.diag(covariance))).tolist()
    return RatePerRound(rate, error, intercept, intercept_error, by_rounds, tuple(caveats), tuple(line.tolist()), count)
