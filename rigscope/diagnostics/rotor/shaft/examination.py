"""Surveys the shaft through the sensors that see it best."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from rigscope.core.errors import InputError, RunError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.sources import known_lines
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import UNKNOWN, FaultLine
from rigscope.diagnostics.rotor.shaft.features import LINE_FAULTS, LOW_HARMONICS, ONCE, SERIES, TWICE
from rigscope.diagnostics.rotor.shaft.fitting import fitted_survey
from rigscope.diagnostics.rotor.shaft.hum import MAINS_DRIFT
from rigscope.diagnostics.rotor.shaft.lines import ABOVE, HARMONICS, SLOW_LINES, slow_among
from rigscope.diagnostics.rotor.shaft.plan import plan_for
from rigscope.diagnostics.rotor.shaft.reading import USABLE_BAND, ShaftReading, read_shaft
from rigscope.diagnostics.rotor.shaft.sensors import ShaftSensors, shaft_sensors
from rigscope.diagnostics.rotor.shaft.simulations import NEED_PROBES, SINKING, shaft_bank
from rigscope.diagnostics.rotor.shaft.speed import is_still, judged_turns, shows_motion, slower_bands, turns_like
from rigscope.diagnostics.rotor.turning import shaft_of
from rigscope.diagnostics.survey import Examination, Sign, Survey
from rigscope.models.rotor.faults import shaft_faults
from rigscope.processing.rotating.shaft import Shaft

_BASELINE_SPEED_GAP = 0.15
_NOTABLE_SPEED_GAP = 0.05
_LARGE_SLOW_LINE, _VISIBLE_SLOW_LINE = 0.4, 0.1  # of the 1X
_HARMFUL_M_S = 7.1e-3  # RMS: the C/D boundary of ISO 10816-1 class II
_RAISED = 2.0  # standard deviations
_MAY_BE_HUM = (
    "The only raised harmonic lies exactly where mains hum does, so no shaft fault is named. A misalignment would move "
    "with the speed, and hum would not: record again at another speed, or with the machine stopped."
)
_UNDIAGNOSED_SOURCES = {"gear": "Gears", "belt": "Belts"}


def examine_shaft(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """One survey for the whole shaft, with the speed and the lines that it looked at."""
    rig, sensors, shaft = rig_of(recording), shaft_sensors(recording), shaft_of(recording)
    if _is_stopped(recording, sensors, shaft):
        return Examination(stopped=True, metrics={"speed_rpm": 0.0})
    if shaft is None:
        raise InputError("The shaft's speed is unknown. Give it with --rpm.")
    if sensors is None or _why_unseen(recording, sensors, shaft):
        metrics, warnings = _speed_report(recording, shaft, judged_turns(shaft))
        reason = "the rig has no working probe, velocity sensor or accelerometer"
        if sensors is not None:
            reason = _why_unseen(recording, sensors, shaft)
            metrics = {} if shaft.source == "stated speed" else metrics
            warnings += (f"The shaft was not judged: {reason}.",)
        return Examination(metrics=metrics, warnings=warnings, unchecked=dict.fromkeys(shaft_faults(rig), reason))

    now = _most_telling(recording, sensors, shaft)
    metrics, warnings = _speed_report(recording, shaft, now.shaft)
    earlier, notes = _read_baselines(baselines, sensors, now.shaft)
    try:
        bank = shaft_bank(plan_for(rig, sensors, now.shaft.speed_rpm))
    except RunError as error:
        bank = shaft_bank(plan_for(rig, sensors, now.shaft.speed_rpm, use_values=False))
        notes.append(f"{error} Its physical values were ignored. Check them; `rigscope simulate` shows what they give.")
    survey = replace(
        fitted_survey(rig, sensors, bank, now, earlier),
        signs=() if earlier else tuple(_harmful_level(sensors, now)),
        doubt=_doubt(sensors, shaft),
    )
    unchecked = _unchecked(rig, sensors, now, survey)
    if _may_be_hum(rig, survey, now):
        survey = replace(survey, bank=replace(survey.bank, faults=(UNKNOWN,) * len(survey.bank.faults)))
        unchecked = dict.fromkeys(shaft_faults(rig), "the raised harmonic may be mains hum")
        notes.append(_MAY_BE_HUM)
    return Examination(
        surveys=(survey,),
        metrics=metrics,
        warnings=(*warnings, *notes, *_remarks(rig, now)),
        unchecked=unchecked,
        lines=_marked_lines(rig, sensors, now) if shaft.is_steady else (),
    )


def _is_stopped(recording: Recording, sensors: ShaftSensors | None, shaft: Shaft | None) -> bool:
    """A turning shaft always shows in a probe, if only by its runout. A housing may hiss with no line at all."""
    if shaft is not None and shaft.source in ("keyphasor", "speed channel"):
        return False
    channels, mains_hz = (
        [recording[name] for name in sensors.names] if sensors else [],
        rig_of(recording).possible_mains_hz,
    )
    if recording.of_sensor("proximity", "keyphasor") and not shows_motion(channels, mains_hz):
        return True
    return bool(channels) and all(is_still(each, shaft.speed_rpm if shaft else None, mains_hz) for each in channels)


def _why_unseen(recording: Recording, sensors: ShaftSensors, shaft: Shaft) -> str:
    """Why these sensors cannot show the shaft's lines, if they cannot."""
    if shaft.source == "stated speed" and not sensors.on_housing:
        return (
            f"the probes show motion, but no line of a shaft near {shaft.speed_rpm:.0f} rpm. "
            "Give the true speed with --rpm, or record a keyphasor"
        )
    if shaft.speed_rpm / 60 > USABLE_BAND * min(recording[name].rate_hz for name in sensors.names):
        return f"the sample rate is too low to hold the 1X of {shaft.speed_rpm:.0f} rpm"
    return ""


def _doubt(sensors: ShaftSensors, shaft: Shaft) -> str | None:
    if shaft.source == "stated speed":
        return (
            f"The vibration shows no line of a shaft near {shaft.speed_rpm:.0f} rpm, so that speed was taken on trust "
            "and no shaft fault can be named. Check it, and that the machine was running."
        )
    if sensors.only_axial:
        return "The shaft is seen only along its axis, so no shaft fault can be named. Add a radial sensor."
    return None


def _may_be_hum(rig: Rig, survey: Survey, reading: ShaftReading) -> bool:
    """Whether one harmonic is the only raised line, and lies so exactly on hum that nothing tells which it is."""
    raised = [
        label
        for label, feature in survey.features.items()
        if label in (*LOW_HARMONICS, SERIES, *SLOW_LINES)
        and feature.value - min((run[label].value for run in survey.baselines), default=0) > _RAISED * feature.tolerance
    ]
    if len(raised) != 1 or raised[0] not in LOW_HARMONICS[1:] or not reading.shaft.is_steady:
        return False
    hertz = reading.lines[raised[0]].order * reading.shaft.speed_rpm / 60
    return any(abs(hertz / (k * mains_hz) - 1) < MAINS_DRIFT for mains_hz in rig.possible_mains_hz for k in (1, 2))


def _harmful_level(sensors: ShaftSensors, reading: ShaftReading) -> Iterator[Sign]:
    """Whatever the cause, no healthy machine shakes this much."""
    lines = [line for label, line in reading.lines.items() if label in (*HARMONICS, *SLOW_LINES, ABOVE)]
    powers = sum(line.sizes**2 * (line.amplitude > line.noise) for line in lines) / 2
    if sensors.on_housing and sensors.calibrated and (level := math.sqrt(np.max(powers))) > _HARMFUL_M_S:
        name = sensors.names[int(np.argmax(powers))]
        text = f"{1e3 * level:.1f} mm/s RMS up to 10X in {name}, where {1e3 * _HARMFUL_M_S:g} harms most machines"
        yield Sign(text=text, size=level / _HARMFUL_M_S, channel=name)


def _most_telling(recording: Recording, sensors: ShaftSensors, shaft: Shaft) -> ShaftReading:
    """The reading at the top speed, unless only a slower part of the run has a large line below 1X.

    Whirl can die away as a run-up nears the critical speed, where the unbalance steadies the film.
    """
    top = judged_turns(shaft)
    readings = (read_shaft(recording, sensors, turns) for turns in (top, *slower_bands(shaft, top)))
    first = next(readings)
    for reading in chain([first], readings):
        if (
            max(reading.lines[label].amplitude for label in slow_among(reading.lines))
            > _LARGE_SLOW_LINE * reading.lines[ONCE].amplitude
        ):
            return reading
    return first


def _speed_report(recording: Recording, shaft: Shaft, turns: Shaft) -> tuple[dict[str, float], tuple[str, ...]]:
    metrics, warnings = {"speed_rpm": turns.speed_rpm}, list(shaft.warnings)
    stated_rpm = recording.stated_speed_rpm
    if not shaft.is_steady:
        metrics |= {"min_speed_rpm": float(shaft.speeds_rpm.min()), "max_speed_rpm": float(shaft.speeds_rpm.max())}
        warnings.append(
            f"The speed changes during the record. The shaft was judged from "
            f"{turns.speeds_rpm.min():.0f} to {turns.speeds_rpm.max():.0f} rpm."
        )
        if shaft.source == "vibration":
            warnings.append("With no keyphasor the strongest line was taken for 1X, though a strong whirl can be that.")
    elif stated_rpm and abs(shaft.speed_rpm / stated_rpm - 1) > _NOTABLE_SPEED_GAP:
        warnings.append(
            f"The {shaft.source} gives {shaft.speed_rpm:.0f} rpm, not the {stated_rpm:g} stated; it was used."
        )
    if shaft.is_steady and turns.turns < shaft.turns:
        warnings.append(f"The shaft was judged on the last {turns.turns} of its {shaft.turns} turns.")
    if recording.of_sensor("keyphasor") and not shaft.has_phase:
        warnings.append(
            f"The keyphasor shows no regular pulses, so the {shaft.source} was used. Check its gap and wiring."
        )
    return metrics, tuple(warnings)


def _read_baselines(
    baselines: Sequence[Recording], sensors: ShaftSensors, turns: Shaft
) -> tuple[list[ShaftReading], list[str]]:
    """The baselines that hold the same channels at about the same speed, and why any other was left out."""
    readings, notes = [], []
    for number, baseline in enumerate(baselines, 1):
        if any(name not in baseline for name in sensors.names):
            notes.append(f"Baseline {number} was not used for the shaft: it lacks one of the channels.")
            continue
        try:
            shaft = _running_shaft(baseline, sensors)
            alike = turns_like(shaft, turns) if shaft else None
        except InputError as error:
            raise InputError(f"Baseline {number}: {error}") from error
        if shaft is None or alike is None:
            reason = "it shows no turning shaft"
        elif abs(alike.speed_rpm / turns.speed_rpm - 1) > _BASELINE_SPEED_GAP:
            reason = f"it runs at {alike.speed_rpm:.0f} rpm and the recording at {turns.speed_rpm:.0f}"
        else:
            readings.append(_read_between(baseline, sensors, shaft, *alike.turn_times_s[[0, -1]].tolist()))
            continue
        notes.append(f"Baseline {number} was not used for the shaft: {reason}.")
    return readings, notes


@per_recording
def _running_shaft(baseline: Recording, sensors: ShaftSensors) -> Shaft | None:
    return None if _is_stopped(baseline, sensors, shaft := shaft_of(baseline)) else shaft


@per_recording
def _read_between(
    baseline: Recording, sensors: ShaftSensors, shaft: Shaft, start_s: float, stop_s: float
) -> ShaftReading:
    return read_shaft(baseline, sensors, shaft.between(start_s, stop_s))


def _remarks(rig: Rig, reading: ShaftReading) -> Iterator[str]:
    if reading.reversed:
        yield "The 1X orbit runs against the stated rotation. Check rotation and the probes' angle_deg."
    for other in dict.fromkeys(filter(None, reading.shared.values())):
        labels = ", ".join(label for label, name in reading.shared.items() if name == other)
        yield f"The lines of {other} fall on the shaft's {labels}, so the shaft was judged without these."
    for kind, parts in _UNDIAGNOSED_SOURCES.items():
        if any(source.type == kind for source in rig.sources):
            yield f"{parts} are not diagnosed. Their lines are only labelled, and compared with a baseline."


def _unchecked(rig: Rig, sensors: ShaftSensors, reading: ShaftReading, survey: Survey) -> Mapping[str, str]:
    """Why a fault may not show. A reason is quoted only for the faults whose signatures indeed do not."""
    reasons = {}
    if not survey.baselines:
        reason = "without a baseline, its lines cannot be told from those that healthy machines like this one have"
        reasons = dict.fromkeys(shaft_faults(rig), reason)
    if not survey.baselines and not sensors.calibrated:
        reasons["unbalance"] = "the channel has no unit, so the size of its 1X means nothing without a baseline"
    for label in (ONCE, TWICE):
        if label in reading.shared:
            reasons[LINE_FAULTS[label]] = f"a line of {reading.shared[label]} falls on the {label}"
        elif label not in reading.lines:
            reasons[LINE_FAULTS[label]] = f"the sample rate is too low to hold the {label}"
    if sensors.on_housing:
        reasons |= dict.fromkeys(NEED_PROBES, "it needs probes that watch the shaft")
    elif not reading.depths_m:
        reasons["bearing-wear"] = "it needs calibrated, DC-coupled probes that show how low the journal runs"
    elif SINKING not in survey.features:
        reasons["bearing-wear"] = "it needs a baseline, or probes_centred and radial_clearance_um in the rig file"
    if survey.doubt:
        reason = "it needs a radial sensor" if sensors.only_axial else "the shaft's speed was not found"
        reasons = dict.fromkeys(shaft_faults(rig), reason)
    return {fault: reason for fault, reason in reasons.items() if fault in shaft_faults(rig)}


def _marked_lines(rig: Rig, sensors: ShaftSensors, reading: ShaftReading) -> tuple[FaultLine, ...]:
    """The first line of each known source, the low harmonics, and any slower line that is large enough to be seen."""
    speed_rpm, lines = reading.shaft.speed_rpm, reading.lines
    slow = [label for label in slow_among(lines) if lines[label].amplitude > _VISIBLE_SLOW_LINE * lines[ONCE].amplitude]
    marks: list[tuple[str, float, str | None]] = [
        (source.name, source.frequency_hz, None) for source in known_lines(rig.sources, speed_rpm)
    ]
    for label in (*LOW_HARMONICS, *slow):
        if label in lines:
            fault = LINE_FAULTS.get(label) if label not in reading.shared else None
            order = lines[label].order
            marks.append((f"{order:.2g}X", order * speed_rpm / 60, fault if fault in shaft_faults(rig) else None))
    return tuple(FaultLine(name, "spectrum", *mark) for name in sensors.names for mark in marks)
