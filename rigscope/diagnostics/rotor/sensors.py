"""Which sensors speak for the shaft, and how they stand to one another."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import ChannelSpec
from rigscope.core.rig.rotor import AXIAL, SHAFT_SENSORS
from rigscope.core.units import UNCALIBRATED
from rigscope.diagnostics.preparation import rig_of
from rigscope.diagnostics.rotor.lines import Pair, SensorLayout
from rigscope.models.rotor.faults import can_whirl
from rigscope.processing.rotating.probes import probe_pairs

_UPRIGHT = 0.95  # the sine of the angle from which one probe alone shows a depth


class ShaftSensors(NamedTuple):
    """Like channels, one for each row of the `layout`, with any axial ones last."""

    specs: tuple[ChannelSpec, ...]
    unit: str
    layout: SensorLayout

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names."""
        return tuple(spec.name for spec in self.specs)

    @property
    def on_housing(self) -> bool:
        """Whether they are read as a housing's velocity, and not as the shaft's displacement."""
        return self.specs[0].sensor != "proximity"

    @property
    def calibrated(self) -> bool:
        """Whether their values are a size of motion."""
        return has_unit(self.unit)

    @property
    def only_axial(self) -> bool:
        """Whether axial sensors had to stand in for radial ones."""
        return self.specs[0].position == AXIAL


def shaft_sensors(recording: Recording) -> ShaftSensors | None:
    """The sensors that see the shaft best, or None if none can. One of unknown direction counts as radial."""
    rig = rig_of(recording)
    able = [channel for sensor in SHAFT_SENSORS for channel in recording.of_sensor(sensor)]
    if not able:
        return None
    across = [channel for channel in able if rig.channel(channel.name).position != AXIAL] or able
    best = min(across, key=lambda channel: (SHAFT_SENSORS.index(str(channel.sensor)), not has_unit(channel.unit)))

    def is_like_best(channel: Channel) -> bool:
        return (channel.sensor, channel.unit) == (best.sensor, best.unit)

    radial = [rig.channel(channel.name) for channel in across if is_like_best(channel)]
    axial = [rig.channel(channel.name) for channel in able if is_like_best(channel) and channel not in across]
    layout = SensorLayout(
        radial=len(radial),
        can_whirl=can_whirl(rig),
        pairs=_pairs(recording, [spec.name for spec in radial]),
        rotation_known=rig.rotor.rotation is not None,
        ends=_ends(radial) if best.sensor == "proximity" else (),
    )
    return ShaftSensors((*radial, *axial), best.unit, layout)


def has_unit(unit: str) -> bool:
    """Whether values in this unit are a size of motion, as those of raw volts are not."""
    return unit not in (UNCALIBRATED, "V")


def journal_depths(recording: Recording, start_s: float, stop_s: float) -> dict[str, float]:
    """How far below the probes' zero each journal runs, in metres, where DC-coupled probes can tell."""
    rig, depths = rig_of(recording), {}
    for bearing in (bearing.name for bearing in rig.bearings if bearing.type == "journal"):
        means = {
            channel.name: float(channel.between(start_s, stop_s).values.mean())
            for channel in recording.of_sensor("proximity")
            if (spec := rig.channel(channel.name)).bearing == bearing
            and channel.unit == "m"
            and spec.coupling != "ac"
            and spec.position != AXIAL
        }
        for name, mean in means.items():
            if abs(upward := math.sin(math.radians(rig.channel(name).angle_deg or 0.0))) > _UPRIGHT:
                depths[bearing] = -mean / upward
        for pair in probe_pairs(recording):
            if set(names := (pair.first.name, pair.second.name)) <= means.keys():
                depths[bearing] = -float(pair.to_xy(*np.array([[means[name]] for name in names]))[1][0])
    return depths


def _pairs(recording: Recording, names: Sequence[str]) -> tuple[Pair, ...]:
    return tuple(
        Pair(
            rows=(names.index(pair.first.name), names.index(pair.second.name)),
            to_circles=tuple(map(tuple, replace(pair, rotation=pair.rotation or "ccw").to_whirl(*np.eye(2)))),
        )
        for pair in probe_pairs(recording)
        if pair.first.name in names
    )


def _ends(specs: Sequence[ChannelSpec]) -> tuple[tuple[int, ...], ...]:
    places = {(spec.bearing, spec.angle_deg): row for row, spec in enumerate(specs)}
    bearings = [bearing for bearing in dict.fromkeys(bearing for bearing, _ in places) if bearing]
    angles = dict.fromkeys(angle for _, angle in places if all((end, angle) in places for end in bearings))
    if len(bearings) < 2 or not angles:
        return ()
    return tuple(tuple(places[end, angle] for angle in angles) for end in (bearings[0], bearings[-1]))
