"""The speed at which a rotor starts to whirl on its oil film."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from rigscope.core.errors import InputError
from rigscope.core.units import RPM, STANDARD_GRAVITY
from rigscope.models import checks
from rigscope.models.film.balance import OverloadError
from rigscope.models.film.bearing import JournalBearing
from rigscope.models.film.running import Equilibrium, equilibrium

_SPEED_STEP = 1.2
_MOST_HALVINGS = 10


@dataclass(frozen=True)
class WhirlThreshold:
    """The lowest speed at which small motions grow, and the frequency of the whirl that starts there."""

    speed_rpm: float
    frequency_hz: float

    @property
    def order(self) -> float:
        """The whirl's frequency over the shaft's."""
        return 60 * self.frequency_hz / self.speed_rpm


def whirl_threshold(
    bearing: JournalBearing,
    *,
    load_n: float,
    mass_kg: float | None = None,
    critical_speed_rpm: float | None = None,
    load_angle_deg: float = 270.0,
    up_to_rpm: float = 100_000.0,
) -> WhirlThreshold | None:
    """The threshold of a symmetric rotor on two such bearings, or None if it is stable up to `up_to_rpm`.

    `load_n` and `mass_kg` are one bearing's share; by default the mass is that whose weight is the load. The shaft is
    rigid, unless `critical_speed_rpm` gives its first bending mode on rigid bearings.
    """
    checks.positive(load_n=load_n, up_to_rpm=up_to_rpm)
    carried_kg = load_n / STANDARD_GRAVITY if mass_kg is None else mass_kg
    checks.positive(mass_kg=carried_kg)
    if critical_speed_rpm is not None:
        checks.positive(critical_speed_rpm=critical_speed_rpm)

    @cache
    def root(speed_rpm: float) -> complex:
        try:
            point = equilibrium(bearing, load_n=load_n, speed_rpm=speed_rpm, load_angle_deg=load_angle_deg)
        except OverloadError:
            if speed_rpm == up_to_rpm:
                raise
            return -1.0  # A journal that has not lifted off does not whirl.
        return _least_stable_root(point, carried_kg, critical_speed_rpm)

    pendulum_rpm = math.sqrt(load_n / (carried_kg * 1e-6 * bearing.radial_clearance_um)) / RPM
    start_rpm = min(pendulum_rpm, critical_speed_rpm or math.inf, up_to_rpm)
    stable_rpm = next((rpm for rpm in start_rpm / 2 ** np.arange(_MOST_HALVINGS) if root(rpm).real <= 0), None)
    if stable_rpm is None:
        raise InputError(
            f"The rotor is unstable at every speed tried, down to {2 * start_rpm / 2**_MOST_HALVINGS:.3g} rpm, so it "
            "has no threshold. Check load_n and mass_kg."
        )
    while stable_rpm < up_to_rpm:
        next_rpm = min(_SPEED_STEP * stable_rpm, up_to_rpm)
        if root(next_rpm).real > 0:
            onset_rpm = float(brentq(lambda rpm: root(rpm).real, stable_rpm, next_rpm, rtol=1e-4))
            return WhirlThreshold(onset_rpm, abs(root(onset_rpm).imag) / math.tau)
        stable_rpm = next_rpm
    return None


def _least_stable_root(point: Equilibrium, mass_kg: float, critical_speed_rpm: float | None) -> complex:
    """The eigenvalue with the largest real part, of a mass on the film or on a massless shaft whose end is in it."""
    stiffness, damping, one, zero = point.stiffness_n_m, point.damping_n_s_m, np.eye(2), np.zeros((2, 2))
    if critical_speed_rpm is None:
        system = np.block([[zero, one], [-stiffness / mass_kg, -damping / mass_kg]])
    else:
        bending, mobility = (RPM * critical_speed_rpm) ** 2 * one, np.linalg.inv(damping)
        journal = [mobility @ bending * mass_kg, zero, -mobility @ (stiffness + bending * mass_kg)]
        system = np.block([[zero, one, zero], [-bending, zero, bending], journal])
    roots = np.linalg.eigvals(system)
    return complex(roots[roots.real.argmax()])
