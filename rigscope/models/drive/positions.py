"""Where on a drive each sensor sits."""

from rigscope.core.errors import InputError, suggest
from rigscope.core.rig import Rig

# A channel that gives no position takes the first of its sensor's that is free.
POSITIONS = {"speed": ("engine", "gearbox", "drum"), "torque": ("gearbox", "drum"), "force": ("rope",)}


def sensor_positions(rig: Rig) -> dict[str, str]:
    """The position of each speed, torque and force channel, by the channel's name."""
    placed = {}
    for sensor, positions in POSITIONS.items():
        specs = [spec for spec in rig.channels if spec.sensor == sensor]
        free = iter([position for position in positions if all(spec.position != position for spec in specs)])
        for spec in specs:
            placed[spec.name] = position = spec.position or next(free, positions[-1])
            if position not in positions:
                raise InputError(
                    f"Channel '{spec.name}' has the position '{position}', where a drive has no {sensor} sensor. "
                    + suggest(position, positions)
                )
    return placed
