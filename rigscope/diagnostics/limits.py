"""The limits that hold whatever the baseline: the zones of vibration, and the rig's own absolute limits."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.limits import Ceiling
from rigscope.diagnostics.features import Symptom
from rigscope.diagnostics.preparation import VIBRATION_SENSORS, rig_of
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.zones import LevelCheck, ZoneLevel, housing_zones, shaft_zones
from rigscope.processing.integration import velocity_rms
from rigscope.processing.spectral.segments import segment_starts, segments

_TOP_HZ = 1000.0
_SLOW_BELOW_RPM = 600.0
_TURNS_A_WINDOW = 10
_SHAFT_SPEEDS_RPM = (1000.0, 30_000.0)


def check_levels(segment: Segment) -> LevelCheck:
    """Housing velocity and shaft displacement against their zones."""
    levels, reasons = (
        [],
        {check.channel: "the sensor failed its check" for check in segment.sensors if not check.usable},
    )
    for channel in segment.recording.of_sensor("accelerometer", "velocity", "proximity"):
        try:
            if segment.shaft is None:
                raise InputError(f"the limits are for steadily rotating machines, not for a {segment.rig.kind}")
            if channel.unit != segment.rig.channel(channel.name).unit:
                raise InputError("the channel is not calibrated")
            measure = _shaft_displacement if channel.sensor == "proximity" else _housing_velocity
            levels.append(measure(segment, channel, segment.shaft.speed_rpm))
        except InputError as reason:
            reasons[channel.name] = str(reason)
    return LevelCheck(tuple(levels), reasons)


def harmful_levels(segment: Segment, check: LevelCheck) -> Iterator[Symptom]:
    """Each level, and each line of a housing's velocity by itself, with the start of zone D as its limit."""
    for level in check.levels:
        limit = level.zones.boundaries[-1]
        if level.unit == "m":
            text = f"{1e6 * level.value:.0f} µm pp in {level.channel}, where zone D begins at {1e6 * limit:.0f}"
            yield Symptom(level.value, limit=limit, text=text, unit="m", channel=level.channel, domain="waveform")
            continue
        spectrum = segment.spectrum(level.channel)
        velocities = spectrum.as_velocity(spectrum.peak_hz, spectrum.peak_rms)
        harmful = (velocities > limit) & (spectrum.peak_hz >= spectrum.velocity_from_hz)
        for value, hertz in [*zip(velocities[harmful], spectrum.peak_hz[harmful], strict=True), (level.value, None)]:
            where = f" at {segment.describe(hertz)}" if hertz else ""
            yield Symptom(
                float(value),
                limit=limit,
                text=f"{1e3 * value:.1f} mm/s RMS{where} in {level.channel}, where zone D begins at {1e3 * limit:g}",
                unit="m/s",
                channel=level.channel,
                domain="spectrum",
                frequency_hz=hertz and float(hertz),
            )


def _housing_velocity(segment: Segment, channel: Channel, speed_rpm: float) -> ZoneLevel:
    """The level in the standard's band. A harmful one counts wherever it lies, so the whole band is tried too."""
    spectrum, low_hz = segment.spectrum(channel.name), 2.0 if speed_rpm < _SLOW_BELOW_RPM else 10.0
    held = spectrum.hertz >= spectrum.velocity_from_hz
    whole = ZoneLevel(
        channel=channel.name,
        quantity=f"velocity, RMS, {spectrum.velocity_from_hz:.3g}-{channel.rate_hz / 2:.0f} Hz",
        value=float(np.linalg.norm(spectrum.as_velocity(spectrum.hertz[held], np.sqrt(spectrum.power[held])))),
        unit="m/s",
        zones=housing_zones(segment.rig),
    )
    if channel.rate_hz < 2 * _TOP_HZ:
        lack = f"the limits cover up to {_TOP_HZ:g} Hz, which needs a sample rate of {2 * _TOP_HZ:g} Hz"
    elif channel.duration_s < 2 / low_hz:
        lack = f"the limits cover down to {low_hz:g} Hz, which needs {2 / low_hz:g} s of record"
    else:
        value = velocity_rms(channel, band_hz=(low_hz, _TOP_HZ))
        level = replace(whole, quantity=f"velocity, RMS, {low_hz:g}-{_TOP_HZ:g} Hz", value=value)
        return whole if whole.zone == "D" != level.zone else level
    if whole.zone in "AB":  # part of the band can show that a level is high, but not that it is low
        raise InputError(lack)
    return whole


def _shaft_displacement(segment: Segment, channel: Channel, speed_rpm: float) -> ZoneLevel:
    """The largest swing within any few turns, so that a slow drift of the gap does not count as vibration."""
    rig = segment.rig
    seat = rig.channel(channel.name).bearing
    if any(bearing.type != "journal" for bearing in ([rig.bearing(seat)] if seat else rig.bearings)):
        raise InputError("the limits for shaft vibration are for fluid-film bearings")
    slowest, fastest = _SHAFT_SPEEDS_RPM
    if not slowest <= speed_rpm <= fastest:
        raise InputError(f"the limits for shaft vibration need a known speed from {slowest:g} to {fastest:g} rpm")
    samples = min(len(channel), math.ceil(_TURNS_A_WINDOW * 60 / speed_rpm * channel.rate_hz))
    windows = segments(channel, segment_starts(len(channel), samples), samples)
    return ZoneLevel(
        channel=channel.name,
        quantity="shaft displacement, peak to peak",
        value=max(float(np.ptp(rows, axis=1).max()) for rows in windows),
        unit="m",
        zones=shaft_zones(rig, speed_rpm),
    )


def ceilings_of(channel: Channel, rig: Rig) -> list[Ceiling]:
    """The rig's absolute limits that are in this channel's unit."""
    return [each for each in rig.limits.ceilings if each.unit == channel.unit and channel.sensor != "keyphasor"]


def reached_limit(recording: Recording) -> Symptom | None:
    """The first absolute limit that a channel reaches. Vibration counts from its mean, and the rest from zero."""
    for channel in recording.channels:
        for ceiling in ceilings_of(channel, rig_of(recording)):
            low, mean, high = extent(channel)
            peak = max(high - mean, mean - low) if channel.sensor in VIBRATION_SENSORS else high
            if peak >= ceiling.value:
                text = f"the peak of {channel.name} is {ceiling.show(peak)}, and its limit is {ceiling.text}"
                return Symptom(
                    peak, limit=ceiling.value, text=text, unit=channel.unit, channel=channel.name, domain="waveform"
                )
    return None


def excess(recording: Recording) -> str | None:
    """The first absolute limit that a channel reaches, in words."""
    return reached.text if (reached := reached_limit(recording)) else None


def extent(channel: Channel) -> tuple[float, float, float]:
    """The least, the mean and the greatest of a channel's readings, or NaN if it has none."""
    blocks = (block[np.isfinite(block)] for block in channel.blocks())
    rows = [(block.min(), block.sum(dtype=float), block.max(), len(block)) for block in blocks if len(block)]
    if not rows:
        return math.nan, math.nan, math.nan
    lows, sums, highs, counts = np.transpose(rows)
    return float(lows.min()), float(sums.sum() / counts.sum()), float(highs.max())
