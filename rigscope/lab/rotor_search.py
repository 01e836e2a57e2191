"""Searches for the values with which a rotor's model follows the 1X of a run.

The search uses the linear model, which is quick. The simulator then runs at the values found, and whatever it adds to
the linear model, such as the stiffening of an oil film on a large orbit, is allowed for in the next search.
"""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes
from rigscope.core.units import RPM
from rigscope.lab.rotor_models import ANGLE, ECCENTRICITY, RunUpModel
from rigscope.models.rotor.synchronous import DERIVATIVES
from rigscope.processing.estimation import Parameter, Prior, estimate
from rigscope.processing.rotating.vectors import Vectors

_STEPS = 600  # of the model through the run
_MOST_SIMULATIONS = 3
_PRECISION = 4e-4  # to which windows and time steps let a modelled curve be compared with a measured one
_LEFT_TO_MOVE = 0.3  # of a value's move in the last round


class BestRotor(NamedTuple):
    """The parameters by name, each sensor's modelled 1X, and what is left of the measured one but for its runout."""

    parameters: dict[str, Parameter]
    curves: Complexes
    left: Complexes


def search(model: RunUpModel, measured: Sequence[Vectors], peak_rpm: float) -> BestRotor:
    """The best fit to vectors that share their speeds."""
    run = measured[0]
    # A probe's runout is the same at every speed, so taking each curve's mean away rids it of that.
    has_runout = np.array([[DERIVATIVES.get(each.unit, 0) == 0] for each in measured])

    def centred(curves: Complexes) -> Complexes:
        return np.asarray(curves - has_runout * curves.mean(axis=1, keepdims=True))

    wanted = centred(np.array([each.values for each in measured]))
    priors = _priors(model, wanted, lambda start: centred(model.response(start, RPM * run.speeds_rpm, None)), peak_rpm)

    @lru_cache(maxsize=16)
    def per_eccentricity(like: Vectors, *values: tuple[str, float]) -> Complexes:
        return _as_measured(model, dict(values), like)

    def linear(values: Mapping[str, float], like: Vectors) -> Complexes:
        shape = per_eccentricity(like, *(item for item in values.items() if item[0] not in (ECCENTRICITY, ANGLE)))
        return np.asarray(shape * cmath.rect(1e-6 * values[ECCENTRICITY], -math.radians(values[ANGLE])))

    def best(added: Complexes, start: Mapping[str, float] | None) -> dict[str, Parameter]:
        def misfits(values: Mapping[str, float]) -> list[Complexes]:
            return list(wanted - centred(linear(values, run) + added))

        # The model's own error is the same all along a curve and in every sensor, so no number of points lessens it.
        least_errors = _PRECISION * np.linalg.norm(wanted, axis=1) * math.sqrt(len(wanted))
        return estimate(misfits, priors, start=start, least_errors=least_errors)

    added: Complexes = np.zeros_like(wanted)
    found = best(added, None)
    for _ in range(_MOST_SIMULATIONS):
        before = _values(found)
        if not (simulated := model.simulated(before, run)):
            break
        beyond = np.array([each.values for each in simulated]) - linear(before, simulated[0])
        rising = simulated[0].speeds_rpm.argsort()
        added = np.array([np.interp(run.speeds_rpm, simulated[0].speeds_rpm[rising], row[rising]) for row in beyond])
        found = best(added, before)
        moves = {name: _LEFT_TO_MOVE * abs(found[name].value - value) for name, value in before.items()}
        settled = all(moves[name] < each.sd for name, each in found.items())
        found = {name: each._replace(sd=math.hypot(each.sd, moves[name])) for name, each in found.items()}
        if settled:
            break
    curves = linear(_values(found), run) + added
    return BestRotor(found, curves, wanted - centred(curves))


def _values(found: Mapping[str, Parameter]) -> dict[str, float]:
    return {name: parameter.value for name, parameter in found.items()}


def _priors(
    model: RunUpModel, wanted: Complexes, steady: Callable[[Mapping[str, float]], Complexes], peak_rpm: float
) -> list[Prior]:
    """The best of the model's starts, with the eccentricity that suits it."""
    sizes = np.linalg.norm(wanted, axis=1, keepdims=True)

    def tried(start: Sequence[Prior]) -> tuple[float, complex, Sequence[Prior]]:
        curves = steady({prior.name: prior.start for prior in start}) / sizes
        eccentricity_m = complex(np.vdot(curves, wanted / sizes) / np.vdot(curves, curves))
        return float(np.linalg.norm(wanted / sizes - eccentricity_m * curves)), eccentricity_m, start

    _, best_m, start = min(map(tried, model.starts(peak_rpm)), key=lambda trial: trial[0])
    angle_deg = -math.degrees(cmath.phase(best_m))
    return [*start, Prior(ECCENTRICITY, 1e6 * abs(best_m), 2.0), Prior(ANGLE, angle_deg, 180.0, positive=False)]


def _as_measured(model: RunUpModel, values: Mapping[str, float], like: Vectors) -> Complexes:
    """The model's response to the run's own course of speed, through the same half-overlapping Hann windows."""
    if like.times_s is None:
        return model.response(values, RPM * like.speeds_rpm, None)
    hop_s = float(np.ptp(like.times_s)) / (len(like.times_s) - 1)
    times_s, step_s = np.linspace(like.times_s[0], like.times_s[-1], _STEPS, retstep=True)
    fine = model.response(values, RPM * np.interp(times_s, like.times_s, like.speeds_rpm), float(step_s))
    offsets = np.linspace(-0.75, 0.75, 7)
    reach_s = np.gradient(like.times_s).clip(max=4 * hop_s)
    reach_s[[0, -1]] = 0
    windows_s = like.times_s[:, None] + reach_s[:, None] * offsets
    weights = np.cos(np.pi / 2 * offsets) ** 2
    return np.array([np.average(np.interp(windows_s, times_s, row), axis=1, weights=weights) for row in fine])
