"""Following one machine through a series of records."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Unpack

from rigscope.api.loading import Loader, Source, as_list
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.progress import progress_bar
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.trend.results import Trend
from rigscope.diagnostics.trend.series import Entry, follow


@spell_out
def trend(
    recordings: Source | Iterable[Source],
    *,
    baseline: Source | Iterable[Source] | None = None,
    progress: bool = False,
    **reading: Unpack[ReadOptions],
) -> Trend:
    """Put recordings or files of one machine in time order, and find the first alarm and the remaining life.

    The early records are the baseline unless `baseline` gives one. The other options are those of `read`.
    """
    loader = Loader.of(**reading)
    entries = dated_entries(as_list(recordings), loader)
    with progress_bar("Diagnosing", len(entries), shown=progress) as advance:
        return follow(entries, loader.load_baselines(baseline, entries[0].load()), advance=advance)


def distinct(sources: Sequence[Source]) -> list[Source]:
    """Each file once, so that a noisy record that is named twice cannot confirm itself."""
    if not sources:
        raise InputError("No recordings were given. Give at least one recording or file.")
    return list({each if isinstance(each, Recording) else Path(each).resolve(): each for each in sources}.values())


def dated_entries(sources: Sequence[Source], loader: Loader) -> list[Entry]:
    """Each source with its start time. All are read once here, so that a bad one is found before the work begins."""
    entries, machines = [], {}
    for number, source in enumerate(distinct(sources), 1):
        recording = loader.load(source)
        name = str(recording.path or f"recording {number}")
        rig = rig_of(recording)
        if recording.start_time is None:
            remedy = (
                f"Its name does not fit the rig's time_from_name, '{rig.time_from_name}'. Rename it or leave it out."
                if rig.time_from_name
                else 'Put the time in the files\' names, and its form in the rig: time_from_name = "%Y%m%d_%H%M%S".'
            )
            raise InputError(f"{name} does not say when it was recorded, and a trend needs that. {remedy}")
        machines[rig.kind, frozenset(spec.name for spec in rig.channels)] = f"{name} is of the {rig.kind} '{rig.name}'"
        if any(kind != rig.kind or not names & set(recording.names) for kind, names in machines):
            raise InputError(f"A trend follows one machine, but {' and '.join(machines.values())}. Give one's files.")
        entries.append(Entry(name, recording.start_time, partial(loader.load, source)))
    return entries
