"""Fitting the hammer model to a measured cycle, for what no sensor shows: impact speed, energy and efficiency.

The fit is the most probable machine given the rig file and the cycle's phases. Its uncertainties come from the
curvature of the misfit there (Laplace's approximation), widened if the model fits worse than it should.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from rigscope.core.arrays import Floats
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.replica import Replica, replicate
from rigscope.models.hammer.ideal import IdealMechanism, efficiency, ideal_of
from rigscope.models.hammer.motion import longest_step_s
from rigscope.models.hammer.parameters import Hammer, hammer_of, known_within

_WORST_MISFIT = 6.0  # RMS, in units of the expected error; beyond it the machine is not the model's
_SCALE_ERROR = 0.012  # of the transmitters' calibration and the stated geometry
_HIDDEN_LEAK = 0.15  # where the striker's bouncing hides the shape of the lift
_STEP = 0.04  # of the differences, large enough to ride over the jitter of the simulation's events
_CLEAR_OVERRUN = 0.008  # of the stroke time
_FAILED = 1e3
_MOST_STEPS = 8

# The parameters that are fitted by a factor. Those that a fault moves are left wide, as the standard deviation of
# the factor's logarithm; the rest are as sure as the key of the rig file that sets them.
_FACTORS: dict[str, float | str] = {
    "gas_charge": 0.5,
    "pump_flow": 0.5,
    "seal_preload": 1.0,
    "outlet_area": 0.6,
    "valve_time": 0.7,
    "air_fraction": 1.5,
    "polytropic_index": "polytropic_index",
    "seal_friction": "seal_area_cm2",
    "drain_area": "outlet_area_cm2",
    "drain_length": "drain_length_m",
    "supply_length": "supply_length_m",
    "dead_volume": "dead_volume_cm3",
    "back_pressure": "back_pressure_mpa",
    "restitution": "restitution",
    "brake_length": "brake_length_mm",
}
# Those that are fitted from nothing up, as a share of a large value.
_SHARES: dict[str, Callable[[Hammer], float]] = {
    "leakage": lambda hammer: 0.6 * hammer.pump_flow / hammer.lift_pressure,
    "valve_hesitation": lambda hammer: 0.5 * hammer.valve_time,
    "tool_gap": lambda hammer: hammer.brake_length,
}
# A misfit above each of these may be a false minimum, so the search starts again from a machine in poor repair.
_RESTARTS = (
    (1.2, {"valve_time": 0.7, "pump_flow": 0.2, "leakage": 0.35}),
    (2.5, {"seal_preload": 1.5, "gas_charge": -0.1, "pump_flow": -0.1}),
)
# The error expected in each measure: a share of itself, and one of the lift pressure or the stroke time.
_ERRORS = {
    "stroke_s": (0.003, 0.0),
    "overrun_s": (0.01, 0.002),
    "lift_s": (0.005, 0.05),
    "dwell_s": (0.15, 0.05),
    "switch_s": (0.15, 0.005),
    "surge_s": (0.1, 0.005),
    "top_pa": (0.01, 0.0),
    "lift_pa": (0.004, 0.0),
    "stroke_pa": (0.03, 0.005),
    "drain_pa": (0.03, 0.005),
    "surge_pa": (0.08, 0.01),
    "drain_rest_pa": (0.05, 0.005),
    "flow_m3_s": (0.01, 0.0),
}


class Estimate(NamedTuple):
    """A value and its standard uncertainty."""

    value: float
    uncertainty: float


@dataclass(frozen=True, kw_only=True)
class Performance:
    """What the model fitted to a hammer's cycle says of it, and the `ideal` mechanism with the same blow and recoil.

    `misfit` is the RMS difference between the measured and the fitted cycle, over the error expected: about 1 or less
    where the model suits the machine.
    """

    gas_charge_mpa: Estimate
    impact_speed_m_s: Estimate
    blow_energy_j: Estimate
    power_w: Estimate
    efficiency: Estimate
    ideal: IdealMechanism
    misfit: float


class Fit(NamedTuple):
    """The fitted machine's performance, and its cycle."""

    performance: Performance
    replica: Replica


@dataclass(frozen=True, kw_only=True)
class _Problem:
    """Everything that a fit depends on, so that a diagnosis and its plots can share one."""

    spec: HammerSpec
    targets: tuple[tuple[str, tuple[float, ...], tuple[float, ...]], ...]  # each measure's key, values and errors
    sensors: tuple[str, ...]
    stroke_time_s: float
    period_s: float
    lift_pa: float
    flow_error: float  # the share of the pump's flow that a leak could take unseen


def fit_model(spec: HammerSpec, phases: Phases, period_s: float) -> Fit | None:
    """The model fitted to the typical cycle, or None if no setting of it runs as the measured hammer does."""
    lift_pa = float(phases.typical("lift_pa").mean())
    targets = []
    for key, (own_share, share) in _ERRORS.items():
        if np.isfinite(values := np.atleast_1d(phases.typical(key))).all():
            scale = lift_pa if key.endswith("_pa") else phases.stroke_time_s
            errors = np.hypot(own_share * values, share * scale)
            if key == "lift_pa":  # no fit follows the striker's bouncing closely
                errors = np.hypot(errors, 0.1 * lift_pa * phases.bouncing((np.arange(len(values)) + 0.2) / len(values)))
            targets.append((key, tuple(values), tuple(errors)))
    problem = _Problem(
        spec=spec,
        targets=tuple(targets),
        sensors=tuple(part for part, channel in vars(phases.sensors).items() if channel),
        stroke_time_s=phases.stroke_time_s,
        period_s=period_s,
        lift_pa=lift_pa,
        flow_error=0.0 if phases.sensors.flow else _HIDDEN_LEAK * float(phases.bouncing(0.2)),
    )
    return _solve(problem) if lift_pa > 0 else None


class _Search:
    """The misfit as a function of a point: the logarithm of each factor, then each share."""

    def __init__(self, problem: _Problem) -> None:
        self._problem = problem
        self._start = _first_guess(problem)
        self._rate_hz = 1 / longest_step_s(self._start)
        widths = [0.6 * math.log(known_within(problem.spec, w)) if isinstance(w, str) else w for w in _FACTORS.values()]
        self._widths = np.array(widths + [0.5] * len(_SHARES))
        self._wanted, self._errors = (np.concatenate([target[i] for target in problem.targets]) for i in (1, 2))
        self.replica = lru_cache(maxsize=3 * len(self._widths))(self._replica)

    def _replica(self, point: tuple[float, ...]) -> Replica | None:
        start, values = self._start, iter(point)
        changes = {name: getattr(start, name) * math.exp(next(values)) for name in _FACTORS}
        scaled = start._replace(**changes)
        hammer = scaled._replace(**{name: large(scaled) * next(values) for name, large in _SHARES.items()})
        problem = self._problem
        return replicate(hammer, problem.sensors, self._rate_hz, problem.stroke_time_s)

    def misfits(self, point: Floats) -> Floats:
        """The simulated measures' errors, each over the error expected."""
        if (replica := self.replica(tuple(point))) is None:
            return np.full(len(self._wanted), _FAILED)
        found = np.concatenate([np.atleast_1d(replica.phases.typical(key)) for key, _, _ in self._problem.targets])
        misfits: Floats = np.nan_to_num((found - self._wanted) / self._errors, nan=0.1 * _FAILED)
        return misfits

    def residuals(self, point: Floats) -> Floats:
        """The misfits, softened so that one stray measure cannot rule, and each parameter's distance from its prior."""
        return np.concatenate([3 * np.arcsinh(self.misfits(point) / 3), point / self._widths])

    def outputs(self, point: Floats) -> Floats:
        """Gas charge, impact speed, blow energy, power and efficiency."""
        if (replica := self.replica(tuple(point))) is None:
            return np.full(5, np.nan)
        energy_j, rate_hz = replica.hammer.mass * replica.impact_speed_m_s**2 / 2, 1 / self._problem.period_s
        share = efficiency(blow_energy_j=energy_j, blow_rate_hz=rate_hz, pump_power_w=replica.pump_power_w)
        return np.array(
            [replica.hammer.gas_charge / 1e6, replica.impact_speed_m_s, energy_j, energy_j * rate_hz, share]
        )

    def misfit(self, point: Floats) -> float:
        """The RMS of the misfits."""
        return float(np.sqrt(np.mean(self.misfits(point) ** 2)))

    def cost(self, point: Floats) -> float:
        """What the fit makes least."""
        return float(np.sum(self.residuals(point) ** 2))

    def descend(self, point: Floats, free: int) -> Floats:
        """The best point near this one, by bounded Gauss-Newton steps in the first `free` parameters.

        Each step is tried at several lengths, which gets past the kinks that the simulation's events leave.
        """
        lower = np.r_[-4 * self._widths[: len(_FACTORS)], np.zeros(len(_SHARES))]
        upper = np.r_[4 * self._widths[: len(_FACTORS)], np.ones(len(_SHARES))]
        for _ in range(_MOST_STEPS):
            room = (lower - point)[:free], (upper - point)[:free]
            slopes, step = _slopes(self.residuals, point, free), np.zeros(len(point))
            step[:free] = optimize.lsq_linear(slopes, -self.residuals(point), room, method="bvls").x
            before = self.cost(point)
            point = min((point + length * step for length in (0, 0.1, 0.3, 0.6, 1)), key=self.cost)
            if self.cost(point) > 0.97 * before - 0.2:
                break
        return point


@lru_cache(maxsize=4)
def _solve(problem: _Problem) -> Fit | None:
    search, count = _Search(problem), len(_FACTORS) + len(_SHARES)
    # The energy hangs on the gap to the tool, so that gap is opened only where the striker clearly overruns.
    gap = _first_gap(problem)
    free = count if gap else count - 1
    point = search.descend(_as_point({"leakage": 0.05, "tool_gap": gap}), free)
    for bearable_misfit, start in _RESTARTS:
        if search.misfit(point) > bearable_misfit:
            point = min(point, search.descend(_as_point(start | {"tool_gap": gap}), free), key=search.cost)
    misfit = search.misfit(point)
    if (replica := search.replica(tuple(point))) is None or misfit > _WORST_MISFIT:
        return None

    slopes, gradients = (_slopes(function, point, free) for function in (search.residuals, search.outputs))
    variances = np.sum(gradients * np.linalg.solve(slopes.T @ slopes, gradients.T).T, axis=1) * max(1.0, misfit**2)
    values = search.outputs(point)
    uncertainties = np.hypot(np.sqrt(variances), _SCALE_ERROR * values)
    charge, speed, energy, power, share = map(Estimate, values.tolist(), uncertainties.tolist())
    performance = Performance(
        gas_charge_mpa=charge,
        impact_speed_m_s=speed,
        blow_energy_j=energy,
        power_w=power,
        efficiency=share._replace(uncertainty=math.hypot(share.uncertainty, problem.flow_error * share.value)),
        ideal=ideal_of(replica.hammer, replica.impact_speed_m_s),
        misfit=misfit,
    )
    return Fit(performance, replica)


def _as_point(start: dict[str, float]) -> Floats:
    return np.array([start.get(name, 0.0) for name in (*_FACTORS, *_SHARES)])


def _slopes(function: Callable[[Floats], Floats], point: Floats, free: int) -> Floats:
    """The function's derivatives by the first `free` parameters, stepping back where the step would pass 1."""
    steps = np.diag(np.where(point > 1 - _STEP, -_STEP, _STEP))[:free]
    here = function(point)
    return np.column_stack([np.nan_to_num(function(point + step) - here) / step.sum() for step in steps])


def _first_guess(problem: _Problem) -> Hammer:
    """The rig's machine, with a gas charge and a pump that roughly give the measured pressure and period."""
    stated = hammer_of(problem.spec)
    charge_pa = stated.gas_charge * 0.9 * problem.lift_pa / stated.lift_pressure
    lift_s = max(problem.period_s - 1.3 * problem.stroke_time_s, 0.2 * problem.period_s)
    guess = stated._replace(gas_charge=charge_pa, pump_flow=1.15 * stated.oil_area * stated.stroke / lift_s)
    scale = guess.pump_flow / stated.pump_flow
    return guess._replace(
        pump_slip=stated.pump_slip * scale,
        relief_pressure=max(stated.relief_pressure, 1.3 * guess.gas_force(guess.stroke) / guess.oil_area),
    )


def _first_gap(problem: _Problem) -> float:
    """The share of the brake that the striker crosses while it overruns, if it slows steadily; 0 if it does not."""
    overrun_s = next((values[0] for key, values, _ in problem.targets if key == "overrun_s"), 0.0)
    if overrun_s < _CLEAR_OVERRUN * problem.stroke_time_s:
        return 0.0
    hammer = hammer_of(problem.spec)
    stopping_s = 1.25 * problem.stroke_time_s * hammer.brake_length / hammer.stroke
    return 1 - max(1 - overrun_s / stopping_s, 0.2) ** 2
