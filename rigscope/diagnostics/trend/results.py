"""What a trend says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from html import escape
from typing import Any, NamedTuple

from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding


def placed(name: str, finding: Finding) -> str:
    """A finding's name with its place. A sensor is no place for a named fault, but it is all that an unknown has."""
    if finding.bearing:
        return f"{name} at {finding.bearing}"
    return f"{name} in {finding.channel}" if finding.fault == UNKNOWN and finding.channel else name


class Indicator(NamedTuple):
    """A level that is followed from record to record. Life ends when it reaches `limit_ratio` times its baseline."""

    label: str
    unit: str
    limit_ratio: float
    channel: str | None = None


@dataclass(frozen=True, kw_only=True)
class TrendRecord:
    """One record of a series. Only a running machine's working channels give `levels`."""

    file: str
    time: datetime
    diagnosis: Diagnosis
    levels: Mapping[Indicator, float] = field(default_factory=dict, repr=False)
    in_baseline: bool = False

    @property
    def judged(self) -> bool:
        """Whether the record says anything of the machine: it ran, and its sensors could tell."""
        return self.diagnosis.status in ("healthy", "fault")

    def to_dict(self) -> dict[str, Any]:
        """The record as `--json` prints it."""
        return {
            "file": self.file,
            "time": self.time.isoformat(),
            "status": self.diagnosis.status,
            "findings": [finding.to_dict() for finding in self.diagnosis.findings],
            "metrics": dict(self.diagnosis.metrics),
            "baseline": self.in_baseline,
        }


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """Trouble that began at `time` and was still there at `confirmed`. One raised by a level has no `finding`."""

    time: datetime
    confirmed: datetime
    cause: str
    finding: Finding | None = field(default=None, repr=False)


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
    itself seems to have, which a change from it cannot show.
    """

    records: tuple[TrendRecord, ...] = field(repr=False)
    first_alarm: Alarm | None
    remaining_life: RemainingLife | None
    life_note: str
    baseline_levels: Mapping[Indicator, float] = field(default_factory=dict, repr=False)
    standing: tuple[Finding, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether any record is simulated."""
        return any(record.diagnosis.simulated for record in self.records)

    @property
    def latest(self) -> TrendRecord:
        """The last record that says anything of the machine, or the very last if none does."""
        return next((record for record in reversed(self.records) if record.judged), self.records[-1])

    def hours(self, time: datetime) -> float:
        """Hours from the first record."""
        return (time - self.records[0].time).total_seconds() / 3600

    def to_dict(self) -> dict[str, Any]:
        """The trend as `--json` prints it."""
        alarm, life = self.first_alarm, self.remaining_life
        hours = life and {"low": life.low_h, "median": life.median_h, "high": life.high_h}
        return {
            "records": [record.to_dict() for record in self.records],
            "first_alarm": alarm.time.isoformat() if alarm else None,
            "alarm_cause": alarm.cause if alarm else None,
            "remaining_life_h": hours,
            "remaining_life_note": self.life_note,
            "simulated": self.simulated,
            "warnings": list(self.warnings),
        }

    def summary(self) -> list[str]:
        """The alarm and the remaining life, a sentence or two each."""
        alarm, life = self.first_alarm, self.remaining_life
        onset = alarm and f"{alarm.time:%Y-%m-%d %H:%M:%S}, at {self.hours(alarm.time):.1f} h: {alarm.cause}"
        hours = life and f"{life.low_h:g} to {life.high_h:g} h, median {life.median_h:g} h"
        return [f"First alarm: {onset or 'none'}.", f"Remaining life: {hours or 'no estimate'}. {self.life_note}"]

    def _repr_html_(self) -> str:
        lines = [f"{len(self.records)} records{' (simulated data)' if self.simulated else ''}.", *self.summary()]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "".join(f"<p>{escape(line)}</p>" for line in lines)
