"""Everything that decides what a page shows."""

from dataclasses import dataclass, fields
from typing import Literal, NamedTuple

from rigscope.core.channel import Channel
from rigscope.viewer.monitored import KeptFiles
from rigscope.viewer.open_recording import OpenRecording, Outcome
from rigscope.viewer.spans import Span

QUANTITIES = {"m/s^2": "Acceleration", "m/s": "Velocity", "m": "Displacement"}  # each the integral of the last
WAVELETS = {"morlet": "Morlet", "mexh": "Mexican hat", "haar": "Haar"}

CursorMode = Literal["peak", "harmonics", "sidebands"]
BandRule = Literal["kurtogram", "zoom", "diagnosis"]

_OPENING_SAMPLES = 1 << 20
_TIMING_SENSORS = ("keyphasor", "speed")


class Speed(NamedTuple):
    """The shaft's mean speed in the stretch, and how it is known."""

    rpm: float
    source: str
    steady: bool = True


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The `overview` shows a part of the record, in which the user picks the `stretch` that is analysed.

    `window` is the part of that to which the waveform and the scalogram are zoomed. `unit` is the channel's own, or
    that of one of its integrals. `band_hz` is the envelope's under the rule "zoom". `speed`, `blow_rate_hz` and
    `outcome` are filled in as they become known. `kept` holds the other files of a monitor.
    """

    opened: OpenRecording
    channel: str
    unit: str
    overview: Span
    stretch: Span
    window: Span
    wavelet: str = "morlet"
    decibels: bool = False
    orders: bool = False
    cursor: CursorMode = "peak"
    marks: bool = True
    baseline: bool = True
    band: BandRule = "kurtogram"
    band_hz: Span | None = None
    follow: bool = False
    typed_rpm: float | None = None
    speed: Speed | None = None
    blow_rate_hz: float | None = None
    outcome: Outcome | None = None
    kept: KeptFiles | None = None

    @classmethod
    def opening(cls, opened: OpenRecording, *, follow: bool) -> "Choice":
        """The first signal, over all of a short record, the start of a long one, or the first capture."""
        recording = opened.recording
        channel = min(recording.channels, key=lambda channel: channel.sensor in _TIMING_SENSORS)
        stretch = next(iter(opened.captures), Span(0.0, min(opened.whole.stop, _OPENING_SAMPLES / channel.rate_hz)))
        stated_rpm = recording.stated_speed_rpm
        return cls(
            opened=opened,
            channel=channel.name,
            unit=channel.unit,
            overview=opened.whole,
            stretch=stretch,
            window=stretch,
            follow=follow,
            speed=Speed(stated_rpm, "stated speed") if stated_rpm else None,
        )

    @property
    def measured(self) -> Channel:
        """The chosen channel, as it was recorded."""
        return self.opened.recording[self.channel]

    @property
    def units(self) -> list[str]:
        """The units in which the channel can be shown."""
        own, motions = self.measured.unit, list(QUANTITIES)
        return motions[motions.index(own) :] if own in motions else [own]

    @property
    def focus(self) -> Span:
        """The stretch from which the diagnosis took its lines and envelopes."""
        diagnosis = self.outcome and self.outcome.diagnosis
        return Span(*diagnosis.focus_s) if diagnosis and diagnosis.focus_s else self.opened.whole

    def differences(self, other: "Choice | None") -> set[str]:
        """The names of the fields in which another choice differs."""
        names = {field.name for field in fields(self)}
        return names if other is None else {name for name in names if getattr(self, name) != getattr(other, name)}
