"""Follows one machine through a series of records: their order, their baseline and each one's diagnosis."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from statistics import median

from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.threads import map_threads
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.trend.alarm import first_alarm, urgency
from rigscope.diagnostics.trend.forecast import remaining_life
from rigscope.diagnostics.trend.records import MOST_BASELINES, Entry, Reference, SeriesBaseline, examine
from rigscope.diagnostics.trend.results import Trend, TrendRecord

_NOTABLE_C = 5.0


def follow(
    entries: Sequence[Entry],
    baselines: Sequence[Recording] = (),
    components: Sequence[Component] = (),
    *,
    advance: Callable[[], None] = lambda: None,
) -> Trend:
    """Diagnose each record against the baselines, or else against early records. `advance` is called after each."""
    entries, warnings = _in_order(entries)
    baseline = SeriesBaseline.of(
        [Reference.of(each, None, components) for each in baselines] or _early_references(entries, components)
    )

    def examine_row(row: int) -> TrendRecord:
        with _naming(entries[row]):
            record = examine(entries[row], row, baseline)
        advance()
        return record

    return conclude(map_threads(examine_row, range(len(entries))), baseline, warnings)


def conclude(records: Sequence[TrendRecord], baseline: SeriesBaseline, warnings: Sequence[str] = ()) -> Trend:
    """What these examined records say together."""
    life, life_note = remaining_life(records, baseline.levels)
    state, state_reason = urgency(records, baseline.levels)
    return Trend(
        records=tuple(records),
        first_alarm=first_alarm(records, baseline.levels),
        remaining_life=life,
        life_note=life_note,
        baseline_levels=baseline.levels,
        standing=baseline.standing,
        warnings=(*warnings, *baseline.warnings, *_shared_warnings(records)),
        state=state,
        state_reason=state_reason,
        notes=tuple(_temperature_notes(records)),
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


def _early_references(entries: Sequence[Entry], components: Sequence[Component]) -> list[Reference]:
    """Up to a fifth of the records, from the start of the running. A long series spreads them over its first tenth."""
    wanted = min(MOST_BASELINES, math.ceil(len(entries) / 5))
    stride = max(1, len(entries) // (10 * wanted))
    running: list[Reference] = []
    row = 0
    while row < len(entries) and len(running) < wanted:
        with _naming(entries[row]):
            candidate = Reference.of(entries[row].load(), row, components)
        if candidate.suitable:
            running.append(candidate)
            row += stride - 1
        row += 1
    return running


def _temperature_notes(records: Sequence[TrendRecord]) -> Iterator[str]:
    """A temperature raises no alarm without a limit, but it may be why a level has moved."""
    running = [record for record in records if record.followed]
    for name, now in running[-1].temperatures.items() if running else ():
        early = [record.temperatures[name] for record in running if record.in_baseline and name in record.temperatures]
        if early and abs(now - median(early)) >= _NOTABLE_C:
            yield (
                f"The temperature '{name}' is now {now:.0f} °C, against {median(early):.0f} °C in the baseline. "
                "That can move levels by itself, and it can come of a fault."
            )


def _shared_warnings(records: Sequence[TrendRecord]) -> list[str]:
    """Each of the records' warnings once, whatever its figures, with how many records it concerns."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for record in records:
        for warning in record.diagnosis.warnings:
            alike.setdefault(re.sub(r"(?<= )[\d.,]+(?= )", "", warning), []).append((record.file, warning))
    lines = []
    for cases in sorted(alike.values(), key=len, reverse=True):
        (file, warning), same = cases[0], len({text for _, text in cases}) == 1
        where = file if len(cases) == 1 else f"{len(cases)} records{'' if same else ', such as'}"
        lines.append(warning if same and len(cases) == len(records) else f"{where}: {warning}")
    return lines if len(lines) <= 10 else [*lines[:9], f"There are {len(lines) - 9} more warnings on single records."]
