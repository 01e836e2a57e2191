"""How much of a hammer's recoil passes through a locked feed cylinder to the machine that carries it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from rigscope.core.errors import InputError
from rigscope.models import checks
from rigscope.models.isolation import passive_response

_HARMONICS = 2048
_RESONANT = 2.0  # times a harmonic's own size


@dataclass(frozen=True, kw_only=True)
class CarrierRecoil:
    """The recoil's mean, which the feed force must exceed, its peak on the housing, and its peak on the carrier."""

    mean_n: float
    peak_n: float
    passed_peak_n: float
    first_harmonic_passed: float
    resonance_hz: float
    warnings: tuple[str, ...]


def carrier_recoil(
    *,
    striker_mass_kg: float,
    impact_speed_m_s: float,
    stroke_mm: float,
    blow_rate_hz: float,
    housing_mass_kg: float,
    cylinder_area_cm2: float,
    cylinder_volume_l: float,
    bulk_modulus_mpa: float = 1300.0,
    return_force_kn: float = 0.0,
    restitution: float = 0.0,
    damping_ratio: float = 0.05,
) -> CarrierRecoil:
    """The housing rides on the cylinder's oil, and one steady force drives the striker and another returns it."""
    given = dict(locals())
    checks.not_negative(**{name: given.pop(name) for name in ("return_force_kn", "restitution", "damping_ratio")})
    checks.positive(**given, **{"1 − restitution": 1 - restitution})
    mean_n = striker_mass_kg * impact_speed_m_s * (1 + restitution) * blow_rate_hz
    peak_n, return_n = striker_mass_kg * impact_speed_m_s**2 / (2e-3 * stroke_mm), 1e3 * return_force_kn
    if mean_n >= peak_n:
        raise InputError(
            f"A stroke of {stroke_mm:g} mm to {impact_speed_m_s:g} m/s leaves no time for {blow_rate_hz:g} blows a "
            "second. Check the three."
        )
    stiffness_n_m = 1e6 * bulk_modulus_mpa * (1e-4 * cylinder_area_cm2) ** 2 / (1e-3 * cylinder_volume_l)
    resonance_hz = math.sqrt(stiffness_n_m / housing_mass_kg) / math.tau

    # The working force acts for the share of the cycle that gives the mean, and the return force for the rest.
    duty, orders = (mean_n + return_n) / (peak_n + return_n), np.arange(_HARMONICS + 1)
    passed = passive_response(orders * blow_rate_hz / resonance_hz, damping_ratio)
    harmonics_n = (peak_n + return_n) * duty * np.sinc(orders * duty)
    worst = int(np.abs(passed).argmax())
    resonant = f"Harmonic {worst} of the blows is near the housing's resonance, so the peak hangs on damping_ratio."
    return CarrierRecoil(
        mean_n=mean_n,
        peak_n=peak_n,
        passed_peak_n=float(fft.irfft(harmonics_n * passed, norm="forward").max()) - return_n,
        first_harmonic_passed=float(abs(passed[1])),
        resonance_hz=resonance_hz,
        warnings=(resonant,) if abs(passed[worst]) > _RESONANT else (),
    )
