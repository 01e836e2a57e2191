"""How long the disk will last."""

import shutil
from pathlib import Path

from rigscope.acquisition.devices.stream import BYTES_PER_SAMPLE
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording

_UNITS = (("days", 86_400, 2), ("h", 3600, 1), ("min", 60, 2))  # each with how many of it are worth its use


def room_s(header: Recording, folder: Path) -> float:
    """How many seconds of these channels still fit."""
    bytes_per_s = BYTES_PER_SAMPLE * sum(channel.rate_hz for channel in header.channels)
    return shutil.disk_usage(folder).free / bytes_per_s


def check_room(header: Recording, folder: Path, seconds: float) -> None:
    """Refuse a run that cannot fit."""
    if seconds > (room := room_s(header, folder)):
        raise InputError(
            f"The disk has room for only {time_span(room)} of the {time_span(seconds)} to be kept. Free some space, "
            "write to another disk, or record less."
        )


def time_span(seconds: float) -> str:
    """A length of time in a unit that suits it."""
    unit, size = next(((unit, size) for unit, size, least in _UNITS if seconds >= least * size), ("s", 1))
    return f"{seconds / size:,.1f}".removesuffix(".0") + f" {unit}"
