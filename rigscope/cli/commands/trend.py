"""`rigscope trend`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Option

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Baselines, Json
from rigscope.cli.output import print_json, print_warnings

Series = Annotated[list[Path], Argument(metavar="FILE...|DIR", help="Recordings of one machine, or their folder.")]
Every = Annotated[
    float | None, Option("--every", metavar="S", help="Dates numbered files: the time from one number to the next.")
]
Limits = Annotated[
    list[str] | None, Option("--limit", metavar="LEVEL", help="An absolute limit, such as 20g; may be repeated.")
]


def command(
    files: Series,
    baseline: Baselines = None,
    every: Every = None,
    limit: Limits = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Follow one machine through its records: the first alarm, the remaining life and the state."""
    from rigscope.api.trending import trend
    from rigscope.cli.verdict import headline

    result = trend(files, baseline=baseline, every_s=every, limit=limit, progress=True, **reading)
    print_warnings(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return
    print(*result.summary(), "", sep="\n")
    names = [Path(record.file).name for record in result.records]
    width = max(map(len, ["File", *names]))
    print(f"{'Hours':>7}  {'File':<{width}}  {'Status':<12}  Finding")
    for name, record in zip(names, result.records, strict=True):
        notes = [*map(headline, record.diagnosis.findings[:1]), *["(baseline)"] * record.in_baseline]
        hours = f"{result.hours(record.time):7.{result.hour_decimals}f}"
        row = f"{hours}  {name:<{width}}  {record.diagnosis.status:<12}  {' '.join(notes)}"
        print(row.rstrip())
