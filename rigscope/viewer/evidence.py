"""Where a click on an event, a finding or a sentence of its evidence leads."""

import re
from dataclasses import dataclass, replace

from rigscope.diagnostics.results import Diagnosis, Finding
from rigscope.processing.events.event import Event
from rigscope.viewer.choice import WAVELETS, Choice
from rigscope.viewer.spans import Span

_NUMBER = r"(\d+(?:\.\d+)?)"
_BAND = re.compile(rf"from {_NUMBER} to {_NUMBER} Hz")
_LINE = re.compile(rf"(?:at |\(){_NUMBER} Hz")
_ORDER = re.compile(rf"{_NUMBER}X")
_LEAST_EVENT_S = 0.4  # of the stretch that shows an event
_EVENT_CONTEXT = 3.0  # times its length
_STEADY_RATIO = 1.05


@dataclass(frozen=True, kw_only=True)
class Target:
    """A place to look. `place` is a band or, with no length, a line: in hertz, or in orders for that panel."""

    panel: str
    channel: str
    stretch: Span
    place: Span | None = None
    wavelet: str | None = None


def event_target(choice: Choice, event: Event) -> Target:
    """The event and its surroundings, by the wavelet that found it."""
    study = choice.study
    span = study.place(event.start_s, event.stop_s)
    within = next((each for each in study.captures if each.start <= span.start < each.stop), study.whole)
    return Target(
        panel="scalogram" if event.wavelet else "waveform",
        channel=event.channel if event.channel in study.recording else choice.channel,
        stretch=span.resized(max(_LEAST_EVENT_S, _EVENT_CONTEXT * max(span.length, event.scale_s or 0)), within),
        wavelet=event.wavelet if event.wavelet in WAVELETS else None,
    )


def evidence_target(choice: Choice, diagnosis: Diagnosis, finding: Finding, sentence: str = "") -> Target:
    """The channel and the frequency that a sentence states, else those of the fault's first line."""
    if event := next((event for event in diagnosis.events if event.text.lower() in sentence.lower()), None):
        return event_target(choice, event)
    recording, span, focus = choice.study.recording, choice.study.span_of(finding), choice.focus
    named = [
        name for name in recording.names if re.search(rf"(?:^|\b(?:in|at|of) |'){re.escape(name)}(?!\w)", sentence)
    ]
    channel = max(named, key=len, default=finding.channel if finding.channel in recording else None) or choice.channel
    kind = recording.rig.kind if recording.rig else None
    target = Target(
        panel="cycle" if kind == "hammer" else "waveform",
        channel=channel,
        stretch=focus if span.start <= focus.middle <= span.stop else span,
    )
    own = [line for line in diagnosis.lines if line.fault == finding.fault and line.channel == channel]
    speed_hz = diagnosis.metrics.get("speed_rpm", 0.0) / 60
    place = _stated_place(sentence, speed_hz)
    if place is None and own:
        place = Span(own[0].frequency_hz, own[0].frequency_hz)
    if place is None:
        return target
    if "envelope" in sentence or (own and own[0].domain == "envelope" and not place.length):
        return replace(target, panel="envelope", place=place)
    fastest, slowest = (diagnosis.metrics.get(key, 0.0) for key in ("max_speed_rpm", "min_speed_rpm"))
    if kind == "rotor" and speed_hz and fastest > _STEADY_RATIO * slowest:
        return replace(target, panel="orders", place=place.times(1 / speed_hz))
    return replace(target, panel="spectrum", place=place)


def _stated_place(sentence: str, speed_hz: float) -> Span | None:
    if band := _BAND.search(sentence):
        return Span(float(band[1]), float(band[2]))
    line, order = _LINE.search(sentence), _ORDER.search(sentence)
    hertz = float(line[1]) if line else float(order[1]) * speed_hz if order else 0.0
    return Span(hertz, hertz) if hertz else None
