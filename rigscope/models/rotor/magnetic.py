"""An active magnetic bearing: two opposed magnets on each axis, under proportional-derivative control."""

import math
from typing import NamedTuple

from rigscope.core.errors import InputError
from rigscope.core.kernels import subroutine
from rigscope.core.rig.rotor import MagneticSpec
from rigscope.core.units import STANDARD_GRAVITY

BACKUP_CLEARANCE = 0.5  # of the gap


class Magnet(NamedTuple):
    """Each magnet pulls with `pull` i²/gap². `lift_a` is the steady current that carries the weight.

    The gains give the supported mass the closed-loop `stiffness` and `damping`, in N/m and N·s/m.
    """

    gap_m: float
    pull: float
    bias_a: float
    limit_a: float
    lift_a: float
    stiffness: float
    damping: float


def tuned_magnet(spec: MagneticSpec, mass_kg: float, speed_rad_s: float) -> Magnet:
    """The bearing that holds this mass at the centre, with typical values for the keys left out."""
    gap_m, weight_n = (spec.gap_mm or 0.4) * 1e-3, mass_kg * STANDARD_GRAVITY
    bias_a = spec.bias_current_a or (spec.max_current_a or 3.0) / 2
    limit_a = spec.max_current_a or 2 * bias_a
    per_current = spec.force_per_current_n_per_a or 8 * weight_n / min(bias_a, limit_a - bias_a)
    natural = math.tau * spec.natural_frequency_hz if spec.natural_frequency_hz else max(250.0, 0.6 * speed_rad_s)
    lift_a = weight_n / per_current
    if lift_a >= min(bias_a, limit_a - bias_a):
        raise InputError(
            f"Magnetic bearing '{spec.name}' needs {lift_a:.3g} A of control current to lift its {mass_kg:.3g} kg, "
            f"and has {min(bias_a, limit_a - bias_a):.3g} A. Check its currents and force_per_current_n_per_a."
        )
    return Magnet(
        gap_m=gap_m,
        pull=per_current * gap_m**2 / (4 * bias_a),
        bias_a=bias_a,
        limit_a=limit_a,
        lift_a=lift_a,
        stiffness=mass_kg * natural**2,
        damping=2 * mass_kg * (spec.damping_ratio or 0.7) * natural,
    )


@subroutine
def magnet_force(magnet: Magnet, steady_a: float, position_m: float, velocity_m_s: float) -> float:
    """The force along one axis. Neither coil's current can fall below zero or pass the amplifier's limit."""
    per_current = 4 * magnet.pull * magnet.bias_a / magnet.gap_m**2
    per_position = 4 * magnet.pull * (magnet.bias_a**2 + steady_a**2) / magnet.gap_m**3
    control_a = (
        steady_a - ((magnet.stiffness + per_position) * position_m + magnet.damping * velocity_m_s) / per_current
    )
    towards_a = min(max(magnet.bias_a + control_a, 0.0), magnet.limit_a)
    away_a = min(max(magnet.bias_a - control_a, 0.0), magnet.limit_a)
    offset_m = min(max(position_m, -BACKUP_CLEARANCE * magnet.gap_m), BACKUP_CLEARANCE * magnet.gap_m)
    return magnet.pull * ((towards_a / (magnet.gap_m - offset_m)) ** 2 - (away_a / (magnet.gap_m + offset_m)) ** 2)
