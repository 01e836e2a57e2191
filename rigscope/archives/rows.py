"""What is kept of each record of an archive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rigscope.core.recording import Recording
from rigscope.diagnostics.results import UNKNOWN, Diagnosis

FAILED = "error"
_URGENT_FIRST = ("act now", "watch", "normal", "")
_WORST_FIRST = ("fault", "sensor-fault", "inconclusive", "healthy", "stopped", FAILED)


@dataclass(frozen=True, kw_only=True)
class Row:
    """One file's line of the table. `file` is relative to the archive, and `report` to the output folder."""

    file: str
    state: str = ""
    status: str
    fault: str = ""
    place: str = ""
    score: float | None = None
    severity: float | None = None
    alternatives: str = ""
    other_faults: str = ""
    zone: str = ""
    time: str = ""
    rig: str = ""
    simulated: bool | None = None
    report: str = ""
    error: str = ""
    state_reason: str = ""
    metrics: Mapping[str, float] = field(default_factory=dict, repr=False)


def row_of(file: str, report: str, recording: Recording, diagnosis: Diagnosis) -> Row:
    """The line of a record that was diagnosed."""
    first, worst = next(iter(diagnosis.findings), None), diagnosis.levels.worst
    return Row(
        file=file,
        state=diagnosis.state,
        state_reason=diagnosis.state_reason,
        status=diagnosis.status,
        fault=first.fault if first else "",
        place=(first.bearing or first.channel or "") if first else "",
        score=round(first.score, 3) if first else None,
        severity=round(first.severity, 3) if first else None,
        alternatives=" ".join(first.alternatives) if first else "",
        other_faults=" ".join(finding.fault for finding in diagnosis.findings[1:]),
        zone=worst.zone if worst else "",
        time=recording.start_time.isoformat(timespec="seconds") if recording.start_time else "",
        rig=recording.rig.name if recording.rig else "",
        simulated=recording.simulated,
        report=report,
        metrics={key: float(f"{value:.6g}") for key, value in diagnosis.metrics.items()},
    )


def worst_first(rows: Sequence[Row]) -> tuple[Row, ...]:
    """By state and status, named faults before unknown ones, then by severity, zone and score."""

    def rank(row: Row) -> tuple[int, int, bool, float, int, float, str]:
        status, zone = _WORST_FIRST.index(row.status), " ABCD".find(row.zone)
        return (
            _URGENT_FIRST.index(row.state),
            status,
            row.fault == UNKNOWN,
            -(row.severity or 0),
            -zone,
            -(row.score or 0),
            row.file,
        )

    return tuple(sorted(rows, key=rank))
