import math
from dataclasses import replace

import numpy as np
import pytest

import rigscope
from rigscope import InputError, Rig
from rigscope.models import film

SIZES = {"diameter_mm": 40, "length_mm": 10, "radial_clearance_um": 40, "viscosity_pa_s": 0.02}


def rig(**changes):
    bearing = {"name": "end", "type": "journal", "outer_films_mm": [50, 60], **SIZES, **changes}
    probe = {"name": "y", "sensor": "proximity", "bearing": "end", "angle_deg": 90}
    rotor = {"mass_kg": 30, "speed_rpm": 1500, "unbalance_g_mm": 0, "runout_um": 0, "shaft": "rigid"}
    return Rig(name="Sleeves", kind="rotor", sample_rate_hz=2000, rotor=rotor, bearings=[bearing], channels=[probe])


THREE = film.JournalBearing.from_rig(rig(), "end")


def test_three_short_films_carry_the_computed_loads():
    short = film.JournalBearing.from_rig(rig(length_mm=1), "end")
    field = film.pressure_field(short, position_m=(20e-6, 0), speed_rpm=3000)
    at_ten_times_the_length = [1000 * np.hypot(*each.force_n) for each in (field, *field.outer_films)]
    assert at_ten_times_the_length == pytest.approx([221.01, 73.67, 88.40], rel=0.005)


def test_the_films_share_one_position_and_their_coefficients_add():
    unequal = replace(THREE, outer_films=[replace(THREE.outer_films[0], radial_clearance_um=30, length_mm=8)])
    whole = film.equilibrium(unequal, load_n=150, speed_rpm=3000)
    parts = []
    for single in (replace(each, outer_films=()) for each in unequal.films):
        x, y = -film.pressure_field(single, position_m=whole.position_m, speed_rpm=3000).force_n
        angle_deg = math.degrees(math.atan2(y, x))
        parts.append(film.equilibrium(single, load_n=math.hypot(x, y), speed_rpm=3000, load_angle_deg=angle_deg))
    assert whole.stiffness_n_m == pytest.approx(sum(part.stiffness_n_m for part in parts), rel=1e-3)
    assert whole.damping_n_s_m == pytest.approx(sum(part.damping_n_s_m for part in parts), rel=1e-3)


def test_a_simulated_rotor_floats_where_the_three_films_hold_it():
    point = film.equilibrium(THREE, load_n=film.static_load_n(rig(), "end"), speed_rpm=1500)
    gap = rigscope.simulate(rig(), seconds=0.2, seed=0)["y"]
    assert gap.values.mean() == pytest.approx(point.position_m[1], rel=0.03)


def test_the_supply_drives_the_computed_flow_through_the_films_in_turn():
    flow = film.axial_flow(THREE, supply_mpa=0.3, eccentricity=0.5)
    assert 6e7 * flow.flow_m3_s == pytest.approx(33.62, abs=0.005)
    assert flow.drops_pa / 0.3e6 == pytest.approx([0.405, 0.324, 0.270], abs=5e-4)
    with_edges = film.axial_flow(THREE, supply_mpa=0.3, eccentricity=0.5, edge_loss=1)
    assert 0.9985 < with_edges.flow_m3_s / flow.flow_m3_s < 1


def test_a_thin_fluid_crosses_a_film_at_the_turbulent_speed():
    water = film.JournalBearing(**SIZES | {"viscosity_pa_s": 1e-3, "radial_clearance_um": 200}, density_kg_m3=1000)
    speed_m_s = film.axial_flow(water, supply_mpa=2).flow_m3_s / (math.pi * 0.04 * 2e-4)
    assert speed_m_s == pytest.approx(10 * math.sqrt(2e6 * 2e-4 / (1000 * 0.01)))


def test_films_that_do_not_fit_together_are_refused():
    with pytest.raises(ValueError, match="must rise"):
        rig(outer_films_mm=[30])
    with pytest.raises(InputError, match="same rotation"):
        replace(THREE, rotation="cw")
    with pytest.raises(InputError, match="open films"):
        film.axial_flow(THREE, supply_mpa=1, eccentricity=1)
