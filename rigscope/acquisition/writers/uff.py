"""Universal File Format, data set 58b: one binary record of doubles for each channel."""

import textwrap
from pathlib import Path

from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.uff import DOUBLE, HEADER_LINES, TIME_AXIS, TIME_RESPONSE
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording

_LINE_CHARACTERS = 80
_LITTLE_ENDIAN, _IEEE, _EVEN = 1, 2, 1
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
# The format's codes for what an axis measures, each with its label.
_QUANTITIES = {
    "m": (8, "Displacement"),
    "N": (9, "Force"),
    "m/s": (11, "Velocity"),
    "m/s^2": (12, "Acceleration"),
    "Pa": (15, "Pressure"),
}


def write(recording: Recording, path: Path) -> None:
    """Write the values in SI."""
    with path.open("wb") as file:
        for node, channel in enumerate(recording.channels, 1):
            file.write("".join(f"{line}\n" for line in _header(recording, channel, node)).encode(errors="replace"))
            for block in channel.blocks():
                file.write(block.astype("<f8").tobytes())
            file.write(b"    -1\n")


def _header(recording: Recording, channel: Channel, node: int) -> list[str]:
    start = recording.start_time
    provenance = [
        *textwrap.wrap(str(Provenance.of(recording, channel.rate_hz)), _LINE_CHARACTERS, break_on_hyphens=False),
        "NONE",
    ]
    return [
        "    -1",
        f"    58b{_LITTLE_ENDIAN:6}{_IEEE:6}{HEADER_LINES:12}{8 * len(channel):12}{0:6}{0:6}{0:12}{0:12}",
        _line(channel.name),
        _line(recording.rig.name if recording.rig else ""),
        f"{start:%d}-{_MONTHS[start.month - 1]}-{start:%y %H:%M:%S}" if start else "NONE",
        *provenance[:2],
        f"{TIME_RESPONSE:5}{node:10}{0:5}{0:10} {'NONE':10}{node:10}{0:4} {'NONE':10}{0:10}{0:4}",
        f"{DOUBLE:10}{len(channel):10}{_EVEN:10}{0:13.5E}{1 / channel.rate_hz:13.6E}{0:13.5E}",
        _axis(TIME_AXIS, "Time", "s"),
        _axis(*_QUANTITIES.get(channel.unit, (1, "NONE")), channel.unit),
        _axis(0, "NONE", "NONE"),
        _axis(0, "NONE", "NONE"),
    ]


def _line(text: str) -> str:
    return " ".join(text.splitlines()).strip()[:_LINE_CHARACTERS] or "NONE"


def _axis(quantity: int, label: str, unit: str) -> str:
    return f"{quantity:10}{0:5}{0:5}{0:5} {label:20} {unit:20}"
