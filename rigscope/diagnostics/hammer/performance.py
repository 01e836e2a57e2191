"""How hard and how well a hammer strikes: impact speed, energy, efficiency and recoil.

The uncertainties of fitted figures come from the curvature of the misfit (Laplace's approximation), widened if the
model fits worse than it should.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.fit import Fit
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.diagnostics.hammer.replica import Replica
from rigscope.diagnostics.hammer.search import linearise
from rigscope.models.hammer.ideal import IdealMechanism, efficiency, ideal_of
from rigscope.models.hammer.lossless import mean_recoil_n
from rigscope.models.hammer.typical import completed

_SCALE_ERROR, _STRUCTURE_ERROR = 0.012, 0.02  # of calibration and geometry, and of a circuit that had to be found
_HIDDEN_LEAK = 0.1  # the share of the pump's flow that a leak could take unseen, where the lift's shape is hidden
_STATED_FLOW_ERROR = 0.03
_MOST_FLOW_BIAS = 1.15  # of the flow that the fitted striker needs, over what the real one does
# How far a gas has cooled towards its walls, and the error in that: in the rig file's machine, and in any other.
_STATED_COOLING, _FOUND_COOLING = (0.0, 0.5), (0.7, 0.3)
_SPEED_ERROR, _REBOUND_ERROR = 0.01, 0.08  # of a measured speed, and of 1 + e where the restitution is only typical


class Estimate(NamedTuple):
    """A value and its standard uncertainty."""

    value: float
    uncertainty: float


@dataclass(frozen=True, kw_only=True)
class Performance:
    """How hard and how well a hammer strikes, and the `ideal` mechanism with the same blow and greatest recoil.

    The figures are those of the model fitted to the cycle. Where a sensor follows the striker, they rest on its
    measured speed instead, and `fitted_blow_energy_j` is the model's. A class without gas has no `gas_charge_mpa`.

    `misfit` is the RMS difference between the measured and the fitted cycle, over the error expected: about 1 or less
    where the model suits the machine. `weak_pump_efficiency` is there if the efficiency rests on the stated flow: it
    is the most that it could be if the pump gives only what the striker needs.
    """

    gas_charge_mpa: Estimate | None
    impact_speed_m_s: Estimate
    blow_energy_j: Estimate
    power_w: Estimate
    efficiency: Estimate
    mean_recoil_n: Estimate
    peak_recoil_n: Estimate
    fitted_blow_energy_j: Estimate | None = None
    weak_pump_efficiency: float | None = None
    ideal: IdealMechanism
    misfit: float


def performance_of(fit: Fit, phases: Phases, measured: dict[str, Estimate]) -> Performance:
    """What the fitted machine does, with any `measured` blow in place of its own."""
    rate_hz, (steps, near, jacobian) = 1 / phases.period_s, linearise(fit.problem, fit.trial)
    values = _figures(fit.replica, rate_hz)
    gradients = np.array([_figures(each.replica or fit.replica, rate_hz) - values for each in near]).T
    gradients /= list(steps.values())
    variances = np.sum(gradients * np.linalg.solve(jacobian.T @ jacobian, gradients.T).T, axis=1)
    floor = _SCALE_ERROR if fit.as_described else math.hypot(_SCALE_ERROR, _STRUCTURE_ERROR)
    uncertainties = np.hypot(np.sqrt(variances) * max(1.0, fit.misfit), floor * values)
    charge, speed, energy, power, share, mean, peak = map(Estimate, values.tolist(), uncertainties.tolist())
    ideal, fitted_energy = ideal_of(fit.replica.hammer, speed.value, peak.value), None
    if measured:
        share = Estimate(*(each * measured["blow_energy_j"].value / energy.value for each in share))
        mean = Estimate(*(each * measured["impact_speed_m_s"].value / speed.value for each in mean))
        fitted_energy = energy
        speed, energy, power = (measured[key] for key in ("impact_speed_m_s", "blow_energy_j", "power_w"))
        ideal = replace(ideal, blow_energy_j=energy.value, impact_speed_m_s=speed.value)
    ceiling, stated_l_min = None, phases.spec.pump_flow_l_min
    if stated_l_min and not (phases.shows("flow_m3_s") or (phases.shows_leak and fit.as_described)):
        share, ceiling = _at_stated_flow(power, fit.replica, stated_l_min / 6e4)
    elif not phases.shows_leak:
        share = share._replace(uncertainty=math.hypot(share.uncertainty, _HIDDEN_LEAK * share.value))
    return Performance(
        gas_charge_mpa=_at_wall_temperature(charge, fit) if charge.value else None,
        impact_speed_m_s=speed,
        blow_energy_j=energy,
        power_w=power,
        efficiency=share,
        mean_recoil_n=mean,
        peak_recoil_n=peak,
        fitted_blow_energy_j=fitted_energy,
        weak_pump_efficiency=ceiling,
        ideal=ideal,
        misfit=fit.misfit,
    )


def _at_stated_flow(power_w: Estimate, replica: Replica, stated_flow: float) -> tuple[Estimate, float]:
    """The efficiency if all the oil that the striker does not need leaks, and its ceiling if the pump is weak instead.

    The pressures cannot tell these apart, so the ceiling lies within two standard uncertainties.
    """
    least_flow, pump_pa = replica.hammer.net_flow / _MOST_FLOW_BIAS, float(replica.cycles.pump.mean())
    share, other = sorted(power_w.value / (flow * pump_pa) for flow in (stated_flow, least_flow))
    other = max(min(other, 1.0), share)
    error = math.hypot(share * power_w.uncertainty / power_w.value, share * _STATED_FLOW_ERROR, (other - share) / 2)
    return Estimate(share, error), other if least_flow < stated_flow else share


def _at_wall_temperature(charge: Estimate, fit: Fit) -> Estimate:
    """The charge as a gauge shows it at rest.

    The fitted gas loses no heat. A real one cools until its mean temperature over the cycle is that of its walls, and
    so works as a lower charge would. The cycle does not show how far that has gone.
    """
    hammer, cycles = fit.replica.hammer, fit.replica.cycles
    warming = float(np.mean((cycles.gas / hammer.gas_charge) ** (1 - 1 / hammer.polytropic_index))) - 1
    cooled, error = _STATED_COOLING if fit.as_described else _FOUND_COOLING
    factor = 1 + cooled * warming
    return Estimate(factor * charge.value, math.hypot(factor * charge.uncertainty, error * warming * charge.value))


def _figures(replica: Replica, rate_hz: float) -> Floats:
    """Gas charge, impact speed, blow energy, power, efficiency, and the mean and greatest recoil."""
    hammer, speed = replica.hammer, replica.impact_speed_m_s
    energy_j = hammer.mass * speed**2 / 2
    share = efficiency(blow_energy_j=energy_j, blow_rate_hz=rate_hz, pump_power_w=replica.pump_power_w)
    mean_n = mean_recoil_n(
        mass_kg=hammer.mass, impact_speed_m_s=speed, restitution=hammer.restitution, blow_rate_hz=rate_hz
    )
    return np.array(
        [hammer.gas_charge / 1e6, speed, energy_j, energy_j * rate_hz, share, mean_n, replica.peak_recoil_n]
    )


def measured_figures(speeds_m_s: Floats, spec: HammerSpec, rate_hz: float) -> dict[str, Estimate]:
    """The fields of `Performance` that follow from measured impact speeds. All but the speed need the mass."""
    speeds = speeds_m_s[np.isfinite(speeds_m_s)]
    speed = float(speeds.mean())
    error = math.hypot(_SPEED_ERROR, float(speeds.std()) / speed / math.sqrt(len(speeds)))
    figures = {"impact_speed_m_s": (speed, error)}
    if mass_kg := spec.striker_mass_kg:
        energy_j, rebound = mass_kg * float(np.mean(speeds**2)) / 2, completed(spec)["restitution"]
        recoil_n = mean_recoil_n(mass_kg=mass_kg, impact_speed_m_s=speed, restitution=rebound, blow_rate_hz=rate_hz)
        figures |= {"blow_energy_j": (energy_j, 2 * error), "power_w": (energy_j * rate_hz, 2 * error)}
        figures["mean_recoil_n"] = recoil_n, _REBOUND_ERROR
    return {key: Estimate(value, share * value) for key, (value, share) in figures.items()}
