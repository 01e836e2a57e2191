"""A set of channels recorded together, with everything known about the run."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime, timedelta
from html import escape
from pathlib import Path
from typing import NamedTuple

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError, suggest
from rigscope.core.frozen import FrozenMap
from rigscope.core.rig import Rig


class Capture(NamedTuple):
    """Where one triggered event lies in the channels, and when in the run its trigger fired."""

    first_sample: int
    samples: int
    pre_trigger_samples: int
    trigger_time_s: float


class Origin(NamedTuple):
    """What became of one column or variable of a file. For a `channel`, also where its rate and unit came from."""

    name: str
    became: str
    channel: str | None = None
    rate_from: str | None = None
    unit_from: str | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """Named channels from a device, a file or a simulation. It never changes; its methods return new ones.

    `speed_rpm` is a shaft speed stated for this run, which overrides the rig's. `metadata` holds free text such as
    the operator, notes and device. A triggered recording lists its `captures`, which lie end to end in the channels;
    a continuous one has none. `origins` accounts for all that the file of another program held.
    """

    channels: tuple[Channel, ...]
    _: KW_ONLY
    rig: Rig | None = None
    start_time: datetime | None = None
    simulated: bool = False
    complete: bool = True
    warnings: tuple[str, ...] = ()
    speed_rpm: float | None = None
    captures: tuple[Capture, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    path: Path | None = None
    origins: tuple[Origin, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name in ("channels", "warnings", "captures"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "metadata", FrozenMap(self.metadata))
        if not self.channels:
            raise InputError("A recording needs at least one channel.")
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} channels are named '{name}'. Give each its own name.")

    def __getitem__(self, name: str) -> Channel:
        for channel in self.channels:
            if channel.name == name:
                return channel
        raise InputError(f"The recording has no channel '{name}'. {suggest(str(name), self.names)}")

    def __contains__(self, name: object) -> bool:
        return name in self.names

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names, in order."""
        return tuple(channel.name for channel in self.channels)

    @property
    def duration_s(self) -> float:
        """The length of the longest channel."""
        return max(channel.duration_s for channel in self.channels)

    @property
    def stated_speed_rpm(self) -> float | None:
        """The shaft speed given for this run, else the rig's. The true one may be a few per cent off."""
        return self.speed_rpm or (self.rig.rotor.speed_rpm if self.rig else None)

    def of_sensor(self, *sensors: str) -> tuple[Channel, ...]:
        """The channels that come from these kinds of sensor."""
        return tuple(channel for channel in self.channels if channel.sensor in sensors)

    def select(self, *names: str) -> "Recording":
        """The same recording with only these channels."""
        return replace(self, channels=tuple(self[name] for name in names))

    def between(self, start_s: float, stop_s: float | None = None) -> "Recording":
        """The stretch between two times, counted from the start of the channels."""
        return replace(
            self,
            channels=tuple(channel.between(start_s, stop_s) for channel in self.channels),
            start_time=self.start_time and self.start_time + timedelta(seconds=max(0.0, start_s)),
            captures=(),
        )

    def capture(self, index: int) -> "Recording":
        """One triggered event, counted from 0, as a continuous recording."""
        if not -len(self.captures) <= index < len(self.captures):
            raise InputError(f"There is no capture {index}: the recording holds {len(self.captures)}.")
        event, rate_hz = self.captures[index], self.channels[0].rate_hz
        since_start = timedelta(seconds=event.trigger_time_s - event.pre_trigger_samples / rate_hz)
        stretch = self.between(event.first_sample / rate_hz, (event.first_sample + event.samples) / rate_hz)
        return replace(stretch, start_time=self.start_time and self.start_time + since_start)

    def with_warnings(self, *warnings: str) -> "Recording":
        """The same recording with these warnings added."""
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def _repr_html_(self) -> str:
        facts = [f"{self.duration_s:.4g} s"]
        facts += [
            f"<b>{word}</b>" for word, so in (("simulated", self.simulated), ("incomplete", not self.complete)) if so
        ]
        rows = "".join(
            f"<tr><td>{escape(channel.name)}</td><td>{channel.sensor or ''}</td><td>{escape(channel.unit)}</td>"
            f"<td>{channel.rate_hz:g}</td><td>{len(channel):,}</td></tr>"
            for channel in self.channels
        )
        return (
            f"<p><b>{escape(self.rig.name if self.rig else 'Recording')}</b>: {', '.join(facts)}</p>"
            f"<table><tr><th>Channel</th><th>Sensor</th><th>Unit</th><th>Rate, Hz</th><th>Samples</th></tr>{rows}"
            f"</table>{''.join(f'<p>Warning: {escape(warning)}</p>' for warning in self.warnings)}"
        )
