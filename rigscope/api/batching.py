"""Diagnosing a whole folder tree."""

import gc
import hashlib
import os
import platform
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Unpack

from threadpoolctl import threadpool_limits

from rigscope.api.loading import Loader
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.progress import progress_bar
from rigscope.archives.finding import Found, find_records
from rigscope.archives.ledger import LEDGER_NAME, Ledger
from rigscope.archives.rows import FAILED, Row, row_of, worst_first
from rigscope.core.deadline import ran_out, time_limit
from rigscope.core.errors import InputError, RigscopeError
from rigscope.core.rig.bounds import LONGEST_RUN_S
from rigscope.core.threads import core_count, thread_limit
from rigscope.core.version import __version__
from rigscope.core.workers import dask_pool, local_pool, run_jobs
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.reports.archive import write_index, write_table
from rigscope.reports.health import write_report

INDEX_NAME, TABLE_NAME, REPORTS_NAME = "index.html", "summary.csv", "reports"
_DIED = "Its worker died, even with this file alone. The file may be damaged, or too large for the memory."
_TOO_SLOW = (
    "It was stopped at its time limit. The file may be damaged; if it is only large, give a longer --time-limit."
)
_OVERDUE_NAME = ".overdue"

File = str | PathLike[str]


class _Limit(NamedTuple):
    """How long a step may take, and how much longer for each megabyte of the record and its baselines."""

    seconds: float
    seconds_per_mb: float = 0.0


_OPENING, _DIAGNOSING = _Limit(30, 5), _Limit(300, 5)


@dataclass(frozen=True)
class Batch:
    """The index page, the table, its rows with the worst first, and how many of them an earlier run had done."""

    index: Path
    table: Path
    rows: tuple[Row, ...] = field(repr=False)
    skipped: int


@dataclass(frozen=True)
class _Plan:
    """All that a worker needs beside the file. The paths are absolute."""

    folder: Path
    out: Path
    loader: Loader
    baselines: tuple[Path, ...]
    opening: _Limit
    diagnosing: _Limit
    starter: tuple[str, int]

    def name(self, found: Found) -> str:
        return found.path.relative_to(self.folder).as_posix()

    def report(self, found: Found) -> str:
        return f"{REPORTS_NAME}/{self.name(found)}.html"

    def note(self, found: Found) -> Path:
        """The file that a worker leaves when it is stopped, so that no other spends its time on the same record."""
        return self.out / _OVERDUE_NAME / hashlib.sha256(os.fsencode(found.path)).hexdigest()[:24]

    def is_overdue(self, found: Found) -> bool:
        return ran_out(self.note(found))

    def limit(self, found: Found, limit: _Limit) -> AbstractContextManager[None]:
        """The time limit of one step. It ends a process, so it spares the one that runs the batch."""
        if _this_process() == self.starter:
            return nullcontext()
        megabytes = sum(path.stat().st_size for path in (found.path, *self.baselines) if path.is_file()) / 1e6
        return time_limit(limit.seconds + limit.seconds_per_mb * megabytes, self.note(found))

    def stamp(self, found: Found) -> str:
        """Changes whenever the record, its rig, a baseline, an option or the program does."""
        parts: list[object] = [__version__, self.loader.rig, self.loader.settings]
        for path in filter(None, (found.path, found.rig_file, *self.baselines)):
            with suppress(OSError):
                status = path.stat()
                parts += [path.name, status.st_size, status.st_mtime_ns]
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@spell_out
def batch(
    folder: File,
    out: File,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    baseline: File | Iterable[File] | None = None,
    progress: bool = False,
    time_limit_s: float | None = None,
    **reading: Unpack[ReadOptions],
) -> Batch:
    """Diagnose every record under `folder`, and write a report on each, a table and an index into `out`.

    It runs on `workers` processes, one a core by default, or on the Dask cluster at the address `scheduler`. A file
    that carries no rig is read with `rig`, else with the nearest rig.toml. `time_limit_s` replaces the usual
    limits on opening a record and on diagnosing it. The other options are those of `read`.
    """
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(f"workers is {workers}. Give 1 or more, and none with a scheduler, which has its own.")
    if time_limit_s is not None and not 0 < time_limit_s <= LONGEST_RUN_S:
        raise InputError(f"The time limit is {time_limit_s:g} s. Give a positive number of seconds, up to a year.")
    baselines = [baseline] if isinstance(baseline, str | PathLike) else list(baseline or ())
    loader = Loader.of(**reading)
    resolved = tuple(Path(each).resolve() for each in baselines)
    opening, diagnosing = (_Limit(time_limit_s),) * 2 if time_limit_s else (_OPENING, _DIAGNOSING)
    plan = _Plan(Path(folder).resolve(), Path(out).resolve(), loader, resolved, opening, diagnosing, _this_process())
    stamps = {found: plan.stamp(found) for found in _checked_records(plan)}

    ledger = Ledger(plan.out)
    rows = {found: row for found, stamp in stamps.items() if (row := ledger.finished(plan.name(found), stamp))}
    waiting = [found for found in stamps if found not in rows]
    open_pool = partial(dask_pool, scheduler) if scheduler else partial(local_pool, workers or core_count())
    with _empty_folder(plan.out / _OVERDUE_NAME), progress_bar("Diagnosing", len(waiting), shown=progress) as advance:
        for found, outcome in run_jobs(partial(_process, plan), waiting, open_pool, plan.is_overdue):
            rows[found] = row = outcome or _unfinished(plan, found)
            if row.status == FAILED:
                with suppress(OSError):  # an older report would speak of a file that has since changed
                    (plan.out / plan.report(found)).unlink()
            else:
                ledger.add(row, stamps[found])
            advance()
    for scrap in (plan.out / REPORTS_NAME).rglob(".*.part.html"):  # left by a worker that was killed while writing
        scrap.unlink(missing_ok=True)

    ordered = worst_first([*rows.values()])
    table = write_table(Path(out, TABLE_NAME), ordered)
    write_index(Path(out, INDEX_NAME), ordered, archive=plan.folder.name, table=table.name)
    return Batch(Path(out, INDEX_NAME), table, ordered, len(rows) - len(waiting))


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


@contextmanager
def _empty_folder(folder: Path) -> Iterator[None]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    try:
        yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _unfinished(plan: _Plan, found: Found) -> Row:
    return Row(file=plan.name(found), status=FAILED, error=_TOO_SLOW if plan.is_overdue(found) else _DIED)


def _checked_records(plan: _Plan) -> list[Found]:
    """The archive's records, once it is sure that the batch can run and will replace nothing but its own output."""
    if not plan.folder.is_dir():
        raise InputError(f"{plan.folder} is not a folder. Give the folder that holds the recordings.")
    if plan.folder == plan.out or plan.folder.is_relative_to(plan.out / REPORTS_NAME):
        raise InputError(f"The output would go into {plan.folder}, among the recordings. Give it a folder of its own.")
    if missing := [path for path in plan.baselines if not path.is_file()]:
        raise InputError(f"There is no baseline file {missing[0]}. Check the path.")
    if not (plan.out / LEDGER_NAME).exists() and any((plan.out / name).exists() for name in (INDEX_NAME, TABLE_NAME)):
        raise InputError(
            f"{plan.out} holds an {INDEX_NAME} or {TABLE_NAME} that no batch wrote. Choose another folder."
        )
    if not (records := list(find_records(plan.folder, plan.out))):
        raise InputError(f"There are no recordings in {plan.folder} or below it. Check the path.")
    try:
        plan.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {plan.out}: {error.strerror}. Choose another.") from error
    return records


def _process(plan: _Plan, found: Found) -> Row:
    """One record's report and row. This runs in a worker, on one thread, since the other workers have the others."""
    if plan.is_overdue(found):
        return _unfinished(plan, found)
    try:
        with plan.limit(found, plan.opening):
            recording = plan.loader.load(found.path, found.rig_file)
            baselines = plan.loader.load_baselines(plan.baselines, recording)
        with plan.limit(found, plan.diagnosing), thread_limit(1), threadpool_limits(1):
            diagnosis = diagnose_recording(recording, baselines)
            page = plan.out / plan.report(found)
            page.parent.mkdir(parents=True, exist_ok=True)
            index = "../" * plan.report(found).count("/") + INDEX_NAME
            write_report(page, recording, diagnosis, baselines=baselines, settings=plan.loader.settings, index=index)
            return row_of(plan.name(found), plan.report(found), recording, diagnosis)
    except Exception as error:  # whatever one file does, the rest must go on
        reason = str(error) if isinstance(error, RigscopeError) else f"{type(error).__name__}: {error}"
        reason = reason.removeprefix(f"{found.path}: ").replace(str(found.path), plan.name(found))
        return Row(file=plan.name(found), status=FAILED, error=reason)
    finally:
        gc.collect()  # figures are cycles of references that hold large arrays
