"""Diagnosing each snapshot against the early ones, and keeping the report and the status up to date."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rigscope.acquisition.store import open_recording, write_recording
from rigscope.core.errors import RigscopeError
from rigscope.core.recording import Recording
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.trend.alarm import is_calm, present_alarm, urgency
from rigscope.diagnostics.trend.records import MOST_BASELINES, Entry, Reference, SeriesBaseline, examine
from rigscope.diagnostics.trend.results import Alarm, TrendRecord
from rigscope.diagnostics.trend.series import conclude
from rigscope.monitoring.folder import BASELINE_SUFFIX, Folder, read_json
from rigscope.monitoring.history import History, Line, in_time_order
from rigscope.monitoring.log import last_warnings
from rigscope.monitoring.status import blind_state

_TRUSTED_BASELINES = 3  # fewer may all be of a run-up
_LOG_LINES = 6
_NO_DEGRADATION = "The snapshots shown here have no degradation to extrapolate."
_MOST_VALUES_IN_MEMORY = 2_000_000  # a diagnosis reads its samples many times over


class Analysis:
    """All that it knows is in the folder, so it can be killed at any moment. It passes its news to `tell`."""

    def __init__(self, folder: Folder, tell: Callable[[Mapping[str, Any]], None]) -> None:
        self._folder, self._tell = folder, tell
        self._rig = validate_rig(read_json(folder.run)["rig"])
        self.history = History(folder)
        self._latest: TrendRecord | None = None
        self._candidates: list[Reference] = []
        self._damaged: list[str] = []
        for path in sorted(folder.baseline.glob(f"[!.]*{BASELINE_SUFFIX}")):
            try:
                self._candidates.append(
                    Reference.of(self._load(path), int(path.stem) if path.stem.isdecimal() else None)
                )
            except RigscopeError as error:
                self._damaged.append(path.name)
                tell({"warning": f"The baseline {path.name} is skipped. {error}"})
        self._settle_baseline()

    @property
    def done(self) -> int:
        """The number of the last snapshot that has been examined."""
        return int(self.history.last.get("snapshot", 0))

    def take(self, number: int, *, undiagnosed: str = "") -> None:
        """Examine the next snapshot; only its levels, if there is a reason to leave it `undiagnosed`."""
        path, before = self._folder.snapshot(number), self.history.last
        time = datetime.fromisoformat(before["time"]) if before else datetime.now(UTC)
        span_s, failure = 0.0, undiagnosed and f"Only the levels are followed. {undiagnosed}"
        try:
            recording = self._load(path)
            since, time = time, recording.start_time or time
            # Nobody knows whether the machine ran during a gap.
            if before and time > since:
                span_s = min((time - since).total_seconds(), float(recording.metadata["every_s"]))
            if not undiagnosed:
                self._learn(recording, number)
            record = examine(Entry(str(path), time, lambda: recording), number, self._baseline, undiagnosed=undiagnosed)
        except Exception as error:  # the snapshots that follow may be fine
            failure = f"A snapshot could not be examined: {error}"
            record = TrendRecord(file=str(path), time=time, diagnosis=Diagnosis(status="inconclusive"))
        running = sum(status != "stopped" for status in (before.get("status"), record.diagnosis.status)) / 2
        self._note(number, record, before.get("running_h", 0.0) + running * span_s / 3600, failure)

    def tell_status(self) -> None:
        """Pass on the facts for status.json."""
        last = self.history.last
        facts = {key: last[key] for key in ("snapshot", "time", "running_h", "status", "findings", "simulated")}
        facts["file"] = self._folder.snapshot(self.done).relative_to(self._folder.root).as_posix()
        alarm, facts["state"], facts["state_reason"] = self._outlook()
        facts |= {"first_alarm": alarm and alarm.time.isoformat(), "alarm_cause": alarm and alarm.cause}
        self._tell({"status": facts, "failure": self._failure()})

    def write_report(self) -> None:
        """Replace the report."""
        from rigscope.reports.health import write_report

        # The baseline's own levels lack any that was at its absolute limit from the start.
        indicators = {indicator for candidate in self._candidates for indicator in candidate.levels}
        history, records = self.history, in_time_order(self.history.sample(indicators))
        trend = conclude(records, self._baseline)
        shown = "" if len(records) == history.count else f", of which {len(records)} are shown here"
        hours = f"The machine has run for {history.last['running_h']:.2f} h in {history.count} snapshots{shown}."
        brief, path = trend.latest, Path(trend.latest.file)
        recording = self._load(path)
        if self._latest is None or self._latest.file != brief.file:
            self._latest = examine(Entry(brief.file, brief.time, lambda: recording), int(path.stem), self._baseline)
        alarm, state, reason = self._outlook()
        recording_failure = read_json(self._folder.status).get("blind", {}).get("recording")
        if failures := list(filter(None, (recording_failure, self._failure()))):
            state, reason = blind_state(self._folder, *failures)
        trend = replace(
            trend,
            first_alarm=alarm,
            life_note=_NO_DEGRADATION if alarm and not trend.first_alarm else trend.life_note,
            state=state,
            state_reason=reason,
            notes=(*trend.notes, hours, *last_warnings(self._folder.log, _LOG_LINES)),
        )
        given = [reference.recording for reference in self._baseline.references if reference.row is None]
        write_report(self._folder.report, recording, self._latest.diagnosis, baselines=given, settings={}, trend=trend)

    def _load(self, path: Path) -> Recording:
        """With the rig of this run, whose limits may have changed since the file was written."""
        recording = replace(open_recording(path), rig=self._rig)
        if sum(map(len, recording.channels)) > _MOST_VALUES_IN_MEMORY:
            return recording
        return replace(recording, channels=tuple(replace(each, raw=each.raw[:]) for each in recording.channels))

    def _learn(self, recording: Recording, number: int) -> None:
        """Take an early snapshot into the baseline. It is copied, so that the user may move any snapshot away."""
        rows = [candidate.row for candidate in self._candidates]
        # The machine may have worn since a damaged file was taken, so no later snapshot takes its place.
        if self._damaged or len(rows) >= MOST_BASELINES or None in rows or number in rows:
            return
        if (candidate := Reference.of(recording, number)).suitable:
            copy = self._folder.baseline / self._folder.snapshot(number).with_suffix(BASELINE_SUFFIX).name
            try:
                write_recording(recording, copy)
                candidate = candidate._replace(recording=self._load(copy))
            except RigscopeError as error:
                self._tell({"warning": f"The baseline could not be copied. {error}"})
            self._candidates.append(candidate)
            self._settle_baseline()

    def _settle_baseline(self) -> None:
        self._baseline = SeriesBaseline.of(self._candidates)
        if len(self._candidates) >= _TRUSTED_BASELINES or any(each.row is None for each in self._candidates):
            levels = self._baseline.levels
            self._tell(
                {"rms_limits": {each.channel: each.limit_ratio * levels[each] for each in levels if each.is_rms}}
            )

    def _note(self, number: int, record: TrendRecord, running_h: float, failure: str) -> None:
        levels = self._baseline.levels
        records = in_time_order([*self.history.recent(levels), record])
        alarm, (state, reason) = present_alarm(records, levels), urgency(records, levels)
        began = alarm and {"time": alarm.time.isoformat(), "cause": alarm.cause}
        troubled = alarm is not None and not is_calm(record, levels)
        line = record.to_dict() | {
            "snapshot": number,
            "running_h": running_h,
            "state": state,
            "state_reason": reason,
            "alarm": began and alarm and began | {"finding": alarm.finding and alarm.finding.to_dict()},
            "excess": record.excess,
            "alone": {"state": record.diagnosis.state, "state_reason": record.diagnosis.state_reason},
            "warnings": record.diagnosis.warnings,
            "simulated": record.diagnosis.simulated,
            "failure": failure or ("" if troubled else _unchecked(record, self.history.last)),
        }
        # Told before it is saved, so that no kill can lose an alarm.
        self._tell({"line": line, "followed": record.followed, "troubled": troubled})
        self.history.add(line)
        if record.followed or self._latest is None:
            self._latest = record

    def _failure(self) -> str:
        """Why the machine cannot be judged at present, if it cannot."""
        if self._damaged and not self._candidates:
            names = ", ".join(self._damaged)
            return f"No baseline can be read. Restore {names}, or empty {self._folder.baseline}, and start again."
        return str(self.history.last.get("failure", ""))

    def _outlook(self) -> tuple[Alarm | None, Any, str]:
        """The first alarm, the state and its reason, given also what was seen between the snapshots."""
        last, alarm = self.history.last, self.history.first_alarm
        state, reason = last["state"], last["state_reason"]
        if standing := read_json(self._folder.alarm):
            time, cause = datetime.fromisoformat(standing["time"]), standing["cause"]
            alarm = alarm if alarm and alarm.time <= time else Alarm(time=time, confirmed=time, cause=cause)
            if standing["state"] == "act now" != state and time >= datetime.fromisoformat(last["time"]):
                state, reason = "act now", f"Since the last snapshot began, a limit was reached: {cause}."
            elif state == "normal":
                state, reason = "watch", f"The last snapshot is normal, but an alarm still stands: {cause}."
        return alarm, state, reason


def _unchecked(record: TrendRecord, before: Line) -> str:
    """Why a snapshot says nothing of the machine. One that is inconclusive by itself may be of a run-up."""
    status = record.diagnosis.status
    if status == "sensor-fault":
        return "A sensor has failed, so part of the machine is not being checked. The report names it."
    if status == before.get("status") == "inconclusive" and not (record.levels or before["levels"]):
        return "The last snapshots allow no diagnosis, and have no levels to compare with the baseline."
    return ""
