"""How long a hammer must be, for each way of placing the ports that sense the striker's position."""

from typing import NamedTuple

import numpy as np

from rigscope.models import checks

# For the striker and then the body: how many run-ups, overruns and ports its length holds.
_COUNTS = {
    "I": ((3, 3, 4), (1, 2, 4)),  # three ports together, two grooves
    "II": ((5, 3, 2), (4, 2, 2)),  # ports apart, one wide groove
    "III": ((4, 3, 3), (3, 2, 3)),  # a wide middle port, one narrow groove
    "IV": ((3, 3, 2), (2, 2, 2)),  # two ports, one narrow groove
}


class Lengths(NamedTuple):
    """The lengths that one layout needs."""

    striker_m: float
    body_m: float


def layout_lengths(*, run_up_mm: float, overrun_mm: float, port_mm: float) -> dict[str, Lengths]:
    """The layouts "I" to "IV". The overrun is the braking and the follow-through; a port counts with its seal."""
    checks.positive(**locals())
    sizes_m = 1e-3 * np.array([run_up_mm, overrun_mm, port_mm])
    return {name: Lengths(*np.dot(counts, sizes_m).tolist()) for name, counts in _COUNTS.items()}
