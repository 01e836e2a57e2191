"""Reading many files with one set of options."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from rigscope.acquisition.store import is_rigscope_file
from rigscope.api.diagnosing import Source
from rigscope.api.reading import check_rate_and_speed, read
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig

RigSource = Rig | str | PathLike[str] | None


@dataclass(frozen=True)
class Loader:
    """The options of `read`, checked once. It can be sent to another process."""

    rig: Rig | None
    rate_hz: float | None
    rpm: float | None
    encoding: str | None
    decimal: str | None

    @classmethod
    def of(
        cls, rig: RigSource, rate_hz: float | None, rpm: float | None, encoding: str | None, decimal: str | None
    ) -> "Loader":
        """A loader with its rig file read."""
        check_rate_and_speed(rate_hz, rpm)
        return cls(None if rig is None else load_rig(rig), rate_hz, rpm, encoding, decimal)

    def load(self, source: Source, fallback: RigSource = None) -> Recording:
        """The recording itself or the file's. The `fallback` rig serves where none is given and none is carried."""
        if isinstance(source, Recording):
            rig = self.rig or source.rig or (load_rig(fallback) if fallback else None)
            return replace(source, rig=rig, speed_rpm=self.rpm or source.speed_rpm)
        chosen = self.rig or (fallback if fallback and not is_rigscope_file(Path(source)) else None)
        return read(
            source, rig=chosen, rate_hz=self.rate_hz, rpm=self.rpm, encoding=self.encoding, decimal=self.decimal
        )

    @property
    def settings(self) -> dict[str, object]:
        """The options that were given, apart from the rig, for a report's provenance."""
        return {name: value for name, value in vars(self).items() if value is not None and name != "rig"}
