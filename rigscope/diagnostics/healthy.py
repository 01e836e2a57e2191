"""Turns the user's healthy recordings into segments, and says what is wrong with them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.assembly import Assembly
from rigscope.diagnostics.decision import placed
from rigscope.diagnostics.memo import per_recording
from rigscope.diagnostics.preparation import VIBRATION_SENSORS, anonymous, in_memory_if_short, rig_of
from rigscope.diagnostics.segment import Segment
from rigscope.diagnostics.sensors import check_sensors
from rigscope.diagnostics.timeline.intervals import cut_record
from rigscope.diagnostics.verdict import is_damaged, screened
from rigscope.processing.resampling import downsampled

_SAME_RATE = 0.01

Rates = tuple[tuple[str, float], ...]


def healthy_segments(
    baselines: Sequence[Recording], recording: Recording, assembly: Assembly
) -> tuple[list[Segment], list[str]]:
    """All of every baseline, as a diagnosis of this recording may see it, and warnings about them."""
    rig, rates_hz = rig_of(recording), tuple((channel.name, channel.rate_hz) for channel in recording.channels)
    segments, warnings = [], []
    for number, baseline in enumerate(baselines, 1):
        name = check_baseline(baseline, number, recording)
        try:
            running, notes = _segments(baseline, rig, assembly, rates_hz)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        segments += running
        warnings += [f"{name} {note}" for note in (*_rate_notes(baseline, rates_hz), *notes)]
        if baseline.simulated and not recording.simulated:
            warnings.append(f"{name} is simulated, so a change from it may be the model's and not the machine's.")
    return segments, list(dict.fromkeys(warnings))


def check_baseline(baseline: Recording, number: int, recording: Recording) -> str:
    """What to call a baseline, once it is sure to be of the same kind of machine and in the same units."""
    name, kind = f"Baseline {baseline.path.name if baseline.path else number}", rig_of(recording).kind
    if baseline.rig is not None and baseline.rig.kind != kind:
        raise InputError(f"{name} is of a {baseline.rig.kind}, not a {kind}. Give one of the same rig.")
    for channel in baseline.channels:
        if channel.name in recording and channel.unit != (unit := recording[channel.name].unit):
            raise InputError(
                f"{name}: channel '{channel.name}' is in {channel.unit}, but in {unit} in the recording. "
                "Use one rig for both."
            )
    return name


@per_recording
def _segments(baseline: Recording, rig: Rig, assembly: Assembly, rates_hz: Rates) -> tuple[list[Segment], list[str]]:
    """A baseline that is long or triggered is cut as a record is. A piece that is too short to use is passed over."""
    whole = in_memory_if_short(anonymous(replace(baseline, speed_rpm=baseline.stated_speed_rpm), rig))
    pieces = [whole]
    if whole.duration_s > assembly.longest_s or (whole.captures and not assembly.reads_captures):
        pieces = [
            each.samples() for each in cut_record(whole, assembly)[0] if each.role != "rest" and each.length_s > 0
        ]
    segments, notes, errors = [], [], []
    for piece in pieces:
        checks = check_sensors(piece)
        notes += [f"has channel '{check.channel}' left out ({check.state})." for check in checks if not check.usable]
        try:
            if (segment := assembly.segment(_no_faster_than(piece, rates_hz), checks)) is None:
                raise InputError(f"It has no working channel: {checks[0].detail}. Give another baseline.")
            if not any(screened(segment, component).measurement.stopped for component in assembly.components):
                segments.append(segment)
                notes += _fault_notes(segment, assembly)
        except InputError as error:
            errors.append(error)
    if errors and not segments:
        raise errors[0]
    return segments, notes if segments else [*notes, "was not used: it shows no running machine."]


def _fault_notes(segment: Segment, assembly: Assembly) -> Iterator[str]:
    for component in assembly.components:
        named = [each for each in screened(segment, component).findings if each.is_named]
        for finding in [each for each in named if not component.faults[each.fault].stands_for] or named:
            effect = (
                f"it was not used for '{component.name}'"
                if is_damaged(segment, component)
                else "only a change from that shows"
            )
            yield f"itself looks like {placed(finding.fault, finding)}, so {effect}. Is this baseline healthy?"


def _rate_notes(baseline: Recording, rates_hz: Rates) -> Iterator[str]:
    for name, rate_hz in rates_hz:
        if name in baseline and abs((own_hz := baseline[name].rate_hz) / rate_hz - 1) > _SAME_RATE:
            yield (
                f"is sampled at {own_hz:g} Hz and the recording at {rate_hz:g} Hz, so they can be compared "
                f"only below {min(own_hz, rate_hz) / 2:g} Hz. Their filters may differ too: use one rate."
            )
            return


def _no_faster_than(baseline: Recording, rates_hz: Rates) -> Recording:
    """The baseline without the vibration that these rates cannot hold."""
    slower = {
        channel.name: downsampled(channel, rate_hz)
        for channel in baseline.of_sensor(*VIBRATION_SENSORS)
        if channel.rate_hz > (1 + _SAME_RATE) * (rate_hz := dict(rates_hz).get(channel.name, math.inf))
    }
    if not slower or baseline.captures:
        return baseline
    return replace(baseline, channels=tuple(slower.get(channel.name, channel) for channel in baseline.channels))
