"""Follows one machine through a series of records: their order, their baseline and each one's diagnosis."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from statistics import median
from typing import NamedTuple

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.threads import map_threads
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import UNKNOWN, Diagnosis, Finding
from rigscope.diagnostics.trend.alarm import first_alarm
from rigscope.diagnostics.trend.forecast import remaining_life
from rigscope.diagnostics.trend.levels import followed_levels, is_silent, typical_levels
from rigscope.diagnostics.trend.results import Indicator, Trend, TrendRecord

_MOST_BASELINES = 5
_CLEAR_SCORE = 0.75  # a weaker match may be no more than a real machine's difference from its model
_SAME_SPEED = 0.1  # levels at speeds further apart than this say nothing of wear


class Entry(NamedTuple):
    """One record of a series. It is loaded only while it is needed, so a series may be of any length."""

    file: str
    time: datetime
    load: Callable[[], Recording]


class _Reference(NamedTuple):
    """A candidate for the baseline, with its diagnosis against simulations alone and its row if it is in the series."""

    recording: Recording
    alone: Diagnosis
    levels: Mapping[Indicator, float]
    row: int | None


def follow(
    entries: Sequence[Entry], baselines: Sequence[Recording] = (), *, advance: Callable[[], None] = lambda: None
) -> Trend:
    """Diagnose each record against the baselines, or else against early records. `advance` is called after each."""
    entries, warnings = _in_order(entries)
    references = [_reference(recording) for recording in baselines]
    if any(reference.alone.status == "stopped" for reference in references):
        raise InputError("A baseline is of a stopped rig. Give one of the healthy machine running.")
    references = references or _without_outliers(_early_references(entries))
    baseline_levels = typical_levels(reference.levels for reference in references)
    usual_rpm = [rpm for reference in references if (rpm := reference.alone.metrics.get("speed_rpm"))]
    standing = _standing_faults(references)
    faults = " and ".join(finding.fault for finding in standing)
    if not baselines and any(finding.score >= _CLEAR_SCORE for finding in standing):
        references, standing = [], ()
        warnings.append(
            f"The early records already show {faults}, so each record is compared with simulations alone, and levels "
            "count from a machine that was not healthy. Give a healthy record with --baseline."
        )
    elif standing:
        warnings.append(f"The baseline itself looks like {faults}, and a trend shows only the change from it.")

    def examine(row: int) -> TrendRecord:
        with _naming(entries[row]):
            record = _record(entries[row], row, references, baseline_levels)
        advance()
        return record

    records = map_threads(examine, range(len(entries)))
    if off_speed := _rows_off_speed(records, usual_rpm):
        warnings.append(f"{len(off_speed)} records ran at another speed than the baseline; their levels are left out.")
        records = [replace(record, levels={}) if row in off_speed else record for row, record in enumerate(records)]
    life, life_note = remaining_life(records, baseline_levels)
    return Trend(
        records=tuple(records),
        first_alarm=first_alarm(records, baseline_levels),
        remaining_life=life,
        life_note=life_note,
        baseline_levels=baseline_levels,
        standing=standing,
        warnings=(*warnings, *_shared_warnings(records)),
    )


@contextmanager
def _naming(entry: Entry) -> Iterator[None]:
    """Among many files, an error must say which one it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if entry.file in str(error) else f"{entry.file}: {error}") from error


def _in_order(entries: Sequence[Entry]) -> tuple[list[Entry], list[str]]:
    if not entries:
        raise InputError("A trend needs at least one record. Give the files of one machine.")
    warnings = []
    if len({entry.time.tzinfo is None for entry in entries}) > 1:
        entries = [entry._replace(time=entry.time.astimezone()) for entry in entries]
        warnings.append("Some times have no time zone. They are taken to be in this computer's.")
    ordered = sorted(entries, key=lambda entry: (entry.time, entry.file))
    if repeats := len(ordered) - len({entry.time for entry in ordered}):
        warnings.append(f"{repeats} records have the same time as another. They are put in the order of their names.")
    return ordered, warnings


def _reference(recording: Recording, row: int | None = None) -> _Reference:
    alone = diagnose_recording(recording)
    return _Reference(recording, alone, followed_levels(recording, alone), row)


def _early_references(entries: Sequence[Entry]) -> list[_Reference]:
    """Up to a fifth of the records, from the start of the running. A long series spreads them over its first tenth."""
    wanted = min(_MOST_BASELINES, math.ceil(len(entries) / 5))
    stride = max(1, len(entries) // (10 * wanted))
    running: list[_Reference] = []
    row = 0
    while row < len(entries) and len(running) < wanted:
        with _naming(entries[row]):
            candidate = _reference(entries[row].load(), row)
        if candidate.alone.status != "stopped" and any(check.usable for check in candidate.alone.sensors):
            running.append(candidate)
            row += stride - 1
        row += 1
    return running


def _without_outliers(references: list[_Reference]) -> list[_Reference]:
    """Drops the few candidates that differ from the rest, since one of them would blunt every later diagnosis."""
    usual = typical_levels(reference.levels for reference in references)
    references = [reference for reference in references if not is_silent(reference.levels, usual)]
    if len(references) < 3:
        return references
    steady = [
        reference
        for reference in references
        if diagnose_recording(reference.recording, _others(references, reference.row)).status != "fault"
    ]
    return steady if 2 * len(steady) > len(references) else references


def _others(references: Sequence[_Reference], row: int | None) -> list[Recording]:
    """The baseline for the record in this row: without the record itself, unless there is no other."""
    others = [reference for reference in references if reference.row != row]
    return [reference.recording for reference in others or references]


def _record(entry: Entry, row: int, references: Sequence[_Reference], usual: Mapping[Indicator, float]) -> TrendRecord:
    recording = entry.load()
    diagnosis = diagnose_recording(recording, _others(references, row))
    levels = followed_levels(recording, diagnosis)
    if is_silent(levels, usual):
        diagnosis, levels = Diagnosis(status="stopped", simulated=diagnosis.simulated, sensors=diagnosis.sensors), {}
    in_baseline = any(reference.row == row for reference in references)
    return TrendRecord(file=entry.file, time=entry.time, diagnosis=diagnosis, levels=levels, in_baseline=in_baseline)


def _rows_off_speed(records: Sequence[TrendRecord], usual: Sequence[float]) -> set[int]:
    speeds = {row: record.diagnosis.metrics.get("speed_rpm") for row, record in enumerate(records) if record.levels}
    return {row for row, rpm in speeds.items() if rpm and usual and abs(rpm / median(usual) - 1) > _SAME_SPEED}


def _standing_faults(references: Sequence[_Reference]) -> tuple[Finding, ...]:
    """The named faults that most of the baseline shows without a baseline of its own."""
    findings = [finding for reference in references for finding in reference.alone.findings if finding.fault != UNKNOWN]
    counts = Counter(finding.fault for finding in findings)
    return tuple({each.fault: each for each in findings if 2 * counts[each.fault] > len(references)}.values())


def _shared_warnings(records: Sequence[TrendRecord]) -> list[str]:
    """Each of the records' warnings once, with how many records it concerns. Only the commonest are kept."""
    files: dict[str, list[str]] = {}
    for record in records:
        for warning in record.diagnosis.warnings:
            files.setdefault(warning, []).append(record.file)
    lines = []
    for warning, names in sorted(files.items(), key=lambda item: -len(item[1])):
        where = names[0] if len(names) == 1 else f"{len(names)} records"
        lines.append(warning if len(names) == len(records) else f"{where}: {warning}")
    return lines if len(lines) <= 10 else [*lines[:9], f"There are {len(lines) - 9} more warnings on single records."]
