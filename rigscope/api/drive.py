"""Analysing a clutch drive, and studying how it starts."""

import math
from collections.abc import Iterable
from os import PathLike

from rigscope.api.loading import Loader, Source
from rigscope.core.errors import InputError
from rigscope.core.rig import Rig
from rigscope.datasets.builtin import load_rig
from rigscope.diagnostics.drive.analysis import DriveAnalysis, analyse, drive_rig
from rigscope.models.drive.parameters import drive_of
from rigscope.models.drive.sweep import EngagementSweep, sweep

_CLOSING_TIMES_S = tuple(tenths / 10 for tenths in range(1, 20, 2))


def analyse_drive(recording: Source, *, rig: Rig | str | PathLike[str] | None = None) -> DriveAnalysis:
    """A drive's engagements, slips, peak torque, dynamic factor and torsional frequency.

    `rig` overrides the recording's own.
    """
    return analyse(Loader.of(rig=rig).load(recording))


def sweep_engagement(
    rig: Rig | str | PathLike[str], closing_times_s: Iterable[float] = _CLOSING_TIMES_S
) -> EngagementSweep:
    """Simulate a cycle for each time that the clutch takes to close, by default from 0.1 to 1.9 s."""
    loaded, times_s = drive_rig(load_rig(rig)), [float(time_s) for time_s in closing_times_s]
    if not times_s or not all(0 < time_s < math.inf for time_s in times_s):
        raise InputError(f"The closing times are {times_s}. Give one or more positive times in seconds.")
    if loaded.drive.rated_torque_nm is None:
        raise InputError(f"The rig '{loaded.name}' has no rated torque. Add rated_torque_nm to its [drive] table.")
    return sweep(drive_of(loaded.drive), times_s)
