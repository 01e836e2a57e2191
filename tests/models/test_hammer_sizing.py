import math

import numpy as np
import pytest

from rigscope import InputError
from rigscope.models import sizing

DRAIN = {"volume_cm3": 100, "pipe_length_m": 2, "pipe_bore_mm": 20}
BRAKE = {"striker_mass_kg": 100, "speed_m_s": 10, "piston_area_cm2": 38, "driving_force_kn": 15}
VALVE = {"mass_kg": 2, "area_cm2": 10, "volume_l": 0.5, "spring_n_m": 2e5, "drag_n_s_m": 200}
CLASS_III = {"striker_mass_kg": 20, "impact_speed_m_s": 12.247, "stroke_mm": 50, "blow_rate_hz": 1 / 0.022307}
FEED = {"housing_mass_kg": 300, "cylinder_area_cm2": 20, "cylinder_volume_l": 1}
SOIL = {"compaction_mpa": 50, "density_kg_m3": 1600}


@pytest.mark.parametrize(("time_ms", "loss_j", "turbulent"), [(20, 79.42, 1), (60, 11.09, 1), (100, 4.807, 0)])
def test_an_accumulator_spreads_the_drains_loss_over_the_cycle(time_ms, loss_j, turbulent):
    drain = sizing.drain_loss(**DRAIN, time_ms=time_ms, cycle_ms=100)
    assert [drain.loss_j, drain.loss_with_accumulator_j] == pytest.approx([loss_j, 4.807], rel=5e-4)
    assert drain.accumulator_m3 == pytest.approx(1e-6 * (100 - time_ms))
    assert len(drain.warnings) == turbulent


def test_the_brakes_gap_closes_as_the_root_of_the_travel_left():
    brake = sizing.brake_profile(**BRAKE, length_mm=40)
    assert [brake.pressure_pa, brake.time_s] == pytest.approx([36.84e6, 0.008], rel=1e-4)
    areas_mm2 = 1e6 * np.interp([0, 0.03, 0.04], brake.travel_m, brake.gap_area_m2)
    assert areas_mm2 == pytest.approx([186.5, 93.25, 0], abs=0.05)
    assert "gives way" in sizing.brake_profile(**BRAKE, length_mm=10).warnings[0]


def test_the_throttle_rings_at_the_edge_of_stability():
    below, edge, above = (
        sizing.throttle(**VALVE, flow_gain_per_s=gain, pressure_gain_m_s_pa=1e-7) for gain in (600, 636.25, 700)
    )
    assert [edge.frequency_hz, edge.critical_gain_per_s] == pytest.approx([264.02, 636.25], rel=2e-5)
    assert edge.roots_per_s == pytest.approx([-620, -264.02j * math.tau, 264.02j * math.tau], abs=0.05)
    assert (below.stable, above.stable) == (True, False)
    assert below.roots_per_s[-1].real < 0 < above.roots_per_s[-1].real


def test_a_feed_cylinder_passes_the_computed_share_of_the_recoil():
    recoil = sizing.carrier_recoil(**CLASS_III, **FEED, return_force_kn=15, damping_ratio=0)
    figures = [recoil.mean_n, recoil.peak_n, recoil.resonance_hz, recoil.first_harmonic_passed]
    assert figures == pytest.approx([10.98e3, 30e3, 20.95, 0.280], rel=2e-3)
    first_harmonic_n = 2 * 45e3 / math.pi * math.sin(math.pi * (10.98 + 15) / 45)
    assert recoil.passed_peak_n == pytest.approx(10.98e3 + 0.280 * first_harmonic_n, rel=0.02)
    assert recoil.warnings == ()
    assert "Harmonic 1" in sizing.carrier_recoil(**CLASS_III, **FEED | {"housing_mass_kg": 70}).warnings[0]


def test_the_layouts_have_the_published_lengths():
    lengths = sizing.layout_lengths(run_up_mm=100, overrun_mm=70, port_mm=30)
    published = {"I": (0.63, 0.36), "II": (0.77, 0.60), "III": (0.70, 0.53), "IV": (0.57, 0.40)}
    assert lengths == {name: pytest.approx(pair) for name, pair in published.items()}


def test_a_pipe_compacts_the_soil_and_sinks_as_computed():
    front = sizing.soil_front(speed_m_s=2 / math.tan(math.radians(20)), edge_deg=20, **SOIL)
    assert front == pytest.approx((0.05040, 127.0e3), rel=2e-4)
    depth_m = sizing.driven_depth_m(blows=20, blow_energy_j=100, tip_kn=5, friction_kn_m=100)
    assert depth_m == pytest.approx(0.1562, abs=5e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sizing.drain_loss(**DRAIN, time_ms=20, cycle_ms=10), "cycle_ms"),
        (lambda: sizing.brake_profile(**BRAKE, length_mm=0), "length_mm"),
        (lambda: sizing.brake_profile(**BRAKE, length_mm=40, discharge_coefficient=1.2), "discharge_coefficient"),
        (lambda: sizing.carrier_recoil(**CLASS_III | {"blow_rate_hz": 2700}, **FEED), "no time"),
        (lambda: sizing.soil_front(speed_m_s=10, edge_deg=85, **SOIL), "pores"),
        (lambda: sizing.driven_depth_m(blows=1, blow_energy_j=1, tip_kn=0, friction_kn_m=0), "tip_kn"),
    ],
)
def test_what_lies_outside_a_formula_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
