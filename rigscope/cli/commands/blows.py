"""`rigscope blows`."""

import json
from pathlib import Path
from typing import Annotated, Unpack

from typer import Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import File, Json
from rigscope.cli.output import print_json, print_warnings
from rigscope.core.errors import InputError
from rigscope.core.files import check_output, whole_file
from rigscope.core.spreadsheets import guarded

_MOST_ROWS = 40


def command(
    file: File,
    out: Annotated[Path | None, Option("--out", metavar="F.csv", help="Write the table to this CSV file.")] = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """List a hammer's blows, with its rate, blow energy and efficiency."""
    from rigscope.api.hammer import analyse_hammer
    from rigscope.api.reading import read

    if out is not None:
        if out.suffix.lower() != ".csv":
            raise InputError(f"The blow table is written as CSV, so {out} will not do. End its name in .csv.")
        check_output(out)
    run = analyse_hammer(read(file, **reading))
    print_warnings(run.warnings)
    table = run.blows.reset_index()
    if out is not None:
        with whole_file(out) as scratch:
            table.to_csv(scratch, header=guarded(table.columns), index=False, float_format="%.9g", encoding="utf-8")
    if as_json:
        blows = json.loads(table.to_json(orient="records"))
        print_json({"blows": blows, "metrics": run.metrics, "warnings": run.warnings, "simulated": run.simulated})
        return
    if out is None and len(table):
        times = {"time_s": "{:.4f}".format}
        print(table.to_string(index=False, max_rows=_MOST_ROWS, formatters=times, float_format="%.4g", na_rep="-"))
        print("Every row is in the output of --out and --json.\n" if len(table) > _MOST_ROWS else "")
    width = max(map(len, run.metrics))
    for key, value in run.metrics.items():
        print(f"{key:<{width}}  {value:.5g}")
