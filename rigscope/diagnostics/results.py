"""What a diagnosis says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rigscope.processing.events.event import Event

if TYPE_CHECKING:
    from rigscope.processing.spectral.demodulation import EnvelopeSpectrum

Status = Literal["healthy", "fault", "inconclusive", "stopped", "sensor-fault"]
UNKNOWN = "unknown"
STRONG_SCORE = 0.75  # from here a report speaks of a strong match


class Bar(NamedTuple):
    """One feature's departure from healthy, as measured and as simulated, in units of its healthy scatter."""

    label: str
    measured: float
    simulated: float


class FaultLine(NamedTuple):
    """A frequency at which a fault would show in one channel's spectrum or envelope spectrum."""

    channel: str
    domain: Literal["spectrum", "envelope"]
    label: str
    frequency_hz: float
    fault: str | None = None


class SensorCheck(NamedTuple):
    """The health of one channel. Only one that is `usable` takes part in the diagnosis."""

    channel: str
    state: Literal["ok", "dead", "clipped", "open-loop"]
    detail: str
    usable: bool


class Unjudged(NamedTuple):
    """A part of the run that got no verdict."""

    start_s: float
    stop_s: float
    reason: str


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One fault and the case for it.

    `score` says how well the simulated signature explains the measurement and beats its rivals; it is no probability.
    `severity` is that of the simulations that fit best. Both run from 0 to 1. `alternatives` fit about as well.
    `start_s` and `stop_s` say when it began and ended, and are None where it holds throughout.
    """

    fault: str
    score: float
    severity: float
    channel: str | None
    bearing: str | None = None
    evidence: tuple[str, ...] = ()
    alternatives: tuple[str, ...] = ()
    meaning: str = ""
    advice: str = ""
    signature: tuple[Bar, ...] = field(default=(), repr=False)
    start_s: float | None = None
    stop_s: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The finding as `--json` prints it."""
        return {
            "fault": self.fault,
            "score": round(self.score, 3),
            "severity": round(self.severity, 3),
            "channel": self.channel,
            "bearing": self.bearing,
            "evidence": list(self.evidence),
            "alternatives": list(self.alternatives),
            "advice": self.advice,
            "start_s": self.start_s,
            "stop_s": self.stop_s,
        }


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The verdict on one recording, with its findings best first.

    `metrics` keys end in their unit. `checked` lists the faults that were looked for; `unchecked` maps those that
    this rig can have but this recording cannot show to the reason. `lines` and `envelope_bands_hz` let plots show
    what the diagnosis looked at, and `envelopes` hold the very spectra that it read, by channel. `events` are in time
    order. `focus_s` is the part of the channels from which the metrics, lines and envelopes come, if that is not all.
    """

    status: Status
    findings: tuple[Finding, ...] = ()
    metrics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    sensors: tuple[SensorCheck, ...] = field(default=(), repr=False)
    checked: tuple[str, ...] = field(default=(), repr=False)
    unchecked: Mapping[str, str] = field(default_factory=dict, repr=False)
    lines: tuple[FaultLine, ...] = field(default=(), repr=False)
    envelope_bands_hz: Mapping[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    envelopes: Mapping[str, "EnvelopeSpectrum"] = field(default_factory=dict, repr=False, compare=False)
    events: tuple[Event, ...] = ()
    focus_s: tuple[float, float] | None = field(default=None, repr=False)
    unjudged: tuple[Unjudged, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The diagnosis as `--json` prints it."""
        return {
            "status": self.status,
            "findings": [finding.to_dict() for finding in self.findings],
            "events": [event.to_dict() for event in self.events],
            "metrics": dict(self.metrics),
            "warnings": list(self.warnings),
            "simulated": self.simulated,
            "unchecked": dict(self.unchecked),
        }

    def _repr_html_(self) -> str:
        findings = "".join(
            f"<tr><td><b>{escape(finding.fault)}</b></td><td>{escape(finding.bearing or finding.channel or '')}</td>"
            f"<td>{finding.score:.2f}</td><td>{finding.severity:.2f}</td>"
            f"<td style='text-align:left'>{'<br>'.join(map(escape, finding.evidence))}</td></tr>"
            for finding in self.findings
        )
        header = "<tr><th>Fault</th><th>Where</th><th>Score</th><th>Severity</th><th>Evidence</th></tr>"
        metrics = ", ".join(f"{escape(key)} = {value:.5g}" for key, value in self.metrics.items())
        return (
            f"<p>Status: <b>{self.status}</b>{' (simulated data)' if self.simulated else ''}</p>"
            + (f"<table>{header}{findings}</table>" if findings else "")
            + f"<p>{metrics}</p>"
            + "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self.warnings)
        )
