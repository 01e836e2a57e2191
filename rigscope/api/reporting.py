"""Writing a health report on a recording or on a series of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path
from typing import Unpack

from rigscope.api.loading import Loader, Source, as_list
from rigscope.api.options import ReadOptions, spell_out
from rigscope.api.progress import progress_bar
from rigscope.api.trending import dated_entries, distinct
from rigscope.core.recording import Recording
from rigscope.diagnostics.diagnosis import diagnose_recording
from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.trend.results import Trend
from rigscope.diagnostics.trend.series import follow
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
    progress: bool = False,
    **reading: Unpack[ReadOptions],
) -> Report:
    """Diagnose a recording or file, or follow the trend of several, and write one self-contained HTML file.

    `baseline` is one or more healthy recordings of the same machine. The other options are those of `read`.
    """
    sources, references, path = distinct(as_list(recordings)), as_list(baseline), Path(out)
    check_page_name(path, (each.path if isinstance(each, Recording) else Path(each) for each in sources + references))
    loader = Loader.of(**reading)
    recording = loader.load(sources[0])
    baselines = loader.load_baselines(references, recording)
    if len(sources) == 1:
        diagnosis, trend = diagnose_recording(recording, baselines), None
    else:
        entries = dated_entries(sources, loader)
        with progress_bar("Diagnosing", len(entries), shown=progress) as advance:
            trend = follow(entries, baselines, advance=advance)
        latest = trend.latest
        # Stretches of one file share its name, but not their time.
        entry = next(e for e in entries if e.file == latest.file and e.time.timestamp() == latest.time.timestamp())
        recording, diagnosis = entry.load(), latest.diagnosis
    write_report(path, recording, diagnosis, baselines=baselines, settings=loader.settings, trend=trend)
    return Report(path, diagnosis, trend)
