"""Balancing by influence coefficients (Goodman, 1964), and the balance grades of ISO 21940-11.

A weight's angle is counted against the rotation from any fixed mark on the rotor, the same way as a phase lag.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes
from rigscope.core.display import Displayed
from rigscope.core.errors import InputError
from rigscope.processing.rotating.shaft import STEADY_SPREAD
from rigscope.processing.rotating.vectors import Vectors

Readings = complex | Vectors | Sequence[complex | Vectors]

_GRADES_MM_S = (0.4, 1.0, 2.5, 6.3, 16.0, 40.0, 100.0, 250.0, 630.0, 1600.0, 4000.0)
_CLEAR_CHANGE = 0.25  # of the original vibration
_POOR_CONDITION, _SINGULAR_CONDITION = 10.0, 1e3


class Weight(NamedTuple):
    """A mass, and its angle against the rotation."""

    mass_g: float
    angle_deg: float


class TrialRun(NamedTuple):
    """A trial weight in one plane, and each sensor's 1X vector with it fitted."""

    weight: Weight
    readings: Readings


class BalanceGrade(NamedTuple):
    """Eccentricity times angular speed, and the finest standard grade G that allows it; infinity if none does."""

    velocity_mm_s: float
    grade: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Balance(Displayed):
    """One correction for each plane, to be added at its trial weight's radius once the trial weights are off.

    `influence` holds the change in each sensor (row) for a gram at 0° in each plane (column). `residual` is what each
    sensor should read after the corrections.
    """

    corrections: tuple[Weight, ...]
    residual: tuple[complex, ...]
    warnings: tuple[str, ...]
    influence: Complexes = field(repr=False)

    def trim(self, readings: Readings) -> tuple[Weight, ...]:
        """The further weights that a check run calls for. Mass times radius is the unbalance left in each plane."""
        return trim_balance(self.influence, _vectors(readings, len(self.influence))).corrections


def vector(amplitude: float, lag_deg: float) -> complex:
    """A reading of amplitude and phase lag as a complex number, as in `Vectors`."""
    return cmath.rect(amplitude, -math.radians(lag_deg))


def balance(
    original: Readings, trials: Sequence[TrialRun], *, trials_left_on: bool = False, planes: Sequence[str] = ()
) -> Balance:
    """The corrections for as many planes as there are `trials`, from runs at one speed with the slow roll taken away.

    It takes at least one sensor a plane; with more, it leaves the least sum of squares. `trials_left_on` says that
    each trial weight stayed on for the runs after it. `Vectors` count by their mean. Messages call the planes by the
    names in `planes`, or else by their numbers.
    """
    names = planes or [str(number) for number in range(1, len(trials) + 1)]
    before = _vectors(original)
    if not 1 <= len(trials) <= len(before):
        raise InputError(
            f"Balancing needs one trial run and at least one sensor for each plane, but got {len(trials)} trial runs "
            f"and {len(before)} sensors."
        )
    if not all(0 < trial.weight.mass_g < math.inf and math.isfinite(trial.weight.angle_deg) for trial in trials):
        raise InputError("Each trial weight needs a positive mass and an angle. For mass taken off, add 180°.")
    runs = np.array([before, *(_vectors(trial.readings, len(before)) for trial in trials)])
    changes = (np.diff(runs, axis=0) if trials_left_on else runs[1:] - before).T
    sizes, original_size = np.linalg.norm(changes, axis=0), np.linalg.norm(before)
    if (sizes <= 1e-3 * original_size).any():
        raise InputError(f"The trial weight in plane {names[sizes.argmin()]} changed nothing. Use a heavier one.")
    condition = np.linalg.cond(changes / sizes)
    if condition > _SINGULAR_CONDITION:
        raise InputError("The sensors respond alike to the planes. Move a sensor or a plane, or balance in one plane.")
    warnings = [
        f"The trial weight in plane {plane} changed the vibration by only {size / original_size:.0%}. "
        "Use a heavier one for a correction that can be trusted."
        for plane, size in zip(names, sizes, strict=True)
        if size < _CLEAR_CHANGE * original_size
    ]
    if condition > _POOR_CONDITION:
        warnings.append("The planes act nearly alike, so small errors in the readings give large, opposed weights.")
    influence = changes / [vector(*trial.weight) for trial in trials]
    return replace(trim_balance(influence, before), warnings=tuple(warnings))


def trim_balance(influence: Complexes, readings: Complexes) -> Balance:
    """The weights that best cancel these readings, by known influence coefficients."""
    masses = np.linalg.lstsq(influence, -readings)[0]
    return Balance(
        corrections=tuple(Weight(float(abs(mass)), -math.degrees(cmath.phase(mass)) % 360) for mass in masses),
        residual=tuple(complex(left) for left in readings + influence @ masses),
        warnings=(),
        influence=influence,
    )


def split_weight(weight: Weight, holes_deg: Sequence[float]) -> tuple[Weight, ...]:
    """The weights in the holes on either side that together equal this one, or one weight if it falls on a hole."""
    if not len(holes_deg) or not np.isfinite(holes_deg).all():
        raise InputError(f"The holes are at {holes_deg}. Give their angles in degrees.")
    ahead = min(holes_deg, key=lambda hole: (hole - weight.angle_deg) % 360)
    behind = min(holes_deg, key=lambda hole: (weight.angle_deg - hole) % 360)
    to_ahead, to_behind = np.radians([(ahead - weight.angle_deg) % 360, (weight.angle_deg - behind) % 360])
    if min(to_ahead, to_behind) < 1e-6:
        return (Weight(weight.mass_g, (ahead if to_ahead < to_behind else behind) % 360),)
    if to_ahead + to_behind > math.pi - 1e-6:
        raise InputError(
            f"The correction at {weight.angle_deg:.0f}° lies between the holes at {behind:g}° and {ahead:g}°, which "
            "are half a turn or more apart. Give a hole between them."
        )
    scale_g = weight.mass_g / math.sin(to_ahead + to_behind)
    return Weight(scale_g * math.sin(to_ahead), behind % 360), Weight(scale_g * math.sin(to_behind), ahead % 360)


def permitted_unbalance_g_mm(grade: float, *, rotor_mass_kg: float, speed_rpm: float) -> float:
    """The unbalance that grade G allows the whole rotor at its service speed: 9549 G m / rpm."""
    if not all(0 < value < math.inf for value in (grade, rotor_mass_kg, speed_rpm)):
        raise InputError(f"Grade, mass and speed must be positive, but are {grade}, {rotor_mass_kg} and {speed_rpm}.")
    return 1000 * grade * rotor_mass_kg / (speed_rpm * math.tau / 60)


def balance_grade(unbalance_g_mm: float, *, rotor_mass_kg: float, speed_rpm: float) -> BalanceGrade:
    """The grade that this unbalance meets. For two planes, pass the sum of their unbalances."""
    if not 0 <= unbalance_g_mm < math.inf:
        raise InputError(f"An unbalance of {unbalance_g_mm} g·mm has no grade. Give its size, which is 0 or more.")
    velocity_mm_s = unbalance_g_mm / permitted_unbalance_g_mm(1.0, rotor_mass_kg=rotor_mass_kg, speed_rpm=speed_rpm)
    met = (grade for grade in _GRADES_MM_S if velocity_mm_s <= grade * (1 + 1e-9))
    return BalanceGrade(velocity_mm_s, next(met, math.inf))


def _vectors(readings: Readings, sensors: int | None = None) -> Complexes:
    plain = [_steady(each) for each in readings] if isinstance(readings, list | tuple) else _steady(readings)
    try:
        values = np.atleast_1d(np.asarray(plain, dtype=np.complex128))
    except (TypeError, ValueError):
        raise InputError(f"{readings!r:.80} are no readings. Give Vectors, or vector(amplitude, lag_deg).") from None
    if values.ndim != 1 or not np.isfinite(values).all() or sensors not in (None, len(values)):
        raise InputError(f"Each run needs one finite vector for each sensor, in the same order, but got {readings}.")
    return values


def _steady(reading: object) -> object:
    if not isinstance(reading, Vectors):
        return reading
    if not reading.has_phase or reading.order != 1:
        raise InputError(f"Balancing needs the 1X of '{reading.name}' with its phase. Record a keyphasor.")
    if np.ptp(reading.speeds_rpm) > STEADY_SPREAD * reading.speeds_rpm.mean():
        raise InputError(f"The speed changes along the vectors of '{reading.name}'. Balance at one steady speed.")
    return reading.mean
