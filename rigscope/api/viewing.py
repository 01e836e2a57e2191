"""Exploring a recording in the browser."""

import sys
from collections.abc import Iterable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

from rigscope.acquisition.store import is_rigscope_file
from rigscope.api.loading import Loader, Source, as_list
from rigscope.api.options import ReadOptions, spell_out
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.viewer.feeds import Feed, FileFeed, MonitorFeed
from rigscope.viewer.launching import open_browser
from rigscope.viewer.open_recording import OpenRecording
from rigscope.viewer.server import Viewer


@spell_out
def view(
    recording: Source,
    *,
    baseline: Source | Iterable[Source] | None = None,
    port: int | None = None,
    browser: bool | None = None,
    **reading: Unpack[ReadOptions],
) -> Viewer:
    """Serve a page that explores a recording, a file, or the folder of a monitor, and return at once.

    A notebook shows the result as the page. Elsewhere a `browser` is opened, unless that is False, and a script calls
    the result's `wait` to keep the page alive. Without a `port`, a free one is used. The other options are those of
    `diagnose`.
    """
    opener = _Opener(as_list(baseline), reading)
    if isinstance(recording, Recording):
        feed = Feed(opener.open(recording))
    elif (path := Path(recording)).is_dir():
        feed = MonitorFeed(path, partial(opener.open, folder=path))
    else:
        feed = FileFeed(path, opener.open)
    viewer = Viewer(feed, port)
    if browser or (browser is None and "ipykernel" not in sys.modules):
        open_browser(viewer.url)
    return viewer


class _Opener:
    """Opens each state of what is shown, with the same options. The baselines are read once."""

    def __init__(self, baselines: list[Source], reading: ReadOptions) -> None:
        self._loader, self._reading, self._given = Loader.of(**reading), reading, baselines
        self._baselines: dict[Source, Recording] = {}

    def open(self, source: Source, folder: Path | None = None) -> OpenRecording:
        """A monitor's `folder` has baselines of its own, which serve where none is given."""
        recording = self._loader.load(source)
        sources: list[Source] = self._given or [*(sorted(folder.glob("baseline/[!.]*.hdf5")) if folder else ())]
        for each in sources:
            try:
                if each not in self._baselines:
                    self._baselines[each] = self._loader.load(each, recording.rig)
            except InputError as error:
                if self._given:
                    raise
                recording = recording.with_warnings(f"A baseline is skipped. {error}")
        sources = [each for each in sources if each in self._baselines]
        # In the Python lines, what was given as an object goes by the name of its argument.
        subject = "recording" if isinstance(source, Recording) else _path(source)
        options = [f"{key}={_spelt(key, value)}" for key, value in self._reading.items() if value is not None]
        paths = [_path(each) for each in sources if not isinstance(each, Recording)]
        listed = f"[{', '.join(paths)}]" if len(paths) == len(sources) else "baseline"
        reading = f"recording = rigscope.read({', '.join([subject, *options])})"
        compared = [f"baseline={listed}"] if sources else []
        return OpenRecording(
            title=recording.path.name if recording.path else "Recording",
            recording=recording,
            baselines=tuple(self._baselines[each] for each in sources),
            baseline_sources=tuple(self._baseline_source(each, options) for each in sources),
            opening="# `recording` is the one given to rigscope.view." if subject == "recording" else reading,
            diagnosing=f"rigscope.diagnose({', '.join([subject, *compared, *options])})",
        )

    def _baseline_source(self, source: Source, options: list[str]) -> str:
        if isinstance(source, Recording):
            return "baseline" if len(self._given) == 1 else f"baseline[{self._given.index(source)}]"
        rig = [] if self._reading.get("rig") or is_rigscope_file(source) else ["rig=recording.rig"]
        return f"rigscope.read({', '.join([_path(source), *rig, *options])})"


def _path(path: str | PathLike[str]) -> str:
    return repr(str(Path(path).absolute()))


def _spelt(name: str, value: object) -> str:
    if name != "rig":
        return repr(value)
    if not isinstance(value, str | PathLike):
        return name
    return _path(value) if Path(value).is_file() else repr(str(value))
