"""Writing a health report on a recording or on a series of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path
from typing import Unpack

from rigscope.api.loading import Loader, Source, as_list
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.series import distinct, gather_series, is_folder
from rigscope.core.recording import Recording
from rigscope.diagnostics.component import Component
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.trend.results import Trend
from rigscope.reports.health import write_report
from rigscope.reports.page import check_page_name


@dataclass(frozen=True)
class Report:
    """A written report and what it says. For a series, `diagnosis` is that of the latest running record."""

    path: Path
    diagnosis: Diagnosis
    trend: Trend | None = None

    def __fspath__(self) -> str:
        return str(self.path)

    def _repr_html_(self) -> str:
        return f"<p>Report: <code>{escape(str(self.path))}</code></p>{(self.trend or self.diagnosis)._repr_html_()}"


@spell_out
def report(
    recordings: Source | Iterable[Source],
    out: str | PathLike[str],
    *,
    baseline: Source | Iterable[Source] | None = None,
    every_s: float | None = None,
    limit: str | Iterable[str] | None = None,
    progress: bool = False,
    components: Iterable[Component] = (),
    **reading: Unpack[ReadOptions],
) -> Report:
    """Diagnose a recording or file, or follow the trend of several or a folder, and write one HTML file.

    `baseline` is one or more healthy recordings of the same machine. `every_s`, `limit` and `components` are those
    of `trend`, and the other options those of `read`.
    """
    sources, references, path = distinct(as_list(recordings)), as_list(baseline), Path(out)
    check_page_name(path, (each.path if isinstance(each, Recording) else Path(each) for each in sources + references))
    loader = Loader.of(**reading)
    if len(sources) == 1 and not (is_folder(sources[0]) or limit):
        recording = loader.load(sources[0])
        baselines = loader.load_baselines(references, recording)
        diagnosis, trend = diagnose_recording(recording, baselines, tuple(components)), None
    else:
        series = gather_series(sources, loader, every_s=every_s, limit=limit)
        entries, baselines = series.entries, series.baselines(references)
        trend = series.follow(baselines, tuple(components), progress=progress)
        latest = trend.latest
        # Stretches of one file share its name, but not their time.
        entry = next(e for e in entries if e.file == latest.file and e.time.timestamp() == latest.time.timestamp())
        recording, diagnosis = entry.load(), latest.diagnosis
    write_report(path, recording, diagnosis, baselines=baselines, settings=loader.settings, trend=trend)
    return Report(path, diagnosis, trend)
