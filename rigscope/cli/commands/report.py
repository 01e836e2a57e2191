"""`rigscope report`."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Option

from rigscope.api.options import ReadOptions
from rigscope.cli.commands.trend import Every, Limits, Series
from rigscope.cli.options import Baselines
from rigscope.cli.output import print_warnings


def command(
    files: Series,
    out: Annotated[Path, Option("--out", metavar="F.html", help="The report to write.")],
    baseline: Baselines = None,
    every: Every = None,
    limit: Limits = None,
    **reading: Unpack[ReadOptions],
) -> None:
    """Write a health report as one HTML file. Several files of one machine give a report on their trend."""
    from rigscope.api.reporting import report
    from rigscope.cli.verdict import headline

    written = report(files, out, baseline=baseline, every_s=every, limit=limit, progress=True, **reading)
    diagnosis = written.diagnosis
    print_warnings((written.trend or diagnosis).warnings)
    state, *history = (
        written.trend.summary() if written.trend else [f"State: {diagnosis.state}. {diagnosis.state_reason}"]
    )
    print(state)
    status = f"{diagnosis.status}{' (simulated data)' if diagnosis.simulated else ''}"
    print(f"{'Latest running record' if written.trend else 'Status'}: {status}")
    for line in (*map(headline, diagnosis.findings), *history):
        print(line)
    print(f"Wrote {written.path}")
