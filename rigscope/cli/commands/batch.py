"""`rigscope batch`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Baselines
from rigscope.cli.output import print_warnings


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder of recordings; its subfolders count too.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for the table, the index and the reports.")],
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster, which must share the file system.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="How many processes to use; one a core by default.")
    ] = None,
    baseline: Baselines = None,
    **reading: Unpack[ReadOptions],
) -> None:
    """Diagnose a whole folder tree: a table, a report for each record, and an index with the worst first."""
    from rigscope.api.batching import batch

    done = batch(folder, out, scheduler=scheduler, workers=workers, baseline=baseline, progress=True, **reading)
    print_warnings(f"{row.file} was not diagnosed. {row.error}" for row in done.rows if row.error)
    counts = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in done.rows).items())
    print(f"{len(done.rows)} files: {counts}.{f' Skipped {done.skipped} already done.' if done.skipped else ''}")
    print(f"Wrote {done.index} and {done.table}")
