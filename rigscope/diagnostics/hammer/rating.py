"""What a data sheet and the supply pressure say of a hammer whose insides are unknown."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig.hammer import HammerSpec
from rigscope.diagnostics.hammer.performance import Estimate
from rigscope.diagnostics.hammer.sensors import sensors_of
from rigscope.processing.cycles.cutting import Cycles, cut_cycles, known_mean

# Two standard uncertainties span the published efficiencies, with room for a hammer in poor repair.
_BREAKER_EFFICIENCY, _HAND_EFFICIENCY = Estimate(0.62, 0.15), Estimate(0.48, 0.17)
_HAND_OIL_J = 200.0  # the most that a published hand hammer takes for a blow is about 170 J
_METERED_ERROR, _STATED_ERROR = 0.02, 0.1  # of the oil's energy, by where its flow comes from
_OFF_RATING = 0.15


@dataclass(frozen=True)
class Rating:
    """A run beside its data sheet. The pressure is the supply's mean over whole cycles. NaN is what is not known."""

    spec: HammerSpec
    rate_hz: float
    pressure_mpa: float
    metered_m3_s: float

    @property
    def metrics(self) -> dict[str, float]:
        """The pressure, and it and the rate over their rated values."""
        metrics = {
            "mean_pressure_mpa": self.pressure_mpa,
            "pressure_over_rated": self.pressure_mpa / (self.spec.operating_pressure_mpa or math.nan),
            "rate_over_rated": self.rate_hz / (self.spec.rated_blow_rate_hz or math.nan),
        }
        return {key: value for key, value in metrics.items() if math.isfinite(value)}

    @property
    def energies(self) -> dict[str, Estimate]:
        """The oil's energy for each blow, and the blow that a hammer of usual efficiency makes of it."""
        flow, error = self.metered_m3_s, _METERED_ERROR
        if math.isnan(flow):
            flow, error = (self.spec.pump_flow_l_min or math.nan) / 6e4, _STATED_ERROR
        if not (oil_j := 1e6 * self.pressure_mpa * flow / self.rate_hz) > 0:
            return {}
        share = _HAND_EFFICIENCY if oil_j < _HAND_OIL_J else _BREAKER_EFFICIENCY
        blow = Estimate(oil_j * share.value, oil_j * math.hypot(share.uncertainty, share.value * error))
        return {"oil_energy_j": Estimate(oil_j, error * oil_j), "blow_energy_j": blow}

    @property
    def warnings(self) -> Iterator[str]:
        """Where the hammer runs far from its rating."""
        for what, value, rated, unit in (
            ("mean supply pressure", self.pressure_mpa, self.spec.operating_pressure_mpa, "MPa"),
            ("blow rate", self.rate_hz, self.spec.rated_blow_rate_hz, "Hz"),
        ):
            if rated and abs(off := value / rated - 1) > _OFF_RATING:
                side = "above" if off > 0 else "below"
                yield f"The {what} is {value:.3g} {unit}, which is {abs(off):.0%} {side} the rated {rated:g} {unit}."


def rating_of(recording: Recording, cycles: Cycles) -> Rating:
    """From a recording in the time of its run."""
    rig = recording.rig
    sensors = sensors_of(recording, rig) if rig else None
    supply_pa, flow = (_mean(each, cycles) for each in (sensors.supply, sensors.flow)) if sensors else (math.nan,) * 2
    return Rating(rig.hammer if rig else HammerSpec(), cycles.rate_hz, supply_pa / 1e6, flow)


def _mean(channel: Channel | None, cycles: Cycles) -> float:
    """Over the cycle, or NaN if some part of it was never recorded."""
    return float(np.mean(known_mean(cut_cycles(channel, cycles, points=50)))) if channel else math.nan
