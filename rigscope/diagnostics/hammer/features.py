"""The features by which a gas-spring hammer's faults are told apart, and the simulations that explain them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.diagnostics.hammer.blows import find_blows
from rigscope.diagnostics.hammer.phases import Phases, find_phases
from rigscope.diagnostics.survey import BankPlan, Feature, Features
from rigscope.models.hammer.faults import FAULTS
from rigscope.models.hammer.parameters import hammer_of

_DRAWS, _CASES = 72, 14
_BANK_CYCLES = 4.0
_BANK_SAMPLES_PER_STROKE = 300


class _Scale(NamedTuple):
    """How a feature is worded, and the scatter of its logarithm as `Feature` defines it.

    `bounce` is the further scatter in a hammer so quick that its striker bounces on the oil all through the lift.
    """

    wording: str
    show: Callable[[float], str]
    tolerance: float
    repeatability: float
    bounce: float = 0.0


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.4g} ms"


def _mpa(pascals: float) -> str:
    return f"{pascals / 1e6:.3g} MPa"


def _times(ratio: float) -> str:
    return f"{ratio:.3f} times"


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


_SCALES = {
    "lift time": _Scale("the lift takes {}", _ms, 0.015, 0.008, 0.01),
    "lift pressure": _Scale("the mean pressure during the lift is {}", _mpa, 0.009, 0.007, 0.01),
    "pressure rise": _Scale("over the lift the pressure grows {}", _times, 0.008, 0.006, 0.1),
    "lift shape": _Scale(
        "the mid-lift pressure is {} of the geometric mean of early and late", _percent, 0.005, 0.003, 0.05
    ),
    "switching": _Scale("on release, the pressure takes {} to fall", _ms, 0.06, 0.04, 0.45),
    "stroke time": _Scale("the working stroke takes {}", _ms, 0.005, 0.004, 0.008),
    "stroke pressure": _Scale(
        "the oil resists the end of the stroke with {} of the lift pressure", _percent, 0.05, 0.03
    ),
    "dwell": _Scale("after the blow, the pressure stays down for {}", _ms, 0.15, 0.08),
    "drain pressure": _Scale("the drain pressure during the stroke is {}", _mpa, 0.03, 0.015),
    "drain growth": _Scale("from early to late in the stroke the drain pressure grows {}", _times, 0.05, 0.02),
    "drain surge": _Scale("the first surge in the drain is {} of the pressure released", _percent, 0.035, 0.02),
    "surge delay": _Scale("the drain's surge comes {} after the release", _ms, 0.035, 0.03),
    "overrun": _Scale("the impact comes at {} of the time for which oil is discharged", _percent, 0.008, 0.004),
    "shock": _Scale("the blow's RMS is {}", "{:.3g}".format, math.inf, 0.1),
    "flow": _Scale("the supply flow is {}", lambda flow: f"{6e4 * flow:.3g} L/min", 0.015, 0.008),
}


def phase_features(phases: Phases) -> Features:
    """The logarithm of each quantity that these sensors show."""
    sensors, typical = phases.sensors, phases.typical
    lift_pa, drain_pa = typical("lift_pa"), np.atleast_1d(typical("drain_pa"))
    early, middle, late = lift_pa[1], lift_pa[3:6].mean(), lift_pa[7]
    quantities: dict[str, tuple[Floats, Channel | None]] = {
        "lift time": (typical("lift_s"), sensors.supply),
        "lift pressure": (lift_pa[1:].mean(), sensors.supply),
        "pressure rise": (late / early, sensors.supply),
        "lift shape": (middle / math.sqrt(abs(early * late)), sensors.supply),
        "switching": (typical("switch_s"), sensors.supply),
        "stroke time": (typical("stroke_s"), sensors.shock or sensors.drain),
        "stroke pressure": (typical("stroke_pa")[1:].mean() / lift_pa[1:].mean(), sensors.supply),
        "dwell": (typical("dwell_s") + 0.1 * phases.stroke_time_s, sensors.supply),
        "drain pressure": (drain_pa.mean(), sensors.drain),
        "drain growth": (drain_pa[-1] / drain_pa[0], sensors.drain),
        "drain surge": (typical("surge_pa") / typical("top_pa"), sensors.drain),
        "surge delay": (typical("surge_s"), sensors.drain),
        "overrun": (typical("stroke_s") / typical("discharge_s"), sensors.drain and sensors.shock),
        "shock": (typical("shock"), sensors.shock),
        "flow": (typical("flow_m3_s"), sensors.flow),
    }
    bouncing = float(phases.bouncing(0.2))
    return {
        label: _feature(_SCALES[label], float(quantity), channel, bouncing)
        for label, (quantity, channel) in quantities.items()
        if channel is not None and quantity > 0
    }


def extract(recording: Recording) -> Features:
    """The features of a recording that carries its rig; none if the hammer does not run."""
    cycles = find_blows(recording)
    phases = find_phases(recording, recording.rig, cycles) if recording.rig and len(cycles) else None
    return phase_features(phases) if phases else {}


def bank_plan(rig: Rig, phases: Phases) -> BankPlan:
    """Simulations of the sensors in use, sampled no faster than the features need."""
    hammer = hammer_of(rig.hammer)
    used = {channel.name for channel in vars(phases.sensors).values() if channel}
    rate_hz = min(phases.sensors.supply.rate_hz, round(_BANK_SAMPLES_PER_STROKE / hammer.stroke_time))
    channels = tuple(spec for spec in rig.channels if spec.name in used)
    return BankPlan(
        rig=rig.model_copy(update={"channels": channels, "sample_rate_hz": rate_hz}),
        faults=tuple(FAULTS),
        extract=extract,
        seconds=_BANK_CYCLES * hammer.cycle_time + 12 * hammer.stroke_time,
        draws=_DRAWS,
        cases=_CASES,
    )


def _feature(scale: _Scale, quantity: float, channel: Channel, bouncing: float) -> Feature:
    return Feature(
        math.log(quantity),
        tolerance=math.hypot(scale.tolerance, scale.bounce * bouncing),
        repeatability=math.hypot(scale.repeatability, scale.bounce * bouncing),
        text=scale.wording.format(scale.show(quantity)),
        show=lambda value: scale.show(math.exp(value)),
        channel=channel.name,
    )
