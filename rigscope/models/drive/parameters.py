"""From the keys of a rig file to a whole drive in SI, with typical or drawn values for the keys left out."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rigscope.core.rig import Rig
from rigscope.core.rig.drive import DriveSpec
from rigscope.core.units import RPM, STANDARD_GRAVITY
from rigscope.models.drive.safety_clutch import limit_torque_nm

STATED_ACCURACY = 0.15
_EXACT_KEYS = ("gear_ratio", "cycle_s")


class Drive(NamedTuple):
    """A drive in SI. Everything up to the drum is referred to the engine shaft."""

    rated_torque: float
    rated_speed: float
    max_torque: float
    idle_speed: float
    droop: float
    capacity: float
    safety_limit: float
    closing_s: float
    engine_inertia: float
    clutch_inertia: float
    gear_inertia: float
    drum_inertia: float
    input_stiffness: float
    output_stiffness: float
    input_damping: float
    output_damping: float
    backlash: float
    ratio: float
    drum_diameter: float
    drum_width: float
    rope_diameter: float
    wound_rope: float
    rope_stiffness: float
    load_mass: float
    slack: float
    lift: float
    docking_force: float
    cycle_s: float


def drive_of(spec: DriveSpec) -> Drive:
    """The drive that the keys describe."""
    key = _completed(spec, lambda spread: 1.0)
    clutch, gear, drum = (key[f"{part}_inertia_kg_m2"] for part in ("clutch", "gear", "drum"))
    safety = spec.safety_clutch

    def damping(stiffness: float, left: float, right: float) -> float:
        return 2 * key["damping_ratio"] * math.sqrt(stiffness * left * right / (left + right))

    return Drive(
        rated_torque=key["rated_torque_nm"],
        rated_speed=key["rated_speed_rpm"] * RPM,
        max_torque=key["max_torque_nm"],
        idle_speed=key["idle_speed_rpm"] * RPM,
        droop=key["governor_droop"],
        capacity=key["clutch_reserve"] * key["max_torque_nm"],
        safety_limit=limit_torque_nm(safety, safety.friction or safety.friction_min) if safety else math.inf,
        closing_s=key["clutch_closing_s"],
        engine_inertia=key["engine_inertia_kg_m2"],
        clutch_inertia=clutch,
        gear_inertia=gear,
        drum_inertia=drum,
        input_stiffness=key["input_stiffness_nm_rad"],
        output_stiffness=key["output_stiffness_nm_rad"],
        input_damping=damping(key["input_stiffness_nm_rad"], key["engine_inertia_kg_m2"] + clutch, gear + drum),
        output_damping=damping(key["output_stiffness_nm_rad"], gear, drum),
        backlash=math.radians(key["backlash_deg"]),
        ratio=key["gear_ratio"],
        drum_diameter=key["drum_diameter_mm"] * 1e-3,
        drum_width=key["drum_width_mm"] * 1e-3,
        rope_diameter=key["rope_diameter_mm"] * 1e-3,
        wound_rope=key["wound_rope_m"],
        rope_stiffness=key["rope_stiffness_kn_m"] * 1e3,
        load_mass=key["load_kn"] * 1e3 / STANDARD_GRAVITY,
        slack=key["slack_m"],
        lift=key["lift_m"],
        docking_force=key["docking_force_kn"] * 1e3,
        cycle_s=key["cycle_s"],
    )


def draw_drive(rig: Rig, rng: np.random.Generator) -> Rig:
    """A drive that the real one might be."""

    def near(value: float) -> float:
        return value * rng.uniform(1 - STATED_ACCURACY, 1 + STATED_ACCURACY)

    stated = rig.drive.model_dump(exclude_none=True, exclude={"safety_clutch", *_EXACT_KEYS})
    spec = rig.drive.model_copy(update={name: near(value) for name, value in stated.items()})
    if safety := spec.safety_clutch:
        safety = safety.model_copy(update={"spring_force_n": near(safety.spring_force_n)})
    keys = _completed(spec, lambda spread: float(spread ** rng.uniform(-1, 1)))
    return rig.model_copy(update={"drive": spec.model_copy(update={**keys, "safety_clutch": safety})})


def _completed(spec: DriveSpec, scatter: Callable[[float], float]) -> dict[str, float]:
    """Every key. One that is left out is that of a 60 kW logging winch, scaled to the keys that are given.

    `scatter` gets the factor by which a real drive may lie either side of that, and returns the one to apply.
    """
    keys: dict[str, float] = spec.model_dump(exclude_none=True, exclude={"safety_clutch"})

    def settle(name: str, typical: float, spread: float) -> float:
        return keys.setdefault(name, typical * scatter(spread))

    torque = settle("rated_torque_nm", keys.get("max_torque_nm", 320.0) * 260 / 320, 1.3)
    speed_rpm = settle("rated_speed_rpm", max(2200.0, keys.get("idle_speed_rpm", 0.0)), 1.3)
    keys["idle_speed_rpm"] = min(speed_rpm, settle("idle_speed_rpm", speed_rpm / 2.2, 1.4))
    settle("max_torque_nm", torque * 320 / 260, 1.15)
    settle("governor_droop", 0.07, 1.4)
    settle("clutch_reserve", 1.35, 1.12)
    settle("clutch_closing_s", 1.0, 1.9)

    size = (torque / 260) * (2200 / speed_rpm)  # keeps the run-up time and the natural frequencies
    for part, inertia in (("engine", 1.2), ("clutch", 0.08), ("gear", 0.1), ("drum", 0.2)):
        settle(f"{part}_inertia_kg_m2", size * inertia, 1.6)
    settle("input_stiffness_nm_rad", size * 4000, 2.0)
    settle("output_stiffness_nm_rad", size * 6000, 2.0)
    settle("damping_ratio", 0.05, 1.6)
    settle("backlash_deg", 1.0, 2.0)

    diameter_mm = settle("drum_diameter_mm", 400.0, 1.2)
    settle("drum_width_mm", 1.25 * diameter_mm, 1.3)
    settle("rope_diameter_mm", diameter_mm / 25, 1.2)
    settle("wound_rope_m", diameter_mm / 8, 2.0)
    lever_m = diameter_mm * 0.5e-3 / settle("gear_ratio", 20.0, 1.0)
    rope_m_s = lever_m * speed_rpm * RPM
    load_kn = settle("load_kn", 0.62e-3 * torque / lever_m, 1.25)
    settle("rope_stiffness_kn_m", 11 * load_kn, 1.5)
    settle("docking_force_kn", 2 * load_kn, 1.5)
    settle("slack_m", 0.55 * rope_m_s, 1.5)
    settle("lift_m", 2.2 * rope_m_s, 1.3)
    settle("cycle_s", 10.0, 1.0)
    return keys
