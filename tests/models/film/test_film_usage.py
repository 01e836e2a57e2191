"""Starting from a rig, and what bad input is told."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rigscope import InputError, load_rig
from rigscope.models import film

BEARING = film.JournalBearing(diameter_mm=30, length_mm=15, radial_clearance_um=80, viscosity_pa_s=0.028)
RIG = load_rig("rotor")


def test_a_rig_gives_its_bearing_and_load():
    spec = RIG.bearings[0].replace(diameter_mm=40, grooves=2, groove_width_deg=15)
    rig = RIG.replace(rotor=RIG.rotor.replace(rotation="cw", mass_kg=10), bearings=[spec, RIG.bearings[1]])
    bearing = film.JournalBearing.from_rig(rig, "drive_end")
    assert (bearing.diameter_mm, bearing.grooves, bearing.groove_width_deg, bearing.rotation) == (40, 2, 15, "cw")
    near_n, far_n = (film.static_load_n(rig, name) for name in ("drive_end", "free_end"))
    assert near_n + far_n == pytest.approx(98.0665)
    assert near_n > far_n


def test_the_journal_rises_with_speed():
    sweep = film.speed_sweep(BEARING, load_n=60, speeds_rpm=np.array([500, 2000, 8000]))
    assert sweep.stiffness_n_m.shape == sweep.damping_n_s_m.shape == (3, 2, 2)
    assert (np.diff(sweep.eccentricity) < 0).all()
    assert sweep.thinnest_film_m == pytest.approx(80e-6 * (1 - sweep.eccentricity), rel=1e-3)
    assert sweep.sommerfeld[1] == pytest.approx(0.028 * 2000 / 60 * 0.015 * 0.03 * (15 / 0.08) ** 2 / 60)


def test_a_journal_at_rest_only_squeezes():
    still = film.pressure_field(BEARING, position_m=(0, -4e-5), speed_rpm=0)
    sinking = film.pressure_field(BEARING, position_m=(0, -4e-5), velocity_m_s=(0, -1e-3), speed_rpm=0)
    assert not still.pressure_pa.any()
    assert abs(sinking.force_n[0]) < 1e-9 * sinking.force_n[1]


def without(key):
    bearings = [spec.replace(**{key: None}) for spec in RIG.bearings]
    return RIG.replace(bearings=bearings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(BEARING, length_mm=0), "length_mm is 0"),
        (lambda: replace(BEARING, viscosity_pa_s=math.nan), "viscosity_pa_s is nan"),
        (lambda: replace(BEARING, diameter_mm="30"), "Give a number"),
        (lambda: replace(BEARING, grooves=1.5), "whole number"),
        (lambda: replace(BEARING, grooves=4, groove_width_deg=90), "below 90"),
        (lambda: replace(BEARING, flow="turbulant"), "Did you mean 'turbulent'"),
        (lambda: replace(BEARING, form_errors=film.Taper(rise_um=1)), "Give a list"),
        (lambda: replace(BEARING, form_errors=[film.LemonBore(preload=1.1)]), "take up all"),
        (lambda: replace(BEARING, grid=72), "steps around"),
        (lambda: replace(BEARING, grid=(72, 21), form_errors=[film.GaussianRoughness(rms_um=1)]), "from 96"),
        (lambda: replace(BEARING, grid=(5000, 500)), "too large"),
        (lambda: film.FractalRoughness(rms_um=1, dimension=2), "below 2"),
        (lambda: film.Ellipse(amplitude_um=1, on="shaft"), "bush, journal"),
        (lambda: film.pressure_field(BEARING, position_m=(0, -0.5), speed_rpm=1000), "in metres"),
        (lambda: film.pressure_field(BEARING, position_m=1e-5, speed_rpm=1000), "two numbers"),
        (lambda: film.equilibrium(BEARING, load_n=-5, speed_rpm=1000), "load_n is -5"),
        (lambda: film.equilibrium(BEARING, load_n=1e6, speed_rpm=100), "cannot carry"),
        (lambda: film.speed_sweep(BEARING, load_n=60, speeds_rpm=3000), "one or more"),
        (lambda: film.whirl_threshold(BEARING, load_n=1e6, up_to_rpm=100), "cannot carry"),
        (lambda: film.JournalBearing.from_rig("rotor", "drive_end"), "load_rig"),
        (lambda: film.JournalBearing.from_rig(RIG, "drive"), "Did you mean 'drive_end'"),
        (lambda: film.JournalBearing.from_rig(without("viscosity_pa_s"), "drive_end"), "no viscosity_pa_s"),
        (lambda: film.static_load_n(rig := load_rig("magnetic"), rig.bearings[0].name), "magnetic bearing"),
        (lambda: film.static_load_n(RIG.replace(rotor={}), "drive_end"), "Add mass_kg"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
