"""An operator's exposure, as numbers, as JSON and as a table of text."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from html import escape
from typing import Any, NamedTuple

from rigscope.assessment.exposure.rules import (
    AXES,
    DAILY_NOISE_DB,
    PEAK_NOISE_DB,
    RULES,
    VDV,
    WORKING_DAY_H,
    Place,
    Values,
)
from rigscope.core.errors import InputError
from rigscope.processing.spectral.transmission import Transmissibility
from rigscope.processing.spectral.weighting import Weighting

_VIBRATION_FIGURES = ("weighted_m_s2", "a8_m_s2", "hours_to_action", "hours_to_limit")
_DOSE_FIGURES = ("vdv_m_s1_75", "vdv_hours_to_action", "vdv_hours_to_limit")


@dataclass(frozen=True, kw_only=True)
class AxisLevel:
    """One channel after its weighting, and before the seat's factor of 1.4. The VDV is that of the record alone."""

    axis: str
    channel: str
    weighting: Weighting
    weighted_m_s2: float
    vdv_m_s1_75: float
    crest_factor: float


@dataclass(frozen=True, kw_only=True)
class Isolation:
    """What a seat does along one axis. `seat_value` is its weighted RMS over the floor's; below 1 the seat helps."""

    axis: str
    seat_value: float
    transmissibility: Transmissibility


@dataclass(frozen=True, kw_only=True)
class Noise:
    """One microphone's levels in dB re 20 µPa. `daily_db` is the A-weighted level spread over 8 hours, L_EX,8h."""

    channel: str
    a_weighted_db: float
    c_weighted_db: float
    c_peak_db: float
    daily_db: float


class Row(NamedTuple):
    """One line of the result, as ready text."""

    figure: str
    value: str
    remark: str = ""


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """The vibration and noise of `hours` a day like the record.

    The vibration's figures are None if there was only a microphone, and those of the daily VDV are None at the hand.
    """

    at: Place
    hours: float
    weighted_m_s2: float | None = None
    a8_m_s2: float | None = None
    hours_to_action: float | None = None
    hours_to_limit: float | None = None
    vdv_m_s1_75: float | None = None
    vdv_hours_to_action: float | None = None
    vdv_hours_to_limit: float | None = None
    axes: tuple[AxisLevel, ...] = ()
    isolation: tuple[Isolation, ...] = ()
    noise: tuple[Noise, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False

    def a8_with(self, *others: "Exposure") -> float:
        """The A(8) in m/s² of a day that holds this task and the others, each for its own hours."""
        tasks = (self, *others)
        if any(task.at != self.at or not task.axes for task in tasks) or sum(task.hours for task in tasks) > 24:
            raise InputError("The tasks of a day need vibration measured at the same place, and 24 hours at most.")
        return total_m_s2(self.at, ((level, task.hours / WORKING_DAY_H) for task in tasks for level in task.axes))

    @property
    def basis(self) -> str:
        """What the figures are compared with."""
        laws = filter(None, ("2002/44/EC (vibration)" if self.axes else "", "2003/10/EC (noise)" if self.noise else ""))
        return (
            f"The figures are compared with the values of Directive {' and '.join(laws)}, taken from secondary "
            "sources. They hold if the record is typical of the whole time."
        )

    def rows(self) -> list[Row]:
        """The figures as a table."""
        rows = self._vibration_rows()
        for each in self.isolation:
            effect = "lowers" if each.seat_value < 1 else "does not lower"
            rows.append(Row(f"SEAT value, {each.axis}", f"{each.seat_value:.2f}", f"the seat {effect} the vibration"))
        for noise in self.noise:
            name, daily, peak = noise.channel, noise.daily_db, noise.c_peak_db
            both = f"{noise.a_weighted_db:.1f} dB(A), {noise.c_weighted_db:.1f} dB(C)"
            rows += [
                Row(f"Sound level, {name}", both, "re 20 µPa"),
                Row(f"Daily noise for {self.hours:g} h, {name}", f"{daily:.1f} dB(A)", DAILY_NOISE_DB.compared(daily)),
                Row(f"Peak sound, {name}", f"{peak:.1f} dB(C)", PEAK_NOISE_DB.compared(peak)),
            ]
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON. A transmissibility lists only its trusted lines within the seat's band."""
        plain = ("at", "hours", *_VIBRATION_FIGURES, *_DOSE_FIGURES, "simulated")
        return {key: getattr(self, key) for key in plain} | {
            "axes": [asdict(level) for level in self.axes],
            "isolation": [_isolation_dict(each) for each in self.isolation],
            "noise": [asdict(noise) for noise in self.noise],
            "warnings": list(self.warnings),
        }

    def _vibration_rows(self) -> list[Row]:
        if self.weighted_m_s2 is None or self.a8_m_s2 is None:
            return []
        a8, dose = RULES[self.at].a8, self.vdv_m_s1_75
        parts = ", ".join(_part(level, self.at) for level in self.axes)
        whole = "the vector sum" if self.at == "hand" else "the largest"
        rows = [
            Row(f"Weighted level at the {self.at}", f"{self.weighted_m_s2:.3g} m/s²", f"{whole} of {parts}"),
            Row(f"A(8) for {self.hours:g} h a day", f"{self.a8_m_s2:.3g} m/s²", a8.compared(self.a8_m_s2)),
            *_time_rows(self.hours_to_action, self.hours_to_limit, a8, "A(8)"),
        ]
        if dose is not None:
            rows.append(Row(f"VDV for {self.hours:g} h a day", f"{dose:.3g} m/s^1.75", VDV.compared(dose)))
            rows += _time_rows(self.vdv_hours_to_action, self.vdv_hours_to_limit, VDV, "VDV")
        caveat = "; an axis is missing, so it may be worse" * (len(self.axes) < len(AXES))
        return [row._replace(remark=row.remark + caveat) for row in rows]

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in self.rows())
        notes = (self.basis, *(f"Warning: {warning}" for warning in self.warnings))
        return f"<table>{rows}</table>" + "".join(f"<p>{escape(note)}</p>" for note in notes)


def total_m_s2(at: Place, shares: Iterable[tuple[AxisLevel, float]]) -> float:
    """The level of all axes, each given with its share of the time: the hand's vector sum, or the seat's largest."""
    squares = dict.fromkeys(AXES, 0.0)
    for level, share in shares:
        _, factor = RULES[at].axes[level.axis]
        squares[level.axis] += share * (factor * level.weighted_m_s2) ** 2
    return math.sqrt(sum(squares.values()) if at == "hand" else max(squares.values()))


def _part(level: AxisLevel, at: Place) -> str:
    _, factor = RULES[at].axes[level.axis]
    return ("" if factor == 1 else f"{factor:g} × ") + f"{level.weighted_m_s2:.3g} ({level.axis}, {level.weighting})"


def _time_rows(action_h: float | None, limit_h: float | None, values: Values, measure: str) -> list[Row]:
    return [
        Row(f"Time to the {name} value of {measure}", _duration(hours), f"each day, to reach {value:g}")
        for name, hours, value in zip(values._fields, (action_h, limit_h), values, strict=True)
        if hours is not None
    ]


def _duration(hours: float) -> str:
    if hours > 24:
        return "over 24 h"
    return f"{hours:.3g} h" if hours >= 1 else f"{60 * hours:.2g} min" if hours >= 1 / 60 else "under 1 min"


def _isolation_dict(isolation: Isolation) -> dict[str, Any]:
    curve, (low_hz, high_hz) = isolation.transmissibility, RULES["seat"].demand.band_hz
    kept = (curve.frequencies_hz >= low_hz) & (curve.frequencies_hz <= high_hz) & (curve.values >= 0)
    return {
        "axis": isolation.axis,
        "seat_value": isolation.seat_value,
        "frequencies_hz": curve.frequencies_hz[kept].tolist(),
        "transmissibility": curve.values[kept].tolist(),
    }
