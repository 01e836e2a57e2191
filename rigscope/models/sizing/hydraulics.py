"""A hammer's drain line, its end-of-stroke brake, and a valve that meters its own flow."""

import math
from dataclasses import dataclass, field

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.models import checks

_TURBULENT_PIPE = 2300.0
_PROFILE_POINTS = 41
_STIFF_OIL_MPA = 100.0  # up to which oil shrinks by well under a tenth


@dataclass(frozen=True, kw_only=True)
class DrainLoss:
    """The energy lost in each cycle, without and with an accumulator, and the working volume that one needs."""

    loss_j: float
    loss_with_accumulator_j: float
    accumulator_m3: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Brake:
    """An even stop: its steady pressure, its time, and the gap's area at each point of the travel."""

    pressure_pa: float
    time_s: float
    travel_m: Floats = field(repr=False)
    gap_area_m2: Floats = field(repr=False)
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Throttle:
    """The flow gain above which the part is unstable, and the frequency at which it then rings."""

    frequency_hz: float
    critical_gain_per_s: float
    stable: bool
    roots_per_s: tuple[complex, ...]


def drain_loss(
    *,
    volume_cm3: float,
    time_ms: float,
    cycle_ms: float,
    pipe_length_m: float,
    pipe_bore_mm: float,
    viscosity_cst: float = 46.0,
    density_kg_m3: float = 870.0,
) -> DrainLoss:
    """The cost of draining a volume in part of each cycle, or through an accumulator in all of it."""
    checks.positive(**locals())
    checks.not_negative(**{"cycle_ms − time_ms": cycle_ms - time_ms})
    volume_m3, bore_m, viscosity_m2_s = 1e-6 * volume_cm3, 1e-3 * pipe_bore_mm, 1e-6 * viscosity_cst

    def loss_j(time_s: float) -> float:
        column = 2 * density_kg_m3 * pipe_length_m * volume_m3**2 / (math.pi * bore_m**2)
        return column * (1 / time_s**2 + 64 * viscosity_m2_s / (bore_m**2 * time_s))

    reynolds = 4 * volume_m3 / (math.pi * bore_m * viscosity_m2_s * 1e-3 * time_ms)
    turbulent = f"The Reynolds number reaches {reynolds:.0f}. Friction is taken as laminar, so the loss may be too low."
    return DrainLoss(
        loss_j=loss_j(1e-3 * time_ms),
        loss_with_accumulator_j=loss_j(1e-3 * cycle_ms),
        accumulator_m3=volume_m3 * (1 - time_ms / cycle_ms),
        warnings=(turbulent,) if reynolds > _TURBULENT_PIPE else (),
    )


def brake_profile(
    *,
    striker_mass_kg: float,
    speed_m_s: float,
    length_mm: float,
    piston_area_cm2: float,
    driving_force_kn: float = 0.0,
    discharge_coefficient: float = 0.7,
    density_kg_m3: float = 870.0,
) -> Brake:
    """The gap that stops a striker evenly within a length, against the force that still drives it."""
    checks.positive(**{name: value for name, value in locals().items() if name != "driving_force_kn"})
    checks.not_negative(driving_force_kn=driving_force_kn, **{"1 − discharge_coefficient": 1 - discharge_coefficient})
    length_m, area_m2, shares = 1e-3 * length_mm, 1e-4 * piston_area_cm2, np.linspace(0, 1, _PROFILE_POINTS)
    pressure_pa = (1e3 * driving_force_kn + striker_mass_kg * speed_m_s**2 / (2 * length_m)) / area_m2
    jet_m_s = discharge_coefficient * math.sqrt(2 * pressure_pa / density_kg_m3)
    springy = f"At {1e-6 * pressure_pa:.0f} MPa the oil gives way, which is left out. Use a longer or a wider brake."
    return Brake(
        pressure_pa=pressure_pa,
        time_s=2 * length_m / speed_m_s,
        travel_m=length_m * shares,
        gap_area_m2=area_m2 * speed_m_s * np.sqrt(1 - shares) / jet_m_s,
        warnings=(springy,) if pressure_pa > 1e6 * _STIFF_OIL_MPA else (),
    )


def throttle(
    *,
    mass_kg: float,
    area_cm2: float,
    volume_l: float,
    spring_n_m: float,
    drag_n_s_m: float,
    flow_gain_per_s: float,
    pressure_gain_m_s_pa: float,
    bulk_modulus_mpa: float = 1300.0,
) -> Throttle:
    """Small motions of a valve that meters its own flow: (m s² + k s + c)(K_c s + K_p) + S (s + B) = 0.

    The gains B and K_p are the orifice flow's slopes with position and with pressure, each over the valve's area.
    """
    checks.not_negative(**locals())
    checks.positive(mass_kg=mass_kg, area_cm2=area_cm2, volume_l=volume_l, bulk_modulus_mpa=bulk_modulus_mpa)
    area_m2 = 1e-4 * area_cm2
    give_m_pa = 1e-3 * volume_l / (2e6 * bulk_modulus_mpa * area_m2)
    unfed = np.polyadd(np.convolve([mass_kg, drag_n_s_m, spring_n_m], [give_m_pa, pressure_gain_m_s_pa]), [area_m2, 0])
    cubic, square, linear, constant = unfed.tolist()
    critical_per_s = (square * linear / cubic - constant) / area_m2
    return Throttle(
        frequency_hz=math.sqrt(linear / cubic) / math.tau,
        critical_gain_per_s=critical_per_s,
        stable=flow_gain_per_s < critical_per_s,
        roots_per_s=tuple(np.sort_complex(np.roots(np.polyadd(unfed, [area_m2 * flow_gain_per_s]))).tolist()),
    )
