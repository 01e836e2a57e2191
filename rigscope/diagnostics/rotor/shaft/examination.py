"""Surveys the shaft through the sensors that see it best."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec, Rig
from rigscope.core.rig.rotor import RotorSpec
from rigscope.core.units import RPM
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.results import FaultLine
from rigscope.diagnostics.rotor.shaft.features import (
    HEALTHY_SHARE,
    SINKING,
    Comparison,
    good_amplitude,
    has_unit,
    journal_depths,
    line_features,
    shaft_channels,
    simulated_features,
    sinking_feature,
)
from rigscope.diagnostics.rotor.shaft.lines import SAMPLES_PER_TURN, SLOW_LINES, ShaftReading, read_shaft
from rigscope.diagnostics.rotor.shaft.speed import (
    RAMP_SHARE,
    bank_speed_rpm,
    is_still,
    judged_turns,
    shows_motion,
    slower_bands,
    turns_like,
)
from rigscope.diagnostics.rotor.turning import shaft_of
from rigscope.diagnostics.survey import BankPlan, Examination, Feature, Survey
from rigscope.models.rotor.faults import shaft_faults
from rigscope.models.rotor.parameters import TYPICAL_MASS_KG
from rigscope.processing.rotating.shaft import Shaft

_BANK_TURNS = 34
_BANK_RUNS = 400
_PLACEMENT = {"name", "sensor", "bearing", "position", "angle_deg", "coupling"}
_BASELINE_SPEED_GAP = 0.15
_LINE_FAULTS = {
    "1X": "unbalance",
    "2X": "misalignment",
    "whirl": "oil-whirl",
    "whip": "oil-whip",
    "exact fraction": "rub",
}


class _Seen(NamedTuple):
    recording: Recording
    reading: ShaftReading


def examine_shaft(recording: Recording, baselines: Sequence[Recording]) -> Examination:
    """One survey for the whole shaft, with the speed and the lines that it looked at."""
    rig, channels = rig_of(recording), shaft_channels(recording)
    shaft = shaft_of(recording)
    if _is_stopped(recording, channels, shaft):
        return Examination(stopped=True, metrics={"speed_rpm": 0.0})
    if shaft is None:
        raise InputError(
            "The shaft's speed is unknown, since no keyphasor shows it. Give it with --rpm, or as speed_rpm under "
            "[rotor] in the rig file."
        )
    reading = _most_telling(recording, channels, shaft) if channels else None
    turns = reading.shaft if reading else judged_turns(shaft)
    metrics, warnings = _speed_report(recording, shaft, turns)
    if reading is None:
        reason = "the rig has no working probe, velocity sensor or accelerometer"
        return Examination(metrics=metrics, warnings=warnings, unchecked=dict.fromkeys(shaft_faults(rig), reason))
    if shaft.source == "stated speed" and channels[0].sensor == "proximity":
        reason = f"the probes show motion, but no line of a shaft near {shaft.speed_rpm:.0f} rpm"
        warnings += (f"The shaft was not judged: {reason}. Give the true speed with --rpm, or record a keyphasor.",)
        return Examination(warnings=warnings, unchecked=dict.fromkeys(shaft_faults(rig), reason))

    now = _Seen(recording, reading)
    earlier, notes = _read_baselines(baselines, channels, turns)
    if shaft.source == "stated speed":
        notes.append(
            f"The vibration shows no line of a shaft near {shaft.speed_rpm:.0f} rpm, so that speed was taken on trust. "
            "Check it, and that the machine was running."
        )
    if now.reading.forward is False:
        notes.append("The 1X orbit runs against the stated rotation. Check rotation and the probes' angle_deg.")
    survey = _survey(now, earlier, channels)
    return Examination(
        surveys=(survey,),
        metrics=metrics,
        warnings=(*warnings, *notes),
        unchecked=_unchecked(rig, survey, channels[0]),
        lines=_fault_lines(now.reading, channels, shaft_faults(rig)) if shaft.is_steady else (),
    )


def _is_stopped(recording: Recording, channels: Sequence[Channel], shaft: Shaft | None) -> bool:
    """A turning shaft always shows in a probe, if only by its runout. A housing may hiss with no line at all."""
    if shaft is not None and shaft.source in ("keyphasor", "speed channel"):
        return False
    if recording.of_sensor("proximity", "keyphasor") and not shows_motion(channels):
        return True
    return bool(channels) and all(is_still(channel, shaft.speed_rpm if shaft else None) for channel in channels)


def _most_telling(recording: Recording, channels: Sequence[Channel], shaft: Shaft) -> ShaftReading:
    """The reading at the top speed, unless only a slower part of the run has a large line below 1X.

    Whirl can die away as a run-up nears the critical speed, where the unbalance steadies the film.
    """
    top = judged_turns(shaft)
    readings = (read_shaft(recording, channels, turns) for turns in (top, *slower_bands(shaft, top)))
    first = next(readings)
    for reading in chain([first], readings):
        if max(reading.lines[label].amplitude for label in SLOW_LINES) > 0.4 * reading.lines["1X"].amplitude:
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
    elif stated_rpm and abs(shaft.speed_rpm / stated_rpm - 1) > 0.05:
        warnings.append(
            f"The {shaft.source} gives {shaft.speed_rpm:.0f} rpm, not the {stated_rpm:g} stated; it was used."
        )
    if recording.of_sensor("keyphasor") and not shaft.has_phase:
        warnings.append(
            f"The keyphasor shows no regular pulses, so the {shaft.source} was used. Check its gap and wiring."
        )
    return metrics, tuple(warnings)


def _read_baselines(
    baselines: Sequence[Recording], channels: Sequence[Channel], turns: Shaft
) -> tuple[list[_Seen], list[str]]:
    """The baselines that hold the same channels at about the same speed, and why any other was left out."""
    seen, notes = [], []
    for number, baseline in enumerate(baselines, 1):
        same = [baseline[channel.name] for channel in channels if channel.name in baseline]
        try:
            shaft = shaft_of(baseline)
            alike = turns_like(shaft, turns) if shaft and not _is_stopped(baseline, same, shaft) else None
        except InputError as error:
            raise InputError(f"Baseline {number}: {error}") from error
        if len(same) < len(channels):
            reason = "it lacks one of the channels"
        elif shaft is None or alike is None:
            reason = "it shows no turning shaft"
        elif abs(alike.speed_rpm / turns.speed_rpm - 1) > _BASELINE_SPEED_GAP:
            reason = f"it runs at {alike.speed_rpm:.0f} rpm and the recording at {turns.speed_rpm:.0f}"
        else:
            span_s = float(alike.turn_times_s[0]), float(alike.turn_times_s[-1])
            seen.append(_Seen(baseline, _read_between(baseline, shaft, tuple(same), *span_s)))
            continue
        notes.append(f"Baseline {number} was not used for the shaft: {reason}.")
    return seen, notes


@per_recording
def _read_between(
    baseline: Recording, shaft: Shaft, channels: tuple[Channel, ...], start_s: float, stop_s: float
) -> ShaftReading:
    return read_shaft(baseline, channels, shaft.between(start_s, stop_s))


def _survey(now: _Seen, earlier: Sequence[_Seen], channels: Sequence[Channel]) -> Survey:
    speed_rpm, calibrated = now.reading.shaft.speed_rpm, has_unit(channels[0].unit)
    comparison: Comparison = "change" if earlier else "level" if calibrated else "ratio"
    good = good_amplitude(channels[0].sensor, speed_rpm)
    if earlier and not calibrated:  # the healthy machine is the only yardstick
        good = math.hypot(*(line.amplitude for line in earlier[0].reading.lines.values())) / HEALTHY_SHARE or 1.0
    runs = [dict(line_features(seen.reading, seen.recording, comparison, good)) for seen in (now, *earlier)]

    depths = [journal_depths(seen.reading, seen.recording) for seen in (now, *earlier)]
    if depths[0]:
        lowest = max(depths[0], key=lambda name: depths[0][name] - (depths[1][name] if earlier else 0.0))
        for run, depth in zip(runs, depths, strict=True):
            run[SINKING] = sinking_feature(depth, lowest, now.recording)

    sees_wear = SINKING in runs[0] and (bool(earlier) or math.isfinite(runs[0][SINKING].tolerance))
    gap = min((abs(math.log(seen.reading.shaft.speed_rpm / speed_rpm)) for seen in earlier), default=0.0)
    return Survey(
        features={label: _beside(runs[-1].get(label, feature), gap, feature) for label, feature in runs[0].items()},
        baselines=tuple(runs[1:]),
        plan=_plan(rig_of(now.recording), channels, now.reading.shaft, sees_wear=sees_wear),
    )


def _beside(reference: Feature, speed_gap: float, feature: Feature) -> Feature:
    """The feature, quoting a baseline on that baseline's own scale. One at another speed repeats less well."""
    return replace(feature, show=reference.show, repeatability=math.hypot(feature.repeatability, 2 * speed_gap))


def _plan(rig: Rig, channels: Sequence[Channel], turns: Shaft, *, sees_wear: bool) -> BankPlan:
    """The rig at this speed, with only what the features depend on. A changing speed is simulated as one."""
    speed_rpm = bank_speed_rpm(turns.speed_rpm, rig.rotor.speed_rpm)
    seconds = _BANK_TURNS * 60 / speed_rpm
    ramp = dict.fromkeys(("start_speed_rpm", "end_speed_rpm", "ramp_s"))
    if not turns.is_steady:
        swing = math.sqrt(RAMP_SHARE)
        ramp = {"start_speed_rpm": speed_rpm * swing, "end_speed_rpm": speed_rpm / swing, "ramp_s": seconds}
    specs = [rig.channel(channel.name) for channel in channels]
    bearings = rig.bearings
    rotor = rig.rotor.replace(speed_rpm=speed_rpm, **ramp)
    if specs[0].sensor != "proximity":
        rotor = _yielding(rotor, speed_rpm * RPM)
        # The strongest housing speaks for the shaft, and one simulated housing for it. Ringing plays no part.
        specs = [spec for spec in specs if (spec.bearing, spec.position) == (specs[0].bearing, specs[0].position)]
        if all(bearing.type == "rolling" for bearing in bearings):
            specs, bearings = [spec.replace(bearing=None, position="housing") for spec in specs], ()
    sensors = [
        ChannelSpec(**spec.model_dump(include=_PLACEMENT), range_v=40 if spec.sensor == "proximity" else None)
        for spec in specs
    ]
    simulated = Rig(
        name=rig.name,
        kind="rotor",
        sample_rate_hz=SAMPLES_PER_TURN * speed_rpm / 60,
        rotor=rotor,
        bearings=bearings,
        channels=(*sensors, ChannelSpec(name=f"{sensors[0].name} keyphasor", sensor="keyphasor")),
    )
    faults = tuple(fault for fault in shaft_faults(simulated) if sees_wear or fault != "bearing-wear")
    cases = min(64, _BANK_RUNS // (len(faults) + 1))
    return BankPlan(rig=simulated, faults=faults, extract=simulated_features, seconds=seconds, draws=cases, cases=cases)


def _yielding(rotor: RotorSpec, speed_rad_s: float) -> RotorSpec:
    """The rotor on supports soft enough for its housings to shake as usual, unless their stiffness is stated."""
    if rotor.support_stiffness_n_per_um is not None:
        return rotor
    mass_kg = rotor.mass_kg or TYPICAL_MASS_KG
    natural_squared = max(2.5 * speed_rad_s**2, 1000 * speed_rad_s)
    return rotor.replace(mass_kg=mass_kg, support_stiffness_n_per_um=1e-6 * mass_kg * natural_squared)


def _unchecked(rig: Rig, survey: Survey, channel: Channel) -> Mapping[str, str]:
    reasons = {}
    if not survey.baselines and not has_unit(channel.unit):
        reasons["unbalance"] = "the channel has no unit, so the size of its 1X means nothing without a baseline"
    if SINKING not in survey.features:
        reasons["bearing-wear"] = "it needs calibrated, DC-coupled probes that show how low the journal runs"
    elif not survey.baselines and math.isinf(survey.features[SINKING].tolerance):
        reasons["bearing-wear"] = "it needs a baseline, or probes_centred and radial_clearance_um in the rig file"
    return {fault: reason for fault, reason in reasons.items() if fault in shaft_faults(rig)}


def _fault_lines(reading: ShaftReading, channels: Sequence[Channel], faults: Sequence[str]) -> tuple[FaultLine, ...]:
    """The low harmonics, and any line below them that is large enough to be seen."""
    speed_hz, visible = reading.shaft.speed_rpm / 60, 0.1 * reading.lines["1X"].amplitude
    fault_of = {label: fault for label, fault in _LINE_FAULTS.items() if fault in faults}
    return tuple(
        FaultLine(channel.name, "spectrum", f"{line.order:.2g}X", line.order * speed_hz, fault_of.get(label))
        for channel in channels
        for label, line in reading.lines.items()
        if line.order >= 1 or (line.order and line.amplitude > visible)
    )
