"""A balancing job: from its runs to the weights to fit, the holes that take them, and the grade."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rigscope.core.arrays import Complexes
from rigscope.core.errors import InputError
from rigscope.core.units import UNCALIBRATED, display_unit
from rigscope.lab.coefficients import InfluenceCoefficients, as_polar
from rigscope.lab.readings import RunReading
from rigscope.lab.worksheet import ResultTable, Worksheet, figure
from rigscope.processing.rotating.balancing import BalanceGrade, Weight, balance_grade, split_weight

_SAME_SPEED = 0.02
_POOR_RESULT = 0.3  # of the vibration, left by the best weights


class Correction(NamedTuple):
    """The weight to add in one plane. `split` has the same as weights in the plane's holes, if those are given."""

    plane: str
    mass_g: float
    angle_deg: float
    split: tuple[Weight, ...] = ()
    unbalance_g_mm: float | None = None


class RotorGrade(NamedTuple):
    """The unbalance of all planes together, and the grade that it meets."""

    unbalance_g_mm: float
    rotor_mass_kg: float
    speed_rpm: float
    met: BalanceGrade


@dataclass(frozen=True, kw_only=True, eq=False)
class Balancing(Worksheet):
    """The `corrections`, one for each plane, and the `grade` of the rotor as it ran before them.

    `runs` holds each run's 1X vectors less the runout, the original run first. `expected` is what the corrections
    should leave of it.
    """

    corrections: tuple[Correction, ...]
    grade: RotorGrade | None
    runs: Mapping[str, Complexes] = field(repr=False)
    expected: Complexes = field(repr=False)
    coefficients: InfluenceCoefficients = field(repr=False)

    @property
    def quoted_unit(self) -> tuple[str, float]:
        """The unit in which the vectors are shown, and the factor that converts to it."""
        if (si := self.coefficients.unit) == UNCALIBRATED:
            return "the readings' own unit", 1.0
        unit, factor = display_unit(si)
        return (f"{unit} pp", 2 * factor) if si == "m" else (f"{unit} peak", factor)

    def tables(self) -> list[ResultTable]:
        """The weights, the vibration of each run, and the grade if it is known."""
        tables = [self._weights_table(), self._vibration_table()]
        if grade := self.grade:
            met = f"G{grade.met.grade:g}" if math.isfinite(grade.met.grade) else "none"
            row = (figure(grade.unbalance_g_mm), f"{grade.rotor_mass_kg:g}", f"{grade.speed_rpm:.0f}")
            headings = ("Unbalance, g·mm", "Rotor, kg", "Service speed, rpm", "e·ω, mm/s", "Grade met")
            rows = [(*row, figure(grade.met.velocity_mm_s), met)]
            note = "A trim run with the corrections on gives the grade that they reach."
            tables.append(ResultTable("Balance grade before the corrections (ISO 21940-11)", headings, rows, note))
        return tables

    def _weights_table(self) -> ResultTable:
        headings = ["Plane", "Add, g", "At, °"]
        rows = [[each.plane, figure(each.mass_g), _angle(each.angle_deg, 1)] for each in self.corrections]
        if any(each.split for each in self.corrections):
            headings.append("Or, in the holes")
            for row, each in zip(rows, self.corrections, strict=True):
                row.append(" and ".join(f"{figure(mass_g)} g at {angle:.4g}°" for mass_g, angle in each.split))
        first = "Take the trial weights off." if len(self.runs) > 1 else "Leave the present weights on."
        note = f"{first} Add these at the trial weights' radius; angles count against the rotation."
        return ResultTable("Corrections", headings, rows, note)

    def _vibration_table(self) -> ResultTable:
        (unit, factor), known = self.quoted_unit, self.coefficients
        rows = [
            (name, *(f"{figure(size)} @ {_angle(lag, 0)}°" for size, lag in as_polar((factor * values).round(9))))
            for name, values in {**self.runs, "Expected after": self.expected}.items()
        ]
        title = f"1X at {known.speed_rpm:.0f} rpm" if known.speed_rpm else "1X"
        note = f"Amplitude in {unit} @ phase lag, {'less the' if known.runout else 'not compensated for'} slow roll."
        return ResultTable(title, ("Run", *known.sensors), rows, note)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it. Amplitudes are peak values in `unit`."""
        grade, before = None, next(iter(self.runs.values()))
        if self.grade:
            velocity_mm_s, met = self.grade.met
            grade = {key: value for key, value in self.grade._asdict().items() if key != "met"}
            grade |= {"velocity_mm_s": velocity_mm_s, "grade": met if math.isfinite(met) else None}
        keys = ("name", "amplitude", "lag_deg", "expected_amplitude", "expected_lag_deg")
        sensors = zip(self.coefficients.sensors, as_polar(before), as_polar(self.expected), strict=True)
        return {
            "corrections": [
                each._asdict() | {"split": [weight._asdict() for weight in each.split]} for each in self.corrections
            ],
            "grade": grade,
            "speed_rpm": self.coefficients.speed_rpm,
            "unit": self.coefficients.unit,
            "sensors": [dict(zip(keys, (name, *now, *after), strict=True)) for name, now, after in sensors],
            **super().to_dict(),
        }


def _angle(degrees: float, decimals: int) -> str:
    return f"{round(degrees, decimals) % 360:.{decimals}f}"


def correction(plane: str, weight: Weight, holes_deg: Sequence[float] | None, radius_mm: float | None) -> Correction:
    """A plane's weight, split over its holes and as an unbalance, as far as those and the radius are known."""
    if radius_mm is not None and not 0 < radius_mm < math.inf:
        raise InputError(f"The radius of plane {plane} is {radius_mm:g} mm. Give a positive one.")
    split = () if holes_deg is None else split_weight(weight, holes_deg)
    return Correction(plane, *weight, split, radius_mm and radius_mm * weight.mass_g)


def rotor_grade(corrections: Sequence[Correction], mass_kg: float | None, speed_rpm: float | None) -> RotorGrade | None:
    """The grade of a rotor that needs these corrections, or None if no radius is known."""
    unbalances = [each.unbalance_g_mm for each in corrections if each.unbalance_g_mm is not None]
    if not unbalances:
        return None
    if len(unbalances) < len(corrections) or mass_kg is None or speed_rpm is None:
        raise InputError(
            "The balance grade needs each plane's --radius, the rotor's mass (--rotor-mass, or mass_kg in the rig) and "
            "its service speed (--service-rpm). Give them all, or leave the radius out."
        )
    met = balance_grade(sum(unbalances), rotor_mass_kg=mass_kg, speed_rpm=speed_rpm)
    return RotorGrade(sum(unbalances), mass_kg, speed_rpm, met)


def check_comparable(name: str, run: RunReading, reference: RunReading | InfluenceCoefficients) -> None:
    """Refuse a run whose vectors cannot be set against those of the reference."""
    if (run.speed_rpm is None) != (reference.speed_rpm is None):
        raise InputError(
            f"{name}: typed readings and recordings cannot be mixed, since their units and phase marks may differ. "
            "Give every run in the same way."
        )
    if (len(run.sensors), run.unit) != (len(reference.sensors), reference.unit):
        raise InputError(
            f"{name} has {len(run.sensors)} readings in unit '{run.unit}', where {len(reference.sensors)} in unit "
            f"'{reference.unit}' are needed. Measure every run with the same sensors."
        )


def speed_warnings(runs: Mapping[str, RunReading], speed_rpm: float | None) -> Iterator[str]:
    """A warning for each run that was not at the speed of the coefficients."""
    for name, run in runs.items():
        if run.speed_rpm and speed_rpm and abs(run.speed_rpm / speed_rpm - 1) > _SAME_SPEED:
            yield (
                f"{name} ran at {run.speed_rpm:.0f} rpm, and the original run at {speed_rpm:.0f} rpm. Influence "
                "coefficients hold for one speed only, so repeat it at that speed."
            )


def result_warnings(before: Complexes, expected: Complexes) -> Iterator[str]:
    """A warning if even the best weights leave much of the vibration."""
    if (left := np.linalg.norm(expected)) > _POOR_RESULT * (size := np.linalg.norm(before)):
        yield (
            f"The best weights in these planes leave {left / size:.0%} of the 1X. The rest is runout, unbalance in "
            "another plane, or no unbalance at all. Take a slow roll, or add a plane."
        )
