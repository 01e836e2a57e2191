"""The top level of a rig file."""

from collections import Counter
from typing import Literal, Self

from pydantic import Field, model_validator

from rigscope.core.errors import InputError, suggest
from rigscope.core.rig.bounds import (
    MOST_BEARINGS,
    MOST_CHANNELS,
    MOST_SOURCES,
    ColumnNumber,
    RateHz,
)
from rigscope.core.rig.channels import ChannelSpec
from rigscope.core.rig.drive import DriveSpec
from rigscope.core.rig.hammer import HammerSpec
from rigscope.core.rig.life import LifeSpec
from rigscope.core.rig.limits import LimitsSpec
from rigscope.core.rig.rotor import BearingSpec, RotorSpec
from rigscope.core.rig.sources import SourceSpec, check_sources
from rigscope.core.rig.table import Table
from rigscope.core.units import MAINS_HZ


class Rig(Table):
    """A machine and its sensors, as a rig file describes them. A key that the file leaves out is None."""

    format: Literal[1] = 1
    name: str = Field(min_length=1)
    kind: Literal["rotor", "hammer", "drive"]
    sample_rate_hz: RateHz | None = None
    time_from_name: str | None = None
    time_column: str | ColumnNumber | None = None
    time_unit: Literal["ns", "us", "µs", "ms", "s", "min", "h", "days"] | None = None
    mains_hz: float | None = Field(default=None, ge=10, le=1000)

    channels: tuple[ChannelSpec, ...] = Field(min_length=1, max_length=MOST_CHANNELS)
    rotor: RotorSpec = RotorSpec()
    bearings: tuple[BearingSpec, ...] = Field(default=(), max_length=MOST_BEARINGS)
    sources: tuple[SourceSpec, ...] = Field(default=(), max_length=MOST_SOURCES)
    hammer: HammerSpec = HammerSpec()
    drive: DriveSpec = DriveSpec()
    life: LifeSpec = LifeSpec()
    limits: LimitsSpec = LimitsSpec()

    @property
    def possible_mains_hz(self) -> tuple[float, ...]:
        """The stated mains frequency, else both of the usual ones."""
        return (self.mains_hz,) if self.mains_hz else MAINS_HZ

    def channel(self, name: str) -> ChannelSpec:
        """The channel of this name."""
        for spec in self.channels:
            if spec.name == name:
                return spec
        raise InputError(f"The rig has no channel '{name}'. {suggest(name, (spec.name for spec in self.channels))}")

    def bearing(self, name: str) -> BearingSpec:
        """The bearing of this name."""
        for spec in self.bearings:
            if spec.name == name:
                return spec
        raise InputError(f"The rig has no bearing '{name}'. {suggest(name, (spec.name for spec in self.bearings))}")

    def to_json(self) -> str:
        """The keys that were given, as `validate_rig` takes them back."""
        return self.model_dump_json(exclude_unset=True, exclude_none=True)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        bearings = [bearing.name for bearing in self.bearings]
        check_sources(self.sources)
        for table in ("channels", "bearings", "sources"):
            for name, count in Counter(each.name for each in getattr(self, table)).items():
                if count > 1:
                    raise ValueError(f"{count} {table} are named '{name}'. Give each its own name")
        for channel in self.channels:
            if channel.bearing is not None and channel.bearing not in bearings:
                raise ValueError(
                    f"channel '{channel.name}' sits on bearing '{channel.bearing}', which no [[bearings]] table "
                    f"describes. {suggest(channel.bearing, bearings)}"
                )
        return self
