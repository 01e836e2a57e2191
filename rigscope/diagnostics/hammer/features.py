"""The features by which a hammer's faults are told apart."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.diagnostics.features import Feature, Features
from rigscope.diagnostics.hammer.phases import Phases
from rigscope.models.hammer.parameters import hammer_of

# What a capture that holds little of the lift can show instead of a better feature.
_STAND_INS = {"top pressure": "lift pressure", "release to impact": "stroke time"}
_SHAPE_PARTS = 6
_SHAPE_SCATTER = {"supply": (0.07, 0.06), "drain": (0.2, 0.12)}  # tolerance and repeatability, in RMS ripples
_FORMATS = {
    "ms": (1e3, "{:.4g} ms"),
    "MPa": (1e-6, "{:.3g} MPa"),
    "times": (1.0, "{:.3f} times"),
    "%": (100.0, "{:.3g} %"),
    "L/min": (6e4, "{:.3g} L/min"),
    "cm³": (1e6, "{:.4g} cm³"),
    "": (1.0, "{:.3g}"),
}


class _Quantity(NamedTuple):
    """How a feature is worded, and the scatter of its logarithm as `Feature` defines it.

    `bounce` is the further scatter for each unit of the striker's bounce on the oil. `any_circuit` is the tolerance
    where the circuit is not the rig file's: only what follows from a balance of oil or momentum has one.
    `offset` keeps the logarithm of a quantity that may vanish from jumping. That of a time is in stroke times.
    """

    wording: str
    unit: str
    tolerance: float
    repeatability: float
    bounce: float = 0.0
    any_circuit: float = math.inf
    offset: float = 0.0

    def show(self, offset: float, logarithm: float) -> str:
        factor, pattern = _FORMATS[self.unit]
        return pattern.format(factor * (math.exp(logarithm) - offset))


_QUANTITIES = {
    "lift time": _Quantity("the lift takes {}", "ms", 0.015, 0.008, 0.02, 0.025),
    "lift pressure": _Quantity("the mean pressure during the lift is {}", "MPa", 0.009, 0.007, 0.02, 0.02),
    "top pressure": _Quantity("before the release the pressure is {}", "MPa", 0.012, 0.008, 1.0),
    "pressure rise": _Quantity("over the lift the pressure grows {}", "times", 0.008, 0.006, 1.2),
    "lift shape": _Quantity(
        "the mid-lift pressure is {} of the geometric mean of early and late", "%", 0.004, 0.003, 0.6
    ),
    "switching": _Quantity("on release, the pressure takes {} to fall", "ms", 0.06, 0.06, 0.15),
    "stroke time": _Quantity("the working stroke takes {}", "ms", 0.005, 0.004, 0.02, 0.015),
    "release to impact": _Quantity("the impact comes {} after the release", "ms", 0.006, 0.005, 0.08),
    "stroke pressure": _Quantity("the oil resists the end of the stroke with {}", "MPa", 0.05, 0.04),
    "dwell": _Quantity("after the blow, the pressure stays down for {}", "ms", 0.15, 0.08, 0.2, offset=0.1),
    "drain pressure": _Quantity("the drain pressure during the stroke is {}", "MPa", 0.03, 0.025, 0.05),
    "drain growth": _Quantity(
        "from early to late in the stroke the drain pressure grows {}", "times", 0.05, 0.03, 0.2, offset=0.25
    ),
    "drain surge": _Quantity("the first surge in the drain is {} of the pressure released", "%", 0.04, 0.03, 0.3),
    "surge rise": _Quantity("the drain's surge takes {} to rise", "ms", 0.06, 0.05, 0.1),
    "surge delay": _Quantity("the drain's surge comes {} after the release", "ms", 0.006, 0.015, 0.25, offset=0.3),
    "overrun": _Quantity("the impact comes at {} of the time for which oil is discharged", "%", 0.008, 0.006),
    "period": _Quantity("a cycle takes {}", "ms", 0.01, 0.007, any_circuit=0.04),
    "supply pressure": _Quantity("the mean supply pressure is {}", "MPa", 0.015, 0.012, any_circuit=0.06),
    "supply ripple": _Quantity("the supply pressure ripples by {} RMS", "%", 0.04, 0.02),
    "supply steps": _Quantity("the supply's steps are {} of its ripple", "%", 0.08, 0.05),
    "mean drain pressure": _Quantity("the mean drain pressure is {}", "MPa", 0.04, 0.015),
    "drain ripple": _Quantity("the drain pressure ripples by {} RMS", "MPa", 0.08, 0.05),
    "drain steps": _Quantity("the drain's steps are {} of its ripple", "%", 0.08, 0.04),
    "drain kinks": _Quantity("the drain's sharpest kinks are {} of its ripple", "%", 0.14, 0.07),
    "chamber pressure": _Quantity("the switched chamber averages {} of the supply pressure", "%", 0.012, 0.007),
    "chamber steps": _Quantity("the chamber's steps are {} of its ripple", "%", 0.08, 0.04),
    "shock": _Quantity("the blow's ringing has a strength of {}", "", math.inf, 0.08),
    "flow": _Quantity("the supply flow is {}", "L/min", 0.015, 0.008, any_circuit=0.02),
    "oil per blow": _Quantity("a blow takes {} of oil", "cm³", 0.015, 0.008, 0.02, 0.04),
}
_Values = dict[str, tuple[Floats, Channel | None]]


def phase_features(phases: Phases, *, bounce: float = 0.0, any_circuit: bool = False) -> Features:
    """The logarithm of each quantity that these sensors show, and the shape of a supply that stays up."""
    sensors = phases.sensors
    with np.errstate(invalid="ignore", divide="ignore"):
        quantities = _of_phases(phases) if phases.spec.is_open_centre else _of_ripples(phases)
    quantities["shock"] = phases.typical("shock"), sensors.shock
    quantities["flow"] = phases.typical("flow_m3_s"), sensors.flow
    quantities["oil per blow"] = phases.typical("flow_m3_s") * phases.period_s, sensors.flow
    stroke_time_s = hammer_of(phases.spec).stroke_time  # the rig's, which is the same for every record
    features = {}
    for label, (value, channel) in quantities.items():
        quantity = _QUANTITIES[label]
        offset = quantity.offset * stroke_time_s if quantity.unit == "ms" else quantity.offset
        if channel is not None and 0 < value + offset < math.inf:
            tolerance = quantity.any_circuit if any_circuit else quantity.tolerance
            features[label] = Feature(
                logarithm := math.log(value + offset),
                tolerance=math.hypot(tolerance, quantity.bounce * bounce),
                repeatability=math.hypot(quantity.repeatability, quantity.bounce * bounce),
                text=quantity.wording.format(quantity.show(offset, logarithm)),
                show=partial(quantity.show, offset),
                channel=channel.name,
                domain="cycle",
            )
    return features | dict(_shapes(phases, any_circuit))


def without_stand_ins(features: Features, references: Sequence[Features]) -> Features:
    """The features without each stand-in whose better one can be compared."""
    shown = {label for label in features if any(label in reference for reference in references)}
    return {label: feature for label, feature in features.items() if _STAND_INS.get(label) not in shown}


def _of_phases(phases: Phases) -> _Values:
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


def _of_ripples(phases: Phases) -> _Values:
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
