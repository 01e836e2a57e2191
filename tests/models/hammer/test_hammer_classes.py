import json

import numpy as np
import pytest

from rigscope import InputError, load_rig, simulate
from rigscope.core.rig import validate_rig
from rigscope.core.rig.hammer import CLASSES, HammerSpec
from rigscope.models.hammer.faults import with_faults
from rigscope.models.hammer.lossless import LosslessCycle, mean_recoil_n
from rigscope.models.hammer.motion import Motion, Run
from rigscope.models.hammer.parameters import draw_laws, hammer_of
from rigscope.models.model import Fault

PRESSURE_PA, MASS_KG, STROKE_M = 15e6, 20, 0.05
# The chambers' forces, driving and lifting, that make 30 kN on the working stroke and 15 kN on the return.
FORCES_N = {
    ("switched", "switched"): (30e3, 15e3),
    ("switched", "supply"): (45e3, 15e3),
    ("switched", "gas"): (45e3, 15e3),
}
FORCES_N |= dict.fromkeys((("supply", "switched"), ("gas", "switched")), (30e3, 45e3))


def cycles(hammer, steps=800):
    """Two settled cycles, and their sample rate."""
    motion = Run(hammer, rate_hz := steps / hammer.stroke_time).blows(4)
    blows = np.flatnonzero(motion.blow) + 1
    return Motion(*(row[blows[1] : blows[3]] for row in motion)), rate_hz


def typical(name):
    return hammer_of(
        load_rig("breaker").hammer.replace(hammer_class=name) if "VII" in name else HammerSpec(hammer_class=name)
    )


def test_the_closed_forms_give_the_computed_class_iii_hammer():
    cycle = LosslessCycle.of_class(CLASSES["III"], mass_kg=20, stroke_m=0.05, drive_n=45e3, lift_n=15e3)
    assert (cycle.blow_energy_j, cycle.impact_speed_m_s, cycle.period_s) == pytest.approx(
        (1500, 12.247, 22.307e-3), rel=1e-4
    )
    assert cycle.switch_lift_m * 30e-4 == pytest.approx(100e-6)
    recoil_n = mean_recoil_n(mass_kg=20, impact_speed_m_s=12.247, restitution=0, blow_rate_hz=1 / 22.307e-3)
    assert recoil_n == pytest.approx(10.98e3, rel=1e-3)


@pytest.mark.parametrize("name", CLASSES)
def test_without_losses_each_class_runs_as_its_closed_form(name):
    drive_n, lift_n = FORCES_N[(layout := CLASSES[name])[:2]]
    ideal = LosslessCycle.of_class(layout, mass_kg=MASS_KG, stroke_m=STROKE_M, drive_n=drive_n, lift_n=lift_n)
    keys = dict.fromkeys(("seal_area_cm2", "damping_n_s_m", "viscosity_cst", "back_pressure_mpa"), 0)
    keys |= dict.fromkeys(("pump_slip", "leakage", "restitution"), 0)
    keys |= {"valve_area_cm2": 300, "valve_time_ms": 1e-4, "outlet_area_cm2": 1000, "drain_length_m": 0.01}
    keys |= {"drain_bore_mm": 300, "bulk_modulus_mpa": 1e5, "air_fraction": 1e-7, "supply_accumulator_l": 1000}
    keys |= {"striker_mass_kg": MASS_KG, "stroke_mm": 1e3 * STROKE_M, "switch_mm": 1e3 * ideal.switch_lift_m}
    keys |= {"drive_area_cm2": 1e4 * drive_n / PRESSURE_PA, "oil_area_cm2": 1e4 * lift_n / PRESSURE_PA}
    keys |= {"gas_piston_mm": 100, "gas_length_mm": 1e6, "pump_flow_l_min": 6e4 * 100e-6 / ideal.period_s}
    keys["gas_charge_mpa"] = (drive_n if layout.drive == "gas" else lift_n) / (np.pi * 50**2)
    hammer = hammer_of(HammerSpec(hammer_class=name, **keys))
    hammer = hammer._replace(working_pressure=PRESSURE_PA, supply_precharge=PRESSURE_PA / 2, wall_lag=0.0)
    motion, rate_hz = cycles(hammer)
    assert motion.gallery.mean() == pytest.approx(PRESSURE_PA, rel=0.002)
    assert MASS_KG * motion.impact.max() ** 2 / 2 == pytest.approx(ideal.blow_energy_j, rel=0.01)
    assert len(motion.lift) / rate_hz / 2 == pytest.approx(ideal.period_s, rel=0.01)
    assert motion.lift.max() == pytest.approx(STROKE_M, rel=0.01)


@pytest.mark.parametrize("name", CLASSES)
def test_with_losses_energy_and_momentum_balance(name):
    hammer = draw_laws(typical(name), np.random.default_rng(0))._replace(drain_accumulator=1e-4)
    motion, rate_hz = cycles(hammer)
    into_tool_j = hammer.mass * np.sum(motion.impact**2) / 2 * (1 - hammer.restitution**2)
    cooling_j = (-1 if hammer.gas_lifts else 1) * hammer.gas_area * motion.gas @ motion.velocity / rate_hz
    assert into_tool_j + cooling_j + motion.heat.sum() / rate_hz == pytest.approx(
        motion.pump @ motion.flow / rate_hz, rel=0.01
    )
    assert 0.5 < into_tool_j * rate_hz / (motion.pump @ motion.flow) < 0.85

    smooth, rate_hz = cycles(hammer._replace(seal_friction=0.0, damping=0.0))
    speed, blow_hz = smooth.impact.sum() / 2, 2 * rate_hz / len(smooth.lift)
    expected_n = mean_recoil_n(
        mass_kg=hammer.mass, impact_speed_m_s=speed, restitution=hammer.restitution, blow_rate_hz=blow_hz
    )
    flying = smooth.lift > 0  # a striker that rests on the tool adds its own push
    assert np.mean(smooth.recoil * flying) == pytest.approx(expected_n, rel=0.04)


@pytest.mark.parametrize(
    ("name", "working"), [("III", 0), ("IV", 0), ("V", 1), ("VI", 0), ("VII", 1), ("VIII", 0), ("IX", 0), ("X", 0)]
)
def test_the_oil_leaves_in_the_published_stroke(name, working):
    hammer = typical(name)
    motion, _ = cycles(hammer._replace(drain_length=0.01, outlet_area=hammer.outlet_area / 3, viscosity=0.0), steps=200)
    flow = np.sqrt(np.maximum(motion.drain - hammer.back_pressure, 0))
    assert (flow[motion.valve > 0.5].sum() > flow[motion.valve < 0.5].sum()) == bool(working)


def test_an_accumulator_that_has_lost_its_charge_lets_the_supply_swing():
    healthy = hammer_of(load_rig("oil-breaker").hammer)
    flat = with_faults(healthy, [Fault("low-accumulator-charge", 0.5)])
    assert np.ptp(cycles(flat)[0].supply) / np.ptp(cycles(healthy)[0].supply) == pytest.approx(
        0.6 ** (-1 / 1.4), rel=0.1
    )


@pytest.mark.parametrize(("rig", "fault"), [("hammer", "low-accumulator-charge"), ("oil-breaker", "low-gas-charge")])
def test_a_part_that_is_not_there_cannot_fail(rig, fault):
    with pytest.raises(InputError, match="cannot have the fault"):
        simulate(rig, fault, seconds=0.1)


def test_the_class_survives_copying_and_storing():
    rig = load_rig("oil-breaker")
    assert json.loads(rig.to_json())["hammer"]["class"] == "III"
    assert validate_rig(json.loads(rig.to_json())) == rig
    assert rig.hammer.replace(stroke_mm=70).class_name == "III"
    assert rig.hammer.replace(**{"class": 4}) == rig.hammer.replace(hammer_class="iv")
    assert load_rig("hammer").hammer.class_name == "VII"
