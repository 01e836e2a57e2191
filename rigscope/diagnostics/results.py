"""What a diagnosis says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from rigscope.diagnostics.zones import LevelCheck
from rigscope.processing.events.event import Event

if TYPE_CHECKING:
    from rigscope.processing.spectral.demodulation import EnvelopeSpectrum

Status = Literal["healthy", "fault", "inconclusive", "stopped", "sensor-fault"]
State = Literal["normal", "watch", "act now"]
Domain = Literal["spectrum", "envelope", "waveform", "cycle"]
UNKNOWN = "unknown"
STRONG_SCORE = 0.75  # from here a report speaks of a strong match


class Evidence(str):
    """A sentence that states one measurement, and carries its data so that no program has to parse it.

    It lies at `frequency_hz`, within `band_hz`, or at the event that starts at `time_s`. A `value` without a `unit`
    is on its feature's own scale, and so is the `healthy` one beside it.
    """

    channel: str | None = None
    domain: Domain | None = None
    frequency_hz: float | None = None
    band_hz: tuple[float, float] | None = None
    time_s: float | None = None
    value: float | None = None
    healthy: float | None = None
    unit: str | None = None

    def __new__(cls, text: str, **data: Any) -> Self:
        evidence = super().__new__(cls, text)
        vars(evidence).update({key: value for key, value in data.items() if value is not None})
        return evidence

    def to_dict(self) -> dict[str, Any]:
        """The data as `--json` prints it."""
        return {key: getattr(self, key) for key in Evidence.__annotations__}


class Part(NamedTuple):
    """The verdict on one part of the machine.

    It is `unchecked` if the sensors cannot see it, and `inconclusive` if they can and it could not be judged.
    """

    name: str
    status: Literal["healthy", "fault", "inconclusive", "unchecked", "stopped"]
    reason: str


class Bar(NamedTuple):
    """One feature's residual, as measured and as simulated, in units of its healthy scatter."""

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
    """A time in the run that got no verdict."""

    start_s: float
    stop_s: float
    reason: str


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One fault and the case for it.

    `score` says how well the simulated signature explains the measurement and beats the others; it is no probability.
    `severity` is that of the simulations that fit best. Both run from 0 to 1. `alternatives` fit about as well.
    `start_s` and `stop_s` say when it began and ended, and are None where it holds throughout.

    `part` names the component, where one can be told. `source` says whether the finding rests on a `simulation`, on a
    confirmed `case` or on a `limit` that was passed. It is `changed` if it rests on a difference from a baseline, or
    from another time in the same record.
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
    part: str | None = None
    source: Literal["simulation", "case", "limit"] = "simulation"
    changed: bool = field(default=False, repr=False)

    @property
    def is_named(self) -> bool:
        """Whether it has earned a fault's name."""
        return self.fault != UNKNOWN

    @property
    def is_strong(self) -> bool:
        """Whether it is named with a high score and no alternative."""
        return self.is_named and self.score >= STRONG_SCORE and not self.alternatives

    @property
    def measurements(self) -> tuple[Evidence, ...]:
        """The data behind each sentence of `evidence`. A sentence that only explains has none."""
        return tuple(line if isinstance(line, Evidence) else Evidence(line) for line in self.evidence)

    def to_dict(self) -> dict[str, Any]:
        """The finding as `--json` prints it."""
        return {
            "fault": self.fault,
            "part": self.part,
            "source": self.source,
            "score": round(self.score, 3),
            "severity": round(self.severity, 3),
            "channel": self.channel,
            "bearing": self.bearing,
            "evidence": list(map(str, self.evidence)),
            "measurements": [evidence.to_dict() for evidence in self.measurements],
            "alternatives": list(self.alternatives),
            "advice": self.advice,
            "start_s": self.start_s,
            "stop_s": self.stop_s,
        }


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """The verdict on one recording, with its findings best first.

    `state` says how urgent it is, from the findings, the `levels` and the rig's absolute limits together. `excess`
    states an absolute limit that is reached. `parts` has the verdict on each component.

    `metrics` keys end in their unit. `checked` lists the faults that were looked for; `unchecked` maps those that
    this rig can have but this recording cannot show to the reason. `lines` and `envelope_bands_hz` let plots show
    what the diagnosis looked at, and `envelopes` hold the very spectra that it read, by channel. `events` are in time
    order. `focus_s` is the span of the channels from which the metrics, lines and envelopes come, if that is not all.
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
    state: State = "normal"
    state_reason: str = ""
    parts: tuple[Part, ...] = ()
    levels: LevelCheck = field(default_factory=LevelCheck, repr=False)
    excess: str | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The diagnosis as `--json` prints it."""
        return {
            "state": self.state,
            "state_reason": self.state_reason,
            "status": self.status,
            "parts": [part._asdict() for part in self.parts],
            "findings": [finding.to_dict() for finding in self.findings],
            "events": [event.to_dict() for event in self.events],
            "metrics": dict(self.metrics),
            "warnings": list(self.warnings),
            "simulated": self.simulated,
            "unchecked": dict(self.unchecked),
        }

    def _repr_html_(self) -> str:
        findings = "".join(
            f"<tr><td><b>{escape(finding.fault)}</b></td><td>{escape(finding.part or finding.channel or '')}</td>"
            f"<td>{finding.score:.2f}</td><td>{finding.severity:.2f}</td>"
            f"<td style='text-align:left'>{'<br>'.join(map(escape, finding.evidence))}</td></tr>"
            for finding in self.findings
        )
        header = "<tr><th>Fault</th><th>Where</th><th>Score</th><th>Severity</th><th>Evidence</th></tr>"
        metrics = ", ".join(f"{escape(key)} = {value:.5g}" for key, value in self.metrics.items())
        return (
            f"<p>State: <b>{self.state}</b>. {escape(self.state_reason)}</p>"
            f"<p>Status: <b>{self.status}</b>{' (simulated data)' if self.simulated else ''}</p>"
            + (f"<table>{header}{findings}</table>" if findings else "")
            + f"<p>{metrics}</p>"
            + "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self.warnings)
        )
