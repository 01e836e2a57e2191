"""Where a click on an event, a finding or a piece of its evidence leads."""

from dataclasses import dataclass, replace

from rigscope.diagnostics.results import Diagnosis, Evidence, Finding
from rigscope.processing.events.event import Event
from rigscope.viewer.choice import WAVELETS, Choice
from rigscope.viewer.spans import Span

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
    opened = choice.opened
    span = opened.place(event.start_s, event.stop_s)
    within = next((each for each in opened.captures if each.start <= span.start < each.stop), opened.whole)
    return Target(
        panel="scalogram" if event.wavelet else "waveform",
        channel=event.channel if event.channel in opened.recording else choice.channel,
        stretch=span.resized(max(_LEAST_EVENT_S, _EVENT_CONTEXT * max(span.length, event.scale_s or 0)), within),
        wavelet=event.wavelet if event.wavelet in WAVELETS else None,
    )


def evidence_target(choice: Choice, diagnosis: Diagnosis, finding: Finding, evidence: Evidence | None) -> Target:
    """Where a piece of evidence was measured. One that only explains leads to the fault's first line."""
    evidence = evidence or Evidence("")
    if event := next((each for each in diagnosis.events if each.start_s == evidence.time_s), None):
        return event_target(choice, event)
    recording, span, focus = choice.opened.recording, choice.opened.span_of(finding), choice.focus
    channel = next((name for name in (evidence.channel, finding.channel) if name and name in recording), choice.channel)
    target = Target(
        panel="cycle" if evidence.domain == "cycle" else "waveform",
        channel=channel,
        stretch=focus if span.start <= focus.middle <= span.stop else span,
    )
    domain, hertz = evidence.domain, evidence.frequency_hz
    if domain is None:
        own = (line for line in diagnosis.lines if line.fault == finding.fault and line.channel == channel)
        domain, hertz = next(((line.domain, line.frequency_hz) for line in own), (None, None))
    if domain not in ("spectrum", "envelope"):
        return target
    place = Span(*evidence.band_hz) if evidence.band_hz else Span(hertz, hertz) if hertz else None
    fastest, slowest = (diagnosis.metrics.get(key, 0.0) for key in ("max_speed_rpm", "min_speed_rpm"))
    if place and domain == "spectrum" and fastest > _STEADY_RATIO * slowest:
        return replace(target, panel="orders", place=place.times(60 / diagnosis.metrics["speed_rpm"]))
    return replace(target, panel=domain, place=place)
