"""Diagnosing a whole folder tree."""

import gc
import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

from threadpoolctl import threadpool_limits

from rigscope.api.loading import Loader
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.progress import progress_bar
from rigscope.archives.finding import Found, find_records
from rigscope.archives.ledger import LEDGER_NAME, Ledger
from rigscope.archives.rows import FAILED, Row, row_of, worst_first
from rigscope.core.errors import InputError, RigscopeError
from rigscope.core.threads import core_count, thread_limit
from rigscope.core.version import __version__
from rigscope.core.workers import dask_crew, local_crew, run_jobs
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.levels import check_levels
from rigscope.reports.archive import write_index, write_table
from rigscope.reports.health import write_report

INDEX_NAME, TABLE_NAME, REPORTS_NAME = "index.html", "summary.csv", "reports"
_DIED = "Its worker died, even with this file alone. The file may be damaged, or too large for the memory."

File = str | PathLike[str]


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

    def name(self, found: Found) -> str:
        return found.path.relative_to(self.folder).as_posix()

    def report(self, found: Found) -> str:
        return f"{REPORTS_NAME}/{self.name(found)}.html"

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
    **reading: Unpack[ReadOptions],
) -> Batch:
    """Diagnose every record under `folder`, and write a report on each, a table and an index into `out`.

    It runs on `workers` processes, one a core by default, or on the Dask cluster at the address `scheduler`. A file
    that carries no rig is read with `rig`, else with the nearest rig.toml. The other options are those of `read`.
    """
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(f"workers is {workers}. Give 1 or more, and none with a scheduler, which has its own.")
    baselines = [baseline] if isinstance(baseline, str | PathLike) else list(baseline or ())
    loader = Loader.of(**reading)
    plan = _Plan(Path(folder).resolve(), Path(out).resolve(), loader, tuple(Path(each).resolve() for each in baselines))
    stamps = {found: plan.stamp(found) for found in _checked_records(plan)}

    ledger = Ledger(plan.out)
    rows = {found: row for found, stamp in stamps.items() if (row := ledger.finished(plan.name(found), stamp))}
    waiting = [found for found in stamps if found not in rows]
    hire = partial(dask_crew, scheduler) if scheduler else partial(local_crew, workers or core_count())
    with progress_bar("Diagnosing", len(waiting), shown=progress) as advance:
        for found, outcome in run_jobs(partial(_process, plan), waiting, hire):
            rows[found] = row = outcome or Row(file=plan.name(found), status=FAILED, error=_DIED)
            if row.status == FAILED:
                with suppress(OSError):  # an older report would speak of a file that has since changed
                    (plan.out / plan.report(found)).unlink()
            else:
                ledger.add(row, stamps[found])
            advance()
    for scrap in (plan.out / REPORTS_NAME).rglob(".*.part.html"):  # left by a worker that was killed while writing
        scrap.unlink(missing_ok=True)

    done = Batch(Path(out, INDEX_NAME), Path(out, TABLE_NAME), worst_first([*rows.values()]), len(rows) - len(waiting))
    write_table(done.table, done.rows)
    write_index(done.index, done.rows, archive=plan.folder.name, table=TABLE_NAME)
    return done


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
    try:
        with thread_limit(1), threadpool_limits(1):
            recording = plan.loader.load(found.path, found.rig_file)
            baselines = plan.loader.load_baselines(plan.baselines, recording)
            diagnosis = diagnose_recording(recording, baselines)
            page = plan.out / plan.report(found)
            page.parent.mkdir(parents=True, exist_ok=True)
            write_report(page, recording, diagnosis, baselines=baselines, settings=plan.loader.settings)
            worst = check_levels(recording, diagnosis).worst
            return row_of(plan.name(found), plan.report(found), recording, diagnosis, worst)
    except Exception as error:  # whatever one file does, the rest must go on
        reason = str(error) if isinstance(error, RigscopeError) else f"{type(error).__name__}: {error}"
        reason = reason.removeprefix(f"{found.path}: ").replace(str(found.path), plan.name(found))
        return Row(file=plan.name(found), status=FAILED, error=reason)
    finally:
        gc.collect()  # figures are cycles of references that hold large arrays
