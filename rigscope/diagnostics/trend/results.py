"""What a trend says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from html import escape
from typing import Any, NamedTuple

from rigscope.core.rig.limits import Ceiling
from rigscope.diagnostics.results import Diagnosis, Finding, State

UNDATED = datetime(1970, 1, 1)  # where a series starts whose files are only numbered


class Indicator(NamedTuple):
    """A level that is followed from record to record. Life ends when it reaches `limit_ratio` times its baseline.

    An `early` one raises the alarm there instead, and ends no life. One with a `ceiling` has that as its limit.
    """

    label: str
    unit: str
    limit_ratio: float
    channel: str | None = None
    early: bool = False
    ceiling: Ceiling | None = None

    @property
    def is_rms(self) -> bool:
        """Whether it is a channel's overall level."""
        return self.channel is not None and not self.early and self.ceiling is None

    def limit_over(self, baseline: float) -> float:
        """Its limit as a multiple of this baseline."""
        return self.ceiling.value / baseline if self.ceiling else self.limit_ratio


@dataclass(frozen=True, kw_only=True)
class TrendRecord:
    """One record of a series. Only a running machine's working channels give `levels`.

    `temperatures` are in °C, by channel. `excess` says which absolute limit it reaches, if any.
    """

    file: str
    time: datetime
    diagnosis: Diagnosis
    levels: Mapping[Indicator, float] = field(default_factory=dict, repr=False)
    in_baseline: bool = False
    temperatures: Mapping[str, float] = field(default_factory=dict, repr=False)
    excess: str | None = None

    @property
    def judged(self) -> bool:
        """Whether the record says anything of the machine: it ran, and its sensors could tell."""
        return self.diagnosis.status in ("healthy", "fault") or (
            self.diagnosis.status == "inconclusive" and bool(self.diagnosis.findings)
        )

    @property
    def troubled(self) -> bool:
        """Whether its own diagnosis counts towards an alarm."""
        return self.diagnosis.status == "fault" or self.diagnosis.state == "act now"

    @property
    def followed(self) -> bool:
        """Whether it was judged, or at least has levels."""
        return self.judged or bool(self.levels)

    def to_dict(self) -> dict[str, Any]:
        """The record as `--json` prints it."""
        return {
            "file": self.file,
            "time": self.time.isoformat(),
            "state": self.diagnosis.state,
            "state_reason": self.diagnosis.state_reason,
            "status": self.diagnosis.status,
            "findings": [finding.to_dict() for finding in self.diagnosis.findings],
            "metrics": dict(self.diagnosis.metrics),
            "baseline": self.in_baseline,
            "levels": {indicator.label: value for indicator, value in self.levels.items()},
            "temperatures_c": dict(self.temperatures),
        }


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """Trouble that began at `time` and was still there at `confirmed`. One raised by a level has no `finding`."""

    time: datetime
    confirmed: datetime
    cause: str
    finding: Finding | None = field(default=None, repr=False)

    @property
    def at_limit(self) -> bool:
        """Whether a limit raised it at once, with no later record to confirm it."""
        return self.finding is None and self.confirmed == self.time


class RemainingLife(NamedTuple):
    """Running hours from the last running record until `indicator` reaches its limit: the 5, 50 and 95 % points."""

    low_h: float
    median_h: float
    high_h: float
    indicator: Indicator


@dataclass(frozen=True, kw_only=True)
class Trend:
    """A series of records in time order, its first alarm and the life that is left.

    `life_note` states the limit of `remaining_life`, or why there is none. `standing` holds faults that the baseline
    itself seems to have, which a change from it cannot show. `state` says how urgent things are now. `notes` are
    further sentences for its reader, such as a monitor's running hours.
    """

    records: tuple[TrendRecord, ...] = field(repr=False)
    first_alarm: Alarm | None
    remaining_life: RemainingLife | None
    life_note: str
    baseline_levels: Mapping[Indicator, float] = field(default_factory=dict, repr=False)
    standing: tuple[Finding, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    state: State = "normal"
    state_reason: str = ""
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def simulated(self) -> bool:
        """Whether any record is simulated."""
        return any(record.diagnosis.simulated for record in self.records)

    @property
    def latest(self) -> TrendRecord:
        """The last record that was judged, else the last that has levels, else the very last."""
        return max(reversed(self.records), key=lambda record: (record.judged, record.followed))

    @property
    def dated(self) -> bool:
        """Whether the records' times are real dates, and not just counted from their numbers."""
        return self.records[0].time != UNDATED

    def when(self, time: datetime) -> str:
        """A time in words: its date, unless the records have none, and its hours from the first record."""
        date = f"{time:%Y-%m-%d %H:%M:%S}, " if self.dated else ""
        return f"{date}at {self.hours(time):.{self.hour_decimals}f} h"

    @property
    def hour_decimals(self) -> int:
        """How many decimals of an hour tell the records apart."""
        span_h = self.hours(self.records[-1].time)
        return 1 + (span_h < 10) + (span_h < 1)

    def hours(self, time: datetime) -> float:
        """Hours from the first record."""
        return (time - self.records[0].time).total_seconds() / 3600

    def to_dict(self) -> dict[str, Any]:
        """The trend as `--json` prints it."""
        alarm, life = self.first_alarm, self.remaining_life
        hours = life and {"low": life.low_h, "median": life.median_h, "high": life.high_h}
        return {
            "state": self.state,
            "state_reason": self.state_reason,
            "records": [record.to_dict() for record in self.records],
            "first_alarm": alarm.time.isoformat() if alarm else None,
            "alarm_cause": alarm.cause if alarm else None,
            "remaining_life_h": hours,
            "remaining_life_note": self.life_note,
            "simulated": self.simulated,
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[str]:
        """The state, the alarm and the remaining life, a sentence or two each."""
        alarm, life = self.first_alarm, self.remaining_life
        onset = alarm and f"{self.when(alarm.time)}: {alarm.cause}"
        hours = life and (f"{life.low_h:g} to {life.high_h:g} h, median {life.median_h:g} h" if life.high_h else "0 h")
        return [
            f"State: {self.state}. {self.state_reason}",
            f"First alarm: {onset or 'none'}.",
            f"Remaining life: {hours or 'no estimate'}. {self.life_note}",
            *self.notes,
        ]

    def _repr_html_(self) -> str:
        lines = [f"{len(self.records)} records{' (simulated data)' if self.simulated else ''}.", *self.summary()]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "".join(f"<p>{escape(line)}</p>" for line in lines)
