"""What a quicker or slower engagement does to the gears and the clutch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.models.drive.kernel import ENGAGE_S
from rigscope.models.drive.motion import one_cycle
from rigscope.models.drive.parameters import Drive

_RATE_HZ = 2000.0


@dataclass(frozen=True, eq=False)
class EngagementSweep:
    """One simulated cycle for each closing time of the clutch.

    `engagement_time_s` is the time until the speeds meet, or NaN if they never do. `dynamic_factor` is that of the
    whole cycle; `start_factor`, that before the rope pulls. `clutch_heat_j` is the heat of all the cycle's slip.
    """

    closing_time_s: Floats
    engagement_time_s: Floats
    dynamic_factor: Floats
    start_factor: Floats
    clutch_heat_j: Floats


def sweep(drive: Drive, closing_times_s: Sequence[float]) -> EngagementSweep:
    """Run the drive, with nothing random in it, at each closing time."""
    rows = []
    for closing_s in closing_times_s:
        motion = one_cycle(drive._replace(closing_s=closing_s), _RATE_HZ)
        factor = np.abs(motion.gearbox_torque) / drive.rated_torque
        met = np.flatnonzero(motion.gearbox_speed >= motion.engine_speed * (1 - 1e-9))
        engagement_s = (met[0] + 1) / _RATE_HZ - ENGAGE_S if len(met) else np.nan
        slack = np.cumsum(motion.rope_tension) == 0
        rows.append((closing_s, engagement_s, factor.max(), factor[slack].max(), motion.clutch_heat[-1]))
    return EngagementSweep(*np.array(rows).T)
