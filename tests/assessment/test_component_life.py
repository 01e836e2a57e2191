import math
from dataclasses import replace

import numpy as np
import pytest
import rainflow

from rigscope import Channel, Haul, InputError, Recording, component_life, rope_tension, simulate
from rigscope.assessment.life.components import assess_life
from rigscope.core.rig import validate_rig
from rigscope.core.rig.life import ShaftRating
from rigscope.models.life.fatigue import fatigue, fatigue_limit_pa

BALL = {"name": "B", "elements": "ball", "dynamic_rating_kn": 30}
SHAFT = {"name": "S", "diameter_mm": 20, "fatigue_limit_mpa": 200}
SECTION_M3 = math.pi * 0.02**3 / 32
CALM = {"speed_scatter": 0, "seabed_scatter": 0, "wave_force_n": 0, "snags_per_hour": 0}


def rig_with(**life):
    channels = [{"name": "rope", "sensor": "force"}]
    return validate_rig({"name": "r", "kind": "rotor", "channels": channels, "life": life})


def bearing_row(recording=None, **keys):
    return component_life(recording, rig=rig_with(bearings=[BALL | keys])).rows[0]


def shaft_row(recording=None, **keys):
    return component_life(recording, rig=rig_with(shafts=[SHAFT | keys])).rows[0]


def loads(load, unit="N", speed=None):
    speeds = () if speed is None else (Channel("speed", speed, 1000, unit="rad/s"),)
    return Recording((Channel("load", load, 1000, unit=unit), *speeds))


@pytest.mark.parametrize(
    ("keys", "million_turns"),
    [
        ({"radial_load_kn": 3}, 1000),
        ({"radial_load_kn": 3, "elements": "roller"}, 10 ** (10 / 3)),
        ({"radial_load_kn": 5, "axial_load_kn": 2, "radial_factor": 0.56, "axial_factor": 1.6}, 125),
        ({"radial_load_kn": 3, "axial_load_kn": 0.1, "radial_factor": 0.56, "axial_factor": 1.6}, 1000),
        ({"radial_load_kn": 5, "film_load_kn": 2}, 1000),
        ({"radial_load_kn": 5, "film_load_kn": 6}, math.inf),
        ({"radial_load_kn": 3, "floating_ring_elements": 9}, 9000),
    ],
)
def test_rating_life_under_stated_loads(keys, million_turns):
    row = bearing_row(speed_rpm=1000, **keys)
    assert row.life_turns == pytest.approx(1e6 * million_turns)
    assert row.life_h == pytest.approx(1e6 * million_turns / 60_000)
    assert row.source == "the rig file"


def test_the_published_rise_in_load_cuts_a_roller_bearings_life():
    steady, real = (bearing_row(elements="roller", radial_load_kn=load) for load in (46.743, 82.616))
    assert real.equivalent_load_n / steady.equivalent_load_n == pytest.approx(1.77, abs=0.005)
    assert steady.life_turns / real.life_turns == pytest.approx(6.7, abs=0.05)


def test_hours_need_a_speed_and_a_rotor_gives_its_own():
    assert bearing_row(radial_load_kn=3).life_h is None
    rotor = rig_with(bearings=[BALL | {"radial_load_kn": 3}]).replace(rotor={"speed_rpm": 1000})
    assert component_life(rig=rotor).rows[0].life == "16,700 h (1,000 million turns)"


def test_a_varying_load_is_averaged_over_turns_and_not_over_time():
    recording = loads(np.repeat([1000.0, 4000.0], 200_000), speed=np.repeat([30.0, 10.0], 200_000))
    row = bearing_row(recording, channel="load", speed_channel="speed")
    assert row.equivalent_load_n == pytest.approx((0.75 * 1000**3 + 0.25 * 4000**3) ** (1 / 3))
    assert row.life_h == pytest.approx(row.life_turns / (20 / math.tau) / 3600)


def test_levers_and_the_ropes_angle_split_the_load():
    keys = {"lever_mm": 50, "load_factor": 0.5, "load_angle_deg": 30, "axial_factor": 2}
    row = bearing_row(loads(np.full(100, -400.0), "N*m"), channel="load", **keys)
    assert row.equivalent_load_n == pytest.approx(8000 * (0.5 * math.sqrt(3) / 2 + 2 * 0.5))


@pytest.mark.parametrize(("interaction", "diameters"), [(1, 1.12), (1.2, 1.20), (0.5, 0.93)])
def test_friction_changes_the_diameter_as_published(interaction, diameters):
    friction = {"friction_stress_mpa": 50**0.5, "friction_limit_mpa": 10, "damage_interaction": interaction}
    limit_pa = fatigue_limit_pa(ShaftRating(**SHAFT, **friction, channel="load"))
    assert (200e6 / limit_pa) ** (1 / 3) == pytest.approx(diameters, abs=0.005)


def test_the_rainflow_example_of_astm_e1049():
    history_pa = 1e8 * np.array([-2.0, 1, -3, 5, -1, 3, -4, 4, -2])
    counts = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    result = fatigue(ShaftRating(**SHAFT, channel="load"), [history_pa])
    assert result.cycles == 4
    assert result.damage == pytest.approx(sum(count * (swing / 4) ** 6 for swing, count in counts.items()) / 2e6)


def test_blocks_and_the_noise_gate_leave_the_damage_as_it_is():
    rng = np.random.default_rng(0)
    history_pa = np.interp(np.arange(20_000), np.arange(0, 20_000, 50), rng.normal(0, 1.5e8, 400))
    history_pa += rng.normal(0, 5e5, len(history_pa))
    plain = sum(count * (swing / 4e8) ** 6 / 2e6 for swing, count in rainflow.count_cycles(history_pa))
    assert fatigue(ShaftRating(**SHAFT, channel="load"), np.array_split(history_pa, 37)).damage == pytest.approx(plain)


def test_rotating_bending_follows_the_s_n_curve():
    expected_h = 2e6 * (200 / 300) ** 6 / 600 / 60
    stated = shaft_row(bending_moment_nm=300e6 * SECTION_M3, speed_rpm=600)
    measured = shaft_row(loads(np.full(60_000, 3e9 * SECTION_M3)), channel="load", lever_mm=100, speed_rpm=600)
    assert (stated.life_h, measured.life_h) == pytest.approx((expected_h, expected_h), rel=0.01)
    assert shaft_row(bending_moment_nm=199e6 * SECTION_M3, speed_rpm=600).life_h == math.inf


def test_torsion_with_a_notch_and_a_mean_stress():
    shear_pa = 1e8 * (1 - np.cos(math.tau * 10 * np.arange(10_001) / 1000))
    recording = loads(shear_pa * 2 * SECTION_M3, "N*m")
    row = shaft_row(recording, channel="load", notch_factor=1.5, tensile_strength_mpa=800)
    amplitude_mpa = 1.5 * 100 * math.sqrt(3) / (1 - 100 * math.sqrt(3) / 800)
    assert row.damage == pytest.approx(100 * (amplitude_mpa / 200) ** 6 / 2e6)
    assert shaft_row(recording, channel="load", tensile_strength_mpa=300).life_h == 0


def test_the_built_in_drive_has_a_life_and_an_unrated_rig_none():
    recording = simulate("drive", seed=1)
    assessment = assess_life(recording)
    assert [row.component for row in assessment.rows] == ["Pinion bearing", "Drum bearing", "Input shaft"]
    assert "simulated load" in assessment.notes[-1]
    assert assess_life(replace(recording, rig=recording.rig.replace(life={}))) is None
    assert "does not turn" in assess_life(recording.between(0, 0.25)).notes[1]


def test_a_clipped_load_gives_no_life():
    rig = simulate("drive", seconds=0.1).rig
    narrow = rig.replace(channels=[*rig.channels[:2], rig.channels[2].replace(range_v=2)])
    assessment = assess_life(simulate(narrow, seed=1))
    assert not assessment.rows
    assert "clipped" in assessment.notes[1]


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (None, "Give a recording"),
        (Recording((Channel("loads", [1.0, 2.0], 1, unit="N"),)), "Did you mean 'loads'"),
        (loads([1.0, 2.0], "1"), "no calibrated force or torque"),
        (loads([1.0, 2.0], "N*m"), "lever_mm"),
        (loads([1.0, np.nan]), "NaN"),
    ],
)
def test_a_load_that_cannot_be_used_is_explained(recording, reason):
    assessment = component_life(recording, rig=rig_with(bearings=[BALL | {"channel": "load"}]))
    assert not assessment.rows
    assert reason in assessment.notes[1]


@pytest.mark.parametrize(
    ("life", "message"),
    [
        ({}, "rates no part"),
        ({"bearings": [BALL]}, "has no load"),
        ({"bearings": [BALL | {"axial_load_kn": 1}]}, "axial_factor"),
        ({"shafts": [SHAFT | {"channel": "rope", "friction_stress_mpa": 5}]}, "together"),
        ({"shafts": [SHAFT | {"channel": "rope", "friction_stress_mpa": 5, "friction_limit_mpa": 5}]}, "uses up"),
    ],
)
def test_bad_ratings_are_refused(life, message):
    with pytest.raises(InputError, match=message):
        component_life(rig=rig_with(**life))


def test_a_calm_haul_is_drag_friction_and_weight():
    recording = rope_tension(Haul(**CALM), seconds=10)
    expected_n = 0.5 * 1025 * 1.8**2 * 16 * 1.1 + 0.7 * 15e3 * math.cos(math.radians(5)) + 7e3
    assert recording.simulated
    for channel in recording.channels:
        np.testing.assert_allclose(channel.values, expected_n)


@pytest.mark.parametrize(
    ("term", "added_mean_n", "deviation_n"),
    [
        ({"wave_force_n": 5e3}, 0, 5e3),
        ({"seabed_scatter": 0.2}, 0, 0.2 * 10_460),
        ({"speed_scatter": 0.05}, 73, 2 * 0.05 * 29_225),
        # Campbell's theorem, for pulses t·exp(1 − t) whose peaks are exponential with a mean of 50 kN.
        ({"snags_per_hour": 360}, 0.1 * 50e3 * math.e, math.sqrt(0.1 * 2 * 50e3**2 * math.e**2 / 4)),
    ],
)
def test_each_random_term_has_its_stated_size(term, added_mean_n, deviation_n):
    haul = Haul(**CALM | term)
    tension_n = rope_tension(haul, seconds=40_000, rate_hz=4, seed=0)["rope"].values
    assert tension_n.mean() == pytest.approx(haul.steady_tension_n + added_mean_n, rel=0.015)
    assert tension_n.std() == pytest.approx(deviation_n, rel=0.06)


def test_real_loads_cost_more_life_than_steady_ones():
    recording = rope_tension(seed=0)
    steady, real = (bearing_row(recording, channel=name, elements="roller") for name in ("steady", "rope"))
    assert real.life_turns < 0.7 * steady.life_turns


def test_an_impossible_haul_is_refused():
    with pytest.raises(InputError, match="speed_m_s"):
        Haul(speed_m_s=-1)
    with pytest.raises(InputError, match="rate_hz"):
        rope_tension(rate_hz=0.1)
