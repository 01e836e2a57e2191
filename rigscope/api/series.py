"""Gathering the files of a series, and giving each its time."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from rigscope.api.loading import Loader, Source
from rigscope.api.opening import check_positive
from rigscope.api.progress import progress_bar
from rigscope.archives.finding import find_records
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.limits import Ceiling
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.limits import ceilings_of
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.trend.records import Entry
from rigscope.diagnostics.trend.results import UNDATED, Trend
from rigscope.diagnostics.trend.series import follow
from rigscope.monitoring.folder import SNAPSHOTS


@dataclass(frozen=True)
class Series:
    """The dated records of one machine, and a warning for each file of its folder that is none of them."""

    entries: Sequence[Entry]
    loader: Loader
    limits: tuple[str, ...]
    left_out: Sequence[str]

    def baselines(self, sources: Source | Iterable[Source] | None) -> list[Recording]:
        """The baselines, read as the records are."""
        return [with_limits(each, self.limits) for each in self.loader.load_baselines(sources, self.entries[0].load())]

    def follow(self, baselines: Sequence[Recording], components: Sequence[Component], *, progress: bool) -> Trend:
        """Its trend."""
        with progress_bar("Diagnosing", len(self.entries), shown=progress) as advance:
            trend = follow(self.entries, baselines, components, advance=advance)
        return replace(trend, warnings=(*self.left_out, *trend.warnings))


def gather_series(
    sources: Sequence[Source], loader: Loader, *, every_s: float | None, limit: str | Iterable[str] | None
) -> Series:
    """All records are read once here, so that a bad one is found before the work begins."""
    check_positive(interval=every_s)
    limits, found = checked_limits(limit), []
    for folder in filter(is_folder, sources):
        files, rig_file = _folder_contents(Path(str(folder)))
        found += files
        loader = replace(loader, rig=loader.rig or (load_rig(rig_file) if rig_file else None))
    entries, refusals, machines = [], [], {}
    for number, source in enumerate(distinct([*(each for each in sources if not is_folder(each)), *found]), 1):
        load = partial(_load, loader, source, limits, every_s is not None)
        try:
            recording = load()
            name, rig = str(recording.path or f"recording {number}"), rig_of(recording)
            entries.append(Entry(name, _time_of(recording, name, rig, dated=every_s is None), load))
        except InputError as refusal:
            refusals.append(refusal)
            if source not in found or 2 * len(refusals) > len(found):
                raise
            continue
        machines[rig.kind, frozenset(spec.name for spec in rig.channels)] = f"{name} is of the {rig.kind} '{rig.name}'"
        if any(kind != rig.kind or not names & set(recording.names) for kind, names in machines):
            raise InputError(f"A trend follows one machine, but {' and '.join(machines.values())}. Give one's files.")
    check_limits_apply(entries[0].load())
    left_out = [f"Left out of the trend: {refusal}" for refusal in refusals]
    return Series(_numbered(entries, every_s) if every_s else entries, loader, limits, left_out)


def is_folder(source: Source) -> bool:
    """Whether it stands for the files in it."""
    return not isinstance(source, Recording) and Path(source).is_dir()


def distinct(sources: Sequence[Source]) -> list[Source]:
    """Each file once, so that a noisy record that is named twice cannot confirm itself."""
    if not sources:
        raise InputError("No recordings were given. Give at least one recording or file.")
    return list({each if isinstance(each, Recording) else Path(each).resolve(): each for each in sources}.values())


def checked_limits(limit: str | Iterable[str] | None) -> tuple[str, ...]:
    """None, one or several absolute limits, once it is sure that each can be read."""
    limits = (limit,) if isinstance(limit, str) else tuple(limit or ())
    try:
        for text in limits:
            Ceiling.parse(text)
    except ValueError as error:
        raise InputError(f"Cannot use --limit: {error}.") from error
    return limits


def with_limits(recording: Recording, limits: tuple[str, ...]) -> Recording:
    """The recording with these absolute limits, if there are any, in place of its rig's."""
    if not limits:
        return recording
    rig = rig_of(recording)
    return replace(recording, rig=rig.replace(limits=rig.limits.replace(absolute=limits)))


def check_limits_apply(recording: Recording) -> None:
    """A limit that no channel can reach would pass for protection."""
    rig = rig_of(recording)
    for ceiling in rig.limits.ceilings:
        if not any(ceiling in ceilings_of(channel, rig) for channel in recording.channels):
            raise InputError(
                f"The limit of {ceiling.text} applies to no channel, since none is in {ceiling.unit}. Calibrate the "
                "channel that it is meant for, or correct the limit's unit."
            )


def _folder_contents(folder: Path) -> tuple[list[Path], Path | None]:
    """The records that lie directly in a folder, or a monitor's snapshots, and the rig file beside them."""
    home = folder / SNAPSHOTS if (folder / SNAPSHOTS).is_dir() else folder
    found = [each for each in find_records(folder, folder) if each.path.parent == home]
    if not found:
        raise InputError(f"There are no recordings in {home}. Give the folder that holds one machine's files.")
    return [each.path for each in found], found[0].rig_file


def _load(loader: Loader, source: Source, limits: tuple[str, ...], numbered: bool) -> Recording:
    recording = with_limits(loader.load(source), limits)
    kept = (warning for warning in recording.warnings if "time_from_name" not in warning)
    return replace(recording, warnings=tuple(kept)) if numbered else recording


def _time_of(recording: Recording, name: str, rig: Rig, *, dated: bool) -> datetime:
    if recording.start_time is None and dated:
        remedy = (
            f"Its name does not fit the rig's time_from_name, '{rig.time_from_name}'. Rename it or leave it out."
            if rig.time_from_name
            else 'Put the time in the files\' names, and its form in the rig: time_from_name = "%Y%m%d_%H%M%S".'
        )
        raise InputError(
            f"{name} does not say when it was recorded, and a trend needs that. {remedy} For numbered files, give "
            "the seconds from one number to the next with --every."
        )
    return recording.start_time or UNDATED


def _numbered(entries: Sequence[Entry], every_s: float) -> list[Entry]:
    """The entries dated by the one number in which their names differ, so that a missing file leaves its gap."""
    names = [Path(entry.file) for entry in entries]
    rows = [tuple(map(int, re.findall(r"\d+", name.name))) for name in names]
    varying = [column for column in zip(*rows, strict=False) if len(set(column)) > 1 or len(entries) == 1]
    if len(set(map(len, rows))) > 1 or len(set(rows)) < len(rows) or not varying:
        raise InputError(
            f"--every needs files whose names differ in a number, as run_1 and run_2 do, and {names[0].name} to "
            f"{names[-1].name} do not. Rename them, or give only one series."
        )
    ranks = {row: rank for rank, row in enumerate(sorted(rows))}
    numbers = varying[0] if len(varying) == 1 else [ranks[row] for row in rows]
    lowest = min(numbers)
    start = entries[numbers.index(lowest)].time
    try:
        times = [start + timedelta(seconds=(number - lowest) * every_s) for number in numbers]
    except OverflowError:
        raise InputError(
            f"At {every_s:g} s a number, these files span millennia. Check --every and the names."
        ) from None
    return [entry._replace(time=time) for entry, time in zip(entries, times, strict=True)]
