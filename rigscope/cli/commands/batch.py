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
    time_limit: Annotated[
        float | None, Option(metavar="S", help="The seconds after which a record is given up; by its size by default.")
    ] = None,
    **reading: Unpack[ReadOptions],
) -> None:
    """Diagnose a whole folder tree: a table, a report for each record, and an index with the worst first."""
    from rigscope.api.batching import TABLE_NAME, batch

    done = batch(
        folder,
        out,
        scheduler=scheduler,
        workers=workers,
        baseline=baseline,
        progress=True,
        time_limit_s=time_limit,
        **reading,
    )
    print_warnings(f"{row.file} was not diagnosed. {row.error}" for row in done.rows if row.error)
    if done.table.name != TABLE_NAME:
        print_warnings([f"{TABLE_NAME} is open in another program and is out of date. The new table is {done.table}."])
    counts = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in done.rows).items())
    if states := Counter(row.state for row in done.rows if row.state):
        print(f"State: {', '.join(f'{count} {state}' for state, count in states.items())}.")
    print(f"{len(done.rows)} files: {counts}.{f' Skipped {done.skipped} already done.' if done.skipped else ''}")
    print(f"Wrote {done.index} and {done.table}")
