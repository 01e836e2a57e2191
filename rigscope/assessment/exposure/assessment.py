"""From a recording to the operator's daily exposure (ISO 5349-1, ISO 2631-1)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigscope.assessment.exposure.channels import by_axis, described, shortfalls, usable
from rigscope.assessment.exposure.results import AxisLevel, Exposure, Isolation, Noise, total_m_s2
from rigscope.assessment.exposure.rules import (
    AXES,
    REFERENCE_PA,
    RULES,
    SHOCK_CREST_FACTOR,
    SOUND,
    VDV,
    WORKING_DAY_H,
    Place,
)
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec
from rigscope.models import checks
from rigscope.processing.spectral.transmission import transmissibility
from rigscope.processing.spectral.weighting import Weighting, weighted


class _Size(NamedTuple):
    """A weighted signal's RMS, the fourth root of the integral of its fourth power, and its peak."""

    rms: float
    dose: float
    peak: float


def assess_exposure(recording: Recording, *, at: Place, hours: float) -> Exposure:
    """The exposure to `hours` a day like the recording. It is refused if no channel can give a figure."""
    checks.one_of(*RULES, at=at)
    checks.positive(hours=hours)
    if hours > 24:
        raise InputError(f"A day has no {hours:g} hours. Give the hours a day for which the operator is exposed.")
    warnings = list(recording.warnings)
    specs = described(recording, at, warnings)
    axes = _axis_levels(recording, specs, at, at, warnings)
    noise = _noise(recording, specs, hours, warnings)
    if not axes and not noise:
        remedy = f'Name the channels x, y and z, or give them position = "{at}" in a rig file.'
        raise InputError(f"No channel gives the acceleration at the {at}. {' '.join(warnings) or remedy}")
    warnings += _doubts(recording, axes, at)
    floor = _axis_levels(recording, specs, "floor", at, warnings) if at == "seat" else ()
    isolation = _isolation(recording, axes, floor, warnings)
    exposure = Exposure(
        at=at,
        hours=hours,
        axes=axes,
        isolation=isolation,
        noise=noise,
        warnings=tuple(dict.fromkeys(warnings)),
        simulated=recording.simulated,
    )
    return _with_daily_figures(exposure, recording) if axes else exposure


def _size(channel: Channel, weighting: Weighting) -> _Size:
    second = fourth = highest = 0.0
    for block in weighted(channel, weighting=weighting).blocks():
        squares = np.square(block)
        second, fourth, highest = second + squares.sum(), fourth + squares @ squares, max(highest, squares.max())
    return _Size(math.sqrt(second / len(channel)), float(fourth / channel.rate_hz) ** 0.25, math.sqrt(highest))


def _axis_levels(
    recording: Recording, specs: Sequence[ChannelSpec], position: str, at: Place, warnings: list[str]
) -> tuple[AxisLevel, ...]:
    placed = by_axis(recording, specs, position, warnings)
    warnings += shortfalls([channel for _, channel in placed], RULES[at].demand, f"vibration at the {at}")
    highest: dict[str, AxisLevel] = {}
    for axis, channel in placed:
        weighting, _ = RULES[at].axes[axis]
        size = _size(channel, weighting)
        if axis in highest:
            warnings.append(f"Several channels lie along {axis} at the {position}. The highest of them is taken.")
        if axis not in highest or size.rms > highest[axis].weighted_m_s2:
            highest[axis] = AxisLevel(
                axis=axis,
                channel=channel.name,
                weighting=weighting,
                weighted_m_s2=size.rms,
                vdv_m_s1_75=size.dose,
                crest_factor=size.peak / size.rms,
            )
    return tuple(highest[axis] for axis in sorted(highest))


def _with_daily_figures(exposure: Exposure, recording: Recording) -> Exposure:
    rule, level = RULES[exposure.at], total_m_s2(exposure.at, ((axis, 1.0) for axis in exposure.axes))
    exposure = replace(
        exposure,
        weighted_m_s2=level,
        a8_m_s2=exposure.a8_with(),
        hours_to_action=WORKING_DAY_H * (rule.a8.action / level) ** 2,
        hours_to_limit=WORKING_DAY_H * (rule.a8.limit / level) ** 2,
    )
    if exposure.at == "hand":
        return exposure
    fourth_an_hour = max(
        (rule.axes[axis.axis][1] * axis.vdv_m_s1_75) ** 4 * 3600 / recording[axis.channel].duration_s
        for axis in exposure.axes
    )
    return replace(
        exposure,
        vdv_m_s1_75=(fourth_an_hour * exposure.hours) ** 0.25,
        vdv_hours_to_action=VDV.action**4 / fourth_an_hour,
        vdv_hours_to_limit=VDV.limit**4 / fourth_an_hour,
    )


def _isolation(
    recording: Recording, seat: Sequence[AxisLevel], floor: Sequence[AxisLevel], warnings: list[str]
) -> tuple[Isolation, ...]:
    found = []
    for below, above in ((below, above) for below in floor for above in seat if below.axis == above.axis):
        try:
            curve = transmissibility(recording[below.channel], recording[above.channel])
        except InputError as error:
            warnings.append(f"There is no SEAT value along {below.axis}: {error}")
        else:
            ratio = above.weighted_m_s2 / below.weighted_m_s2
            found.append(Isolation(axis=below.axis, seat_value=ratio, transmissibility=curve))
    return tuple(found)


def _noise(recording: Recording, specs: Sequence[ChannelSpec], hours: float, warnings: list[str]) -> tuple[Noise, ...]:
    microphones = [spec for spec in specs if spec.sensor == "microphone"]
    near = [spec for spec in microphones if spec.at_operator]
    channels, levels = usable(recording, near or microphones, warnings), []
    warnings += shortfalls(channels, SOUND, "sound")
    if channels and not near:
        warnings.append("No microphone is placed at the operator, so the sound levels hold only where each stands.")
    for channel in channels:
        a, c = _size(channel, "A"), _size(channel, "C")
        a_db, c_db, peak_db = (20 * math.log10(size_pa / REFERENCE_PA) for size_pa in (a.rms, c.rms, c.peak))
        daily_db = a_db + 10 * math.log10(hours / WORKING_DAY_H)
        levels.append(
            Noise(channel=channel.name, a_weighted_db=a_db, c_weighted_db=c_db, c_peak_db=peak_db, daily_db=daily_db)
        )
    return tuple(levels)


def _doubts(recording: Recording, axes: Sequence[AxisLevel], at: Place) -> list[str]:
    doubts = []
    if not axes:
        doubts.append(f"No calibrated accelerometer is at the {at}, so there is no figure for vibration.")
    elif missing := [axis for axis in AXES if axis not in (level.axis for level in axes)]:
        doubts.append(
            f"An axis is missing at the {at} ({', '.join(missing)}), so the level is only a lower bound, and the "
            "hours may be too long. Measure all three axes."
        )
    if at == "seat" and (crest := max((level.crest_factor for level in axes), default=0.0)) > SHOCK_CREST_FACTOR:
        doubts.append(f"The seat has shocks (crest factor {crest:.0f}), which A(8) understates. Go by the VDV.")
    if recording.captures:
        doubts.append("The recording is triggered and leaves out the pauses, so the figures may be too high.")
    return [*doubts, "The data are simulated, not measured."] if recording.simulated else doubts
