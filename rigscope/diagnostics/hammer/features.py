"""The features by which a hammer's faults are told apart."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.diagnostics.features import Feature, Features
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.models.hammer.parameters import hammer_of

# What a capture that holds little of the lift can show instead of a better feature.
STAND_INS = {"top pressure": "lift pressure", "release to impact": "stroke time"}
_SHAPE_PARTS = 6
_SHAPE_SCATTER = {"supply": (0.07, 0.06), "drain": (0.2, 0.12)}  # tolerance and repeatability, in RMS ripples
_LEAST_DWELL, _EARLIEST_SURGE = 0.1, 0.3  # stroke times, added so that a logarithm can be taken


class _Scale(NamedTuple):
    """How a feature is worded, and the scatter of its logarithm as `Feature` defines it.

    `bounce` is the further scatter for each unit of the striker's bounce on the oil. `any_circuit` is the tolerance
    where the circuit is not the rig file's: only what follows from a balance of oil or momentum has one.
    """

    wording: str
    show: Callable[[float], str]
    tolerance: float
    repeatability: float
    bounce: float = 0.0
    any_circuit: float = math.inf


def _ms(seconds: float) -> str:
    return f"{1e3 * seconds:.4g} ms"


def _mpa(pascals: float) -> str:
    return f"{pascals / 1e6:.3g} MPa"


def _times(ratio: float) -> str:
    return f"{ratio:.3f} times"


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


_SCALES = {
    "lift time": _Scale("the lift takes {}", _ms, 0.015, 0.008, 0.02, 0.025),
    "lift pressure": _Scale("the mean pressure during the lift is {}", _mpa, 0.009, 0.007, 0.02, 0.02),
    "top pressure": _Scale("before the release the pressure is {}", _mpa, 0.012, 0.008, 1.0),
    "pressure rise": _Scale("over the lift the pressure grows {}", _times, 0.008, 0.006, 1.2),
    "lift shape": _Scale(
        "the mid-lift pressure is {} of the geometric mean of early and late", _percent, 0.004, 0.003, 0.6
    ),
    "switching": _Scale("on release, the pressure takes {} to fall", _ms, 0.06, 0.06, 0.15),
    "stroke time": _Scale("the working stroke takes {}", _ms, 0.005, 0.004, 0.02, 0.015),
    "release to impact": _Scale("the impact comes {} after the release", _ms, 0.006, 0.005, 0.08),
    "stroke pressure": _Scale("the oil resists the end of the stroke with {}", _mpa, 0.05, 0.04),
    "dwell": _Scale("after the blow, the pressure stays down for {}", _ms, 0.15, 0.08, 0.2),
    "drain pressure": _Scale("the drain pressure during the stroke is {}", _mpa, 0.03, 0.025, 0.05),
    "drain growth": _Scale("from early to late in the stroke the drain pressure grows {}", _times, 0.05, 0.03, 0.2),
    "drain surge": _Scale("the first surge in the drain is {} of the pressure released", _percent, 0.04, 0.03, 0.3),
    "surge rise": _Scale("the drain's surge takes {} to rise", _ms, 0.06, 0.05, 0.1),
    "surge delay": _Scale("the drain's surge comes {} after the release", _ms, 0.006, 0.015, 0.25),
    "overrun": _Scale("the impact comes at {} of the time for which oil is discharged", _percent, 0.008, 0.006),
    "period": _Scale("a cycle takes {}", _ms, 0.01, 0.007, any_circuit=0.04),
    "supply pressure": _Scale("the mean supply pressure is {}", _mpa, 0.015, 0.012, any_circuit=0.06),
    "supply ripple": _Scale("the supply pressure ripples by {} RMS", _percent, 0.04, 0.02),
    "supply steps": _Scale("the supply's steps are {} of its ripple", _percent, 0.08, 0.05),
    "mean drain pressure": _Scale("the mean drain pressure is {}", _mpa, 0.04, 0.015),
    "drain ripple": _Scale("the drain pressure ripples by {} RMS", _mpa, 0.08, 0.05),
    "drain steps": _Scale("the drain's steps are {} of its ripple", _percent, 0.08, 0.04),
    "drain kinks": _Scale("the drain's sharpest kinks are {} of its ripple", _percent, 0.14, 0.07),
    "chamber pressure": _Scale("the switched chamber averages {} of the supply pressure", _percent, 0.012, 0.007),
    "chamber steps": _Scale("the chamber's steps are {} of its ripple", _percent, 0.08, 0.04),
    "shock": _Scale("the blow's ringing has a strength of {}", "{:.3g}".format, math.inf, 0.08),
    "flow": _Scale("the supply flow is {}", lambda flow: f"{6e4 * flow:.3g} L/min", 0.015, 0.008, any_circuit=0.02),
    "oil per blow": _Scale("a blow takes {} of oil", lambda oil: f"{1e6 * oil:.4g} cm³", 0.015, 0.008, 0.02, 0.04),
}
_LEAST_GROWTH = 0.25  # a drain may ring down to nothing, where the logarithm alone would jump
_Quantities = dict[str, tuple[Floats, Channel | None]]


def phase_features(phases: Phases, *, bounce: float = 0.0, any_circuit: bool = False) -> Features:
    """The logarithm of each quantity that these sensors show, and the shape of a supply that stays up."""
    sensors = phases.sensors
    with np.errstate(invalid="ignore", divide="ignore"):
        quantities = _of_phases(phases) if phases.spec.is_open_centre else _of_ripples(phases)
    quantities["shock"] = phases.typical("shock"), sensors.shock
    quantities["flow"] = phases.typical("flow_m3_s"), sensors.flow
    quantities["oil per blow"] = phases.typical("flow_m3_s") * phases.period_s, sensors.flow
    stroke_time_s = hammer_of(phases.spec).stroke_time  # the rig's, which is the same for every record
    offsets = {"dwell": _LEAST_DWELL * stroke_time_s, "surge delay": _EARLIEST_SURGE * stroke_time_s}
    offsets["drain growth"] = _LEAST_GROWTH
    features = {
        label: _feature(_SCALES[label], float(quantity), offsets.get(label, 0.0), channel, bounce, any_circuit)
        for label, (quantity, channel) in quantities.items()
        if channel is not None and 0 < quantity + offsets.get(label, 0.0) < math.inf
    }
    return features | dict(_shapes(phases, any_circuit))


def _of_phases(phases: Phases) -> _Quantities:
    sensors, typical = phases.sensors, phases.typical
    supply, drain, marker = sensors.supply, sensors.drain, sensors.shock or sensors.drain
    lift_pa, drain_pa = typical("lift_pa"), np.atleast_1d(typical("drain_pa"))
    early, middle, late = lift_pa[1], lift_pa[3:6].mean(), lift_pa[7]
    return {
        "lift time": (phases.period_s - np.nan_to_num(typical("stroke_s")), supply),
        "lift pressure": (typical("mean_lift_pa"), supply),
        "top pressure": (typical("top_pa"), supply),
        "pressure rise": (late / early, supply),
        "lift shape": (middle / np.sqrt(early * late), supply),
        "switching": (typical("switch_s"), supply),
        "stroke time": (typical("free_stroke_s"), marker),
        "release to impact": (typical("stroke_s"), marker),
        "stroke pressure": (typical("stroke_pa")[1:].mean(), supply),
        "dwell": (typical("dwell_s"), supply),
        "drain pressure": (drain_pa.mean(), drain),
        "drain growth": (drain_pa[-1] / drain_pa[0], drain),
        "drain surge": (typical("surge_pa") / typical("top_pa"), drain),
        "surge rise": (typical("surge_rise_s"), drain),
        "surge delay": (typical("surge_delay_s"), drain),
        "overrun": (typical("stroke_s") / typical("discharge_s"), drain and sensors.shock),
    }


def _of_ripples(phases: Phases) -> _Quantities:
    sensors, typical = phases.sensors, phases.typical
    supply, drain, supply_pa = sensors.supply, sensors.drain, typical("supply_mean_pa")
    return {
        "period": (np.asarray(phases.period_s), supply),
        "supply pressure": (supply_pa, supply),
        "supply ripple": (typical("supply_ripple_pa") / supply_pa, supply),
        "mean drain pressure": (typical("drain_mean_pa"), drain),
        "drain ripple": (typical("drain_ripple_pa"), drain),
        "drain kinks": (typical("drain_kinks_pa") / typical("drain_ripple_pa"), drain),
        "chamber pressure": (typical("chamber_mean_pa") / supply_pa, sensors.chamber),
        **{
            f"{part} steps": (typical(f"{part}_steps_pa") / typical(f"{part}_ripple_pa"), getattr(sensors, part))
            for part in ("supply", "drain", "chamber")
        },
    }


def _shapes(phases: Phases, any_circuit: bool) -> Iterator[tuple[str, Feature]]:
    """Where in the cycle each pressure is high, which shows when the valve turns and the oil flows."""
    for part, (tolerance, repeatability) in _SHAPE_SCATTER.items():
        if phases.shows(f"{part}_shape_pa") and (ripple_pa := phases.typical(f"{part}_ripple_pa")) > 0:
            levels = phases.typical(f"{part}_shape_pa").reshape(_SHAPE_PARTS, -1).mean(axis=1) / ripple_pa
            for index, level in enumerate(levels.tolist()):
                span = f"{100 * index / _SHAPE_PARTS:.0f}-{100 * (index + 1) / _SHAPE_PARTS:.0f} %"
                feature = Feature(
                    level,
                    tolerance=math.inf if any_circuit else tolerance,
                    repeatability=repeatability,
                    text=f"at {span} of the cycle the {part} lies {level:+.2f} times its ripple from its mean",
                    show="{:+.2f}".format,
                    channel=phases.sensors.by_part[part].name,
                    domain="cycle",
                )
                yield f"{part} at {span}", feature


def _feature(
    scale: _Scale, quantity: float, offset: float, channel: Channel, bounce: float, any_circuit: bool
) -> Feature:
    return Feature(
        math.log(quantity + offset),
        tolerance=math.hypot(scale.any_circuit if any_circuit else scale.tolerance, scale.bounce * bounce),
        repeatability=math.hypot(scale.repeatability, scale.bounce * bounce),
        text=scale.wording.format(scale.show(quantity)),
        show=lambda value: scale.show(math.exp(value) - offset),
        channel=channel.name,
        domain="cycle",
    )
