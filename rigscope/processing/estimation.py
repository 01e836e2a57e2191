"""Least-squares estimates of a model's parameters, each with its uncertainty. It knows nothing of machines."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes, Floats

Misfits = Callable[[Mapping[str, float]], Sequence[Floats | Complexes]]

_IDENTIFIED = 0.15  # the uncertainty over the prior's spread, below which the data have settled a value
_REACH = 4.0  # spreads from the start, within which a value is sought
_PASSES = 2


class Prior(NamedTuple):
    """What is known of a parameter beforehand: a value to start from, and the standard deviation about it.

    A `positive` parameter is sought on a logarithmic scale, and its `spread` is that of its natural logarithm.
    """

    name: str
    start: float
    spread: float
    positive: bool = True

    def at(self, spreads: float) -> float:
        """The value that lies so many spreads from the start."""
        shift = float(spreads) * self.spread
        return self.start * math.exp(shift) if self.positive else self.start + shift

    def spreads_to(self, value: float) -> float:
        """How many spreads from the start a value lies."""
        return (math.log(value / self.start) if self.positive else value - self.start) / self.spread


class Parameter(NamedTuple):
    """A fitted value and its standard deviation. Unless it is `identified`, the data say little of it."""

    name: str
    value: float
    sd: float
    identified: bool

    def scaled(self, name: str, factor: float, power: int = 1) -> "Parameter":
        """The parameter that is a power of this one, times an exact factor."""
        value = factor * self.value**power
        return Parameter(name, value, abs(power * value * self.sd / self.value), self.identified)


def estimate(
    misfits: Misfits,
    priors: Sequence[Prior],
    *,
    start: Mapping[str, float] | None = None,
    least_errors: Floats | float = 0.0,
    step: float = 1e-3,
) -> dict[str, Parameter]:
    """The most probable parameters, by their names.

    `misfits` gives measurement less model for some values, as one series for each sensor. No series needs a known
    error: each is weighted by what the fit leaves of it, together with its `least_errors`. Misfit that is alike from
    one point to the next, or from one sensor to another, is counted only once, so a model that does not quite suit
    gets wider intervals. The search begins at `start`, or else at the priors' own. `step` is that of the derivatives,
    in spreads; it must ride over any jitter of the model.
    """
    from scipy import optimize

    def series_at(point: Floats) -> Sequence[Floats | Complexes]:
        return misfits({prior.name: prior.at(spreads) for prior, spreads in zip(priors, point, strict=True)})

    def errors_at(point: Floats) -> Floats:
        return np.asarray(np.hypot(_errors(series_at(point)), least_errors))

    def residuals(point: Floats, errors: Floats) -> Floats:
        weighted = np.concatenate([series / error for series, error in zip(series_at(point), errors, strict=True)])
        return np.concatenate((weighted.real, weighted.imag, point))

    def slopes(point: Floats, errors: Floats) -> Floats:
        here = residuals(point, errors)
        return np.transpose([residuals(point + nudge, errors) - here for nudge in step * np.eye(len(point))]) / step

    point: Floats = np.array([prior.spreads_to(start[prior.name]) if start else 0.0 for prior in priors]).clip(
        -_REACH, _REACH
    )
    for _ in range(_PASSES):
        options = {"bounds": (-_REACH, _REACH), "x_scale": "jac", "ftol": 1e-3, "max_nfev": 25}
        point = optimize.least_squares(residuals, point, slopes, args=(errors_at(point),), **options).x
    jacobian = slopes(point, errors_at(point))
    doubts = np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))
    return {prior.name: _parameter(prior, *found) for prior, *found in zip(priors, point, doubts, strict=True)}


def _parameter(prior: Prior, spreads: float, doubt: float) -> Parameter:
    value = prior.at(spreads)
    sd = doubt * prior.spread * (value if prior.positive else 1.0)
    return Parameter(prior.name, value, float(sd), bool(doubt < _IDENTIFIED and abs(spreads) < 0.95 * _REACH))


def _errors(misfits: Sequence[Floats | Complexes]) -> Floats:
    """The error of one point of each series, as large as it would be if all points were independent."""
    sizes = np.array([np.sqrt(np.mean(abs(series) ** 2)) + 1e-300 for series in misfits])
    scaled = [series / size for series, size in zip(misfits, sizes, strict=True)]
    parts = np.array([2 if np.iscomplexobj(series) else 1 for series in misfits])
    alike = [
        sum(abs(np.vdot(one, other) / len(one)) ** 2 for other in scaled if len(other) == len(one)) for one in scaled
    ]
    return np.asarray(sizes * np.sqrt(np.maximum(alike, 1) * [_correlation_length(each) for each in scaled] / parts))


def _correlation_length(series: Floats | Complexes) -> float:
    """How many neighbouring points of a series with an RMS of 1 tell no more than one."""
    correlations = abs(np.correlate(series, series, "full")[len(series) :]) / len(series)
    chance = np.flatnonzero(correlations < 2 / math.sqrt(len(series)))
    return float(1 + 2 * correlations[: chance.min(initial=len(series))].sum())
