"""What is remembered of the snapshots: a line each on disk, and a bounded sample of them in memory."""

import csv
import json
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from rigscope.core.spreadsheets import guarded
from rigscope.diagnostics.decision import placed
from rigscope.diagnostics.results import Diagnosis, Finding
from rigscope.diagnostics.trend.results import Alarm, Indicator, TrendRecord
from rigscope.monitoring.folder import Folder

# A snapshot's `TrendRecord.to_dict`, with its number, running hours, state and alarm.
Line = Mapping[str, Any]

_RECENT = 60
_MOST_OLDER = 120
_LEAST_STEP = timedelta(milliseconds=1)
_COLUMNS = ("snapshot", "time", "running_h", "status", "state", "finding")


class History:
    """Adding a snapshot costs the same however many came before. Only a restart reads them all."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._recent: deque[Line] = deque(maxlen=_RECENT)
        self._older: list[Line] = []
        self._stride = 1
        self._unsaved: list[Line] = []
        self._unlisted: list[Line] = []
        self.count = 0
        self.last: Line = {}
        self.first_alarm: Alarm | None = None
        listed = self._last_listed()
        with suppress(FileNotFoundError), folder.history.open(encoding="utf-8", errors="replace") as lines:
            for text in lines:
                with suppress(ValueError):  # a line that a power cut spoilt
                    self._remember(line := json.loads(text))
                    if line["snapshot"] > listed:
                        self._unlisted.append(line)

    def add(self, line: Line) -> None:
        """Note the next snapshot."""
        self._remember(line)
        self._unsaved.append(line)
        self._unlisted.append(line)
        self.save()

    def save(self) -> None:
        """Write what is not on disk yet. It waits in memory while the disk is full or Excel has hours.csv open."""
        with suppress(OSError):
            if self._unsaved:
                with self._folder.history.open("a", encoding="utf-8") as file:
                    file.writelines("\n" + json.dumps(line) for line in self._unsaved)
                self._unsaved = []
            if self._unlisted:
                with self._folder.hours.open("a", encoding="utf-8-sig", errors="replace", newline="") as file:
                    if not file.tell():
                        csv.writer(file).writerow(_COLUMNS)
                    csv.writer(file).writerows(map(_row, self._unlisted))
                self._unlisted = []

    def recent(self, indicators: Iterable[Indicator]) -> list[TrendRecord]:
        """The latest snapshots that say anything of the machine, with none left out between, and the very last."""
        return self._records([*self._recent, self.last], indicators)

    def sample(self, indicators: Iterable[Indicator]) -> list[TrendRecord]:
        """The recent snapshots, and evenly spaced older ones."""
        return self._records([*self._older, *self._recent, self.last], indicators)

    def _remember(self, line: Line) -> None:
        if line["levels"] or line["excess"] or line["status"] in ("healthy", "fault"):
            self._recent.append(line)
        if self.count % self._stride == 0:
            self._older.append(line)
        if len(self._older) > _MOST_OLDER:
            self._older, self._stride = self._older[::2], 2 * self._stride
        if self.first_alarm is None and (alarm := line["alarm"]):
            began, confirmed = (datetime.fromisoformat(each["time"]) for each in (alarm, line))
            finding = _finding(alarm["finding"]) if alarm["finding"] else None
            self.first_alarm = Alarm(time=began, confirmed=confirmed, cause=alarm["cause"], finding=finding)
        self.count, self.last = self.count + 1, line

    def _records(self, lines: Iterable[Line], indicators: Iterable[Indicator]) -> list[TrendRecord]:
        by_label = {indicator.label: indicator for indicator in indicators}
        return [
            TrendRecord(
                file=str(self._folder.snapshot(number)),
                time=datetime.fromisoformat(line["time"]),
                diagnosis=Diagnosis(
                    status=line["status"],
                    findings=tuple(map(_finding, line["findings"])),
                    warnings=tuple(line["warnings"]),
                    simulated=line["simulated"],
                    **line.get("alone", {}),
                ),
                levels={by_label[label]: value for label, value in line["levels"].items() if label in by_label},
                in_baseline=line["baseline"],
                temperatures=line["temperatures_c"],
                excess=line["excess"],
            )
            for number, line in sorted({line["snapshot"]: line for line in lines if line}.items())
        ]

    def _last_listed(self) -> int:
        with suppress(OSError, ValueError, IndexError), self._folder.hours.open("rb") as rows:
            return int(deque(rows, maxlen=1)[0].partition(b",")[0])
        return 0


def in_time_order(records: Sequence[TrendRecord]) -> list[TrendRecord]:
    """The same records, with those that a wrong clock dated after their successors moved back before them.

    The rules of a trend go by time, so a calm record in the future would hide every alarm until then.
    """
    ordered = list(records[-1:])
    for later, record in pairwise(reversed(records)):
        if record.time >= ordered[-1].time:
            record = replace(record, time=ordered[-1].time - max(later.time - record.time, _LEAST_STEP))
        ordered.append(record)
    return ordered[::-1]


def _finding(facts: Line) -> Finding:
    known = {key: facts[key] for key in ("fault", "score", "severity", "channel", "bearing", "advice")}
    return Finding(**known, part=facts.get("part"), alternatives=tuple(facts["alternatives"]))


def _row(line: Line) -> list[object]:
    finding = next((placed(finding.fault, finding) for finding in map(_finding, line["findings"])), "")
    return guarded([line["snapshot"], line["time"], f"{line['running_h']:.4f}", line["status"], line["state"], finding])
