"""How exposure is measured at each place, and the values that it is compared with. All are from secondary sources."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from rigscope.processing.spectral.weighting import Weighting

Place = Literal["hand", "seat"]

AXES = ("x", "y", "z")
WORKING_DAY_H = 8.0
REFERENCE_PA = 20e-6


class Values(NamedTuple):
    """At the action value the employer must act, and the limit value must not be passed."""

    action: float
    limit: float

    def compared(self, level: float) -> str:
        """Where a level lies, in words."""
        if level > self.limit:
            return f"above the limit value of {self.limit:g}"
        return f"{'above' if level > self.action else 'not above'} the action value of {self.action:g}"


class Demand(NamedTuple):
    """What a record must cover for its figure to be trusted."""

    band_hz: tuple[float, float]
    shortest_s: float


class Rule(NamedTuple):
    """Each axis's weighting and factor, what the record must cover, and the values of A(8) in m/s²."""

    axes: Mapping[str, tuple[Weighting, float]]
    demand: Demand
    a8: Values


RULES = {
    "hand": Rule(dict.fromkeys(AXES, ("Wh", 1.0)), Demand((6.3, 1250.0), 8.0), Values(2.5, 5.0)),
    "seat": Rule({"x": ("Wd", 1.4), "y": ("Wd", 1.4), "z": ("Wk", 1.0)}, Demand((0.5, 80.0), 60.0), Values(0.5, 1.15)),
}
VDV = Values(9.1, 21.0)
SHOCK_CREST_FACTOR = 9.0  # above it the RMS understates what a seat's shocks do (ISO 2631-1)

SOUND = Demand((20.0, 10_000.0), 1.0)
DAILY_NOISE_DB, PEAK_NOISE_DB = Values(80.0, 87.0), Values(135.0, 140.0)
