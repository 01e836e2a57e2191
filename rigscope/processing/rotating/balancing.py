"""Balancing by influence coefficients (Goodman, 1964), and the balance grades of ISO 21940-11.

A weight's angle is counted against the rotation from any fixed mark on the rotor, the same way as a phase lag.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes
from rigscope.core.errors import InputError

Readings = complex | Sequence[complex]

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
class Balance:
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
        return _weights(_cancel(self.influence, _vectors(readings, len(self.influence))))


def vector(amplitude: float, lag_deg: float) -> complex:
    """A reading of amplitude and phase lag as a complex number, as in `Vectors`."""
    return cmath.rect(amplitude, -math.radians(lag_deg))


def balance(original: Readings, trials: Sequence[TrialRun], *, trials_left_on: bool = False) -> Balance:
    """The corrections for as many planes as there are `trials`, from runs at one speed with the slow roll taken away.

    It takes at least one sensor a plane; with more, it leaves the least sum of squares. `trials_left_on` says that
    each trial weight stayed on for the runs after it.
    """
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
        raise InputError(f"The trial weight in plane {sizes.argmin() + 1} changed nothing. Use a heavier one.")
    condition = np.linalg.cond(changes / sizes)
    if condition > _SINGULAR_CONDITION:
        raise InputError("The sensors respond alike to the planes. Move a sensor or a plane, or balance in one plane.")
    warnings = [
        f"The trial weight in plane {plane} changed the vibration by only {size / original_size:.0%}. "
        "Use a heavier one for a correction that can be trusted."
        for plane, size in enumerate(sizes, 1)
        if size < _CLEAR_CHANGE * original_size
    ]
    if condition > _POOR_CONDITION:
        warnings.append("The planes act nearly alike, so small errors in the readings give large, opposed weights.")
    influence = changes / [vector(*trial.weight) for trial in trials]
    masses = _cancel(influence, before)
    return Balance(
        corrections=_weights(masses),
        residual=tuple(complex(left) for left in before + influence @ masses),
        warnings=tuple(warnings),
        influence=influence,
    )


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
    values = np.atleast_1d(np.asarray(readings, dtype=np.complex128))
    if values.ndim != 1 or not np.isfinite(values).all() or sensors not in (None, len(values)):
        raise InputError(f"Each run needs one finite vector for each sensor, in the same order, but got {readings}.")
    return values


def _cancel(influence: Complexes, readings: Complexes) -> Complexes:
    return np.linalg.lstsq(influence, -readings)[0].astype(np.complex128)


def _weights(masses: Complexes) -> tuple[Weight, ...]:
    return tuple(Weight(float(abs(mass)), -math.degrees(cmath.phase(mass)) % 360) for mass in masses)
