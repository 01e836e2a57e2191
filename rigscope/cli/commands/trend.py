"""`rigscope trend`."""

from pathlib import Path
from typing import Unpack

from rigscope.api.options import ReadOptions
from rigscope.cli.options import Baselines, Files, Json
from rigscope.cli.output import print_json, print_warnings


def command(
    files: Files,
    baseline: Baselines = None,
    as_json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """Follow one machine through its records: the first alarm and the remaining life."""
    from rigscope.api.trending import trend
    from rigscope.cli.verdict import headline

    result = trend(files, baseline=baseline, progress=True, **reading)
    print_warnings(result.warnings)
    if as_json:
        print_json(result.to_dict())
        return
    names = [Path(record.file).name for record in result.records]
    width = max(map(len, ["File", *names]))
    print(f"{'Hours':>7}  {'File':<{width}}  {'Status':<12}  Finding")
    for name, record in zip(names, result.records, strict=True):
        notes = [*map(headline, record.diagnosis.findings[:1]), *["(baseline)"] * record.in_baseline]
        row = f"{result.hours(record.time):7.1f}  {name:<{width}}  {record.diagnosis.status:<12}  {' '.join(notes)}"
        print(row.rstrip())
    print("", *result.summary(), sep="\n")
