"""Reading many files with one set of options."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Unpack

from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.store import is_rigscope_file
from rigscope.api.options import ReadOptions
from rigscope.api.reading import check_rate_and_speed, read
from rigscope.core.errors import suggest
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.speed import shows_stated_speed
from rigscope.lab.vector_table import VectorTable, read_vector_table

Source = Recording | str | PathLike[str]
RigSource = Rig | str | PathLike[str] | None


def as_list(sources: Source | Iterable[Source] | None) -> list[Source]:
    """None, one or several recordings or paths, as a list."""
    return [sources] if isinstance(sources, Recording | str | PathLike) else list(sources or ())


@dataclass(frozen=True)
class Loader:
    """The options of `read`, checked once. It can be sent to another process."""

    rig: Rig | None
    options: ReadOptions

    @classmethod
    def of(cls, **reading: Unpack[ReadOptions]) -> "Loader":
        """A loader with its rig file read."""
        if unknown := sorted(reading.keys() - ReadOptions.__annotations__.keys()):
            raise TypeError(f"There is no option '{unknown[0]}'. {suggest(unknown[0], ReadOptions.__annotations__)}")
        check_rate_and_speed(reading.get("rate_hz"), reading.get("rpm"))
        rig = reading.pop("rig", None)
        return cls(None if rig is None else load_rig(rig), reading)

    def load(self, source: Source, fallback: RigSource = None) -> Recording:
        """The recording itself or the file's. The `fallback` rig serves where none is given and none is carried."""
        if isinstance(source, Recording):
            rig = self.rig or source.rig or (load_rig(fallback) if fallback else None)
            return replace(source, rig=rig, speed_rpm=self.options.get("rpm") or source.speed_rpm)
        chosen = self.rig or (fallback if fallback and not is_rigscope_file(Path(source)) else None)
        return read(source, **(self.options | {"rig": chosen}))

    def load_run(self, source: Source | VectorTable) -> Recording | VectorTable:
        """As `load`, but a file may also be a table of speed, amplitude and phase."""
        if isinstance(source, VectorTable):
            return source
        if isinstance(source, Recording) or self.options.get("rate_hz"):
            return self.load(source)
        given = self.options
        hints = Hints(encoding=given.get("encoding"), decimal=given.get("decimal"), sheet=given.get("sheet"))
        return read_vector_table(Path(source), hints) or self.load(source)

    def load_baselines(self, sources: Source | Iterable[Source] | None, subject: Recording) -> list[Recording]:
        """The baselines of a recording. Those that have no rig or no speed of their own are read with its own."""
        return [self.load_baseline(source, subject.rig) for source in as_list(sources)]

    def load_baseline(self, source: Source, fallback: RigSource) -> Recording:
        """A baseline. The speed of a run that it states, by itself or by the rig that it carries, is kept."""
        baseline = self.load(source, fallback)
        if self.options.get("rpm") and (isinstance(source, Recording) or is_rigscope_file(Path(source))):
            own = source if isinstance(source, Recording) else read(source)
            stated = replace(baseline, speed_rpm=own.stated_speed_rpm or baseline.speed_rpm)
            if own.speed_rpm or shows_stated_speed(stated):
                return stated
        return baseline

    @property
    def settings(self) -> dict[str, object]:
        """The options that were given, apart from the rig, for a report's provenance."""
        return {name: value for name, value in sorted(self.options.items()) if value is not None}
