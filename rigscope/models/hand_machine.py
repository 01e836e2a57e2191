"""A hand machine, such as a cloth cutter, whose body tops a clamped post and whose blade a crank drives."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from rigscope.core.arrays import Floats
from rigscope.core.units import RPM
from rigscope.models import checks

__all__ = ["PostResponse", "crank_torque_nm", "post_response"]

_BARE_POST = 12.362  # a bare cantilever's first ω², in EJ/(m₀ L⁴)
_NEAR_RESONANCE = 0.1


@dataclass(frozen=True, kw_only=True)
class PostResponse:
    """The amplitudes of the body's sideways motion and tilt, its RMS acceleration, and the post's first resonance."""

    amplitude_m: float
    slope_rad: float
    acceleration_m_s2: float
    resonance_rpm: float
    warnings: tuple[str, ...]


def post_response(
    *,
    force_n: float,
    speed_rpm: float,
    body_mass_kg: float,
    body_inertia_kg_m2: float,
    post_length_mm: float,
    post_stiffness_n_m2: float,
    post_mass_kg_m: float,
) -> PostResponse:
    """The undamped response to a side force of this amplitude, once a turn. The post's stiffness is its EJ."""
    checks.positive(**locals())
    length_m, speed_rad_s = 1e-3 * post_length_mm, RPM * speed_rpm

    def at_top(rad_s: float) -> tuple[Floats, Floats]:
        """For the shapes cosh az − cos az and sinh az − sin az: shear and moment left over, and motion and slope."""
        a = math.pow(post_mass_kg_m * rad_s**2 / post_stiffness_n_m2, 0.25)
        cosh, sinh, cos, sin = (function(a * length_m) for function in (math.cosh, math.sinh, math.cos, math.sin))
        cycle = [sinh - sin, cosh - cos, sinh + sin, cosh + cos]  # each is the derivative of the one before
        u, slope, bend, shear = (a**order * np.roll(cycle, -order)[:2] for order in range(4))
        forces = post_stiffness_n_m2 * np.array([shear, bend])
        return forces + rad_s**2 * np.array([body_mass_kg * u, -body_inertia_kg_m2 * slope]), np.array([u, slope])

    def determinant(rad_s: float) -> float:
        return float(np.linalg.det(at_top(rad_s)[0]))

    # Dunkerley's sum lies below the first resonance, and by less than a factor of √3.
    inertias = (
        body_mass_kg * length_m**3 / 3 + body_inertia_kg_m2 * length_m + post_mass_kg_m * length_m**4 / _BARE_POST
    )
    tried = math.sqrt(post_stiffness_n_m2 / inertias) * np.linspace(0.99, 1.75, 40)
    past = int(np.argmax([determinant(rad_s) * determinant(tried[0]) < 0 for rad_s in tried]))
    resonance_rad_s = float(brentq(determinant, tried[past - 1], tried[past]))

    balance, motion = at_top(speed_rad_s)
    amplitude_m, slope_rad = np.abs(motion @ np.linalg.solve(balance, [-force_n, 0.0])).tolist()
    undamped = "The speed is near or above the first resonance. Damping is left out, so any resonance is too high."
    return PostResponse(
        amplitude_m=amplitude_m,
        slope_rad=slope_rad,
        acceleration_m_s2=amplitude_m * speed_rad_s**2 / math.sqrt(2),
        resonance_rpm=resonance_rad_s / RPM,
        warnings=(undamped,) if speed_rad_s > (1 - _NEAR_RESONANCE) * resonance_rad_s else (),
    )


def crank_torque_nm(
    *, speed_rpm: float, radius_mm: float, moving_mass_kg: float, rod_length_mm: float, rod_inertia_kg_m2: float
) -> float:
    """The amplitude ½ ω² r² (m − J/l²) of the inertia torque, twice a turn, for a rod over three radii long.

    The moving mass is that of rod and blade, and the rod's inertia is about the blade's pin.
    """
    checks.positive(**locals())
    checks.between(3 * radius_mm, math.inf, rod_length_mm=rod_length_mm)
    unbalanced_kg = moving_mass_kg - rod_inertia_kg_m2 / (1e-3 * rod_length_mm) ** 2
    return (RPM * speed_rpm * 1e-3 * radius_mm) ** 2 * unbalanced_kg / 2
