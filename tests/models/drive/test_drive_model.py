import math

import numpy as np
import pytest

from rigscope import InputError, load_rig, simulate, sweep_engagement
from rigscope.core.rig import validate_rig
from rigscope.core.rig.drive import SafetyClutchSpec
from rigscope.models.drive.kernel import ENGAGE_S, drum_geometry, engine_torque
from rigscope.models.drive.model import FAULTS, with_faults
from rigscope.models.drive.motion import natural_frequencies_hz, one_cycle
from rigscope.models.drive.parameters import draw_drive, drive_of
from rigscope.models.drive.safety_clutch import limit_torque_nm, takeover_friction_rise
from rigscope.models.model import Fault

RIG = load_rig("drive")
DRIVE = drive_of(RIG.drive)
RATE_HZ = 10_000  # the integrator's own, so that every step is seen
SAFETY = {"friction_pairs": 6, "spring_force_n": 7600, "mean_radius_mm": 120, "friction_min": 0.1, "friction_max": 0.8}


@pytest.fixture(scope="module", params=[None, *FAULTS])
def run(request):
    drive = with_faults(DRIVE, [Fault(request.param, 1.0)] if request.param else [])
    return drive, one_cycle(drive, RATE_HZ, np.random.default_rng(0))


def test_the_clutch_never_carries_more_than_its_capacity(run):
    drive, motion = run
    # What the clutch carries is what the engine gives and its flywheel does not take.
    carried = motion.engine_torque[1:] - drive.engine_inertia * np.diff(motion.engine_speed) * RATE_HZ
    since_s = np.maximum(np.arange(1, len(carried) + 1) / RATE_HZ - ENGAGE_S, 0)
    capacity = drive.capacity * (1 - np.exp(-3 * since_s / drive.closing_s))
    assert np.all(np.abs(carried) <= capacity + 1e-6)
    slipping = (motion.engine_speed - motion.gearbox_speed)[1:] > 1e-6
    slipping[round(8.5 * RATE_HZ) :] = False
    assert slipping.any()
    np.testing.assert_allclose(carried[slipping], capacity[slipping], atol=1e-6)


def test_energy_balances_at_every_moment(run):
    _, motion = run
    given = np.cumsum(motion.engine_torque * motion.engine_speed) / RATE_HZ
    heat = np.cumsum(motion.clutch_torque * (motion.engine_speed - motion.gearbox_speed)) / RATE_HZ
    taken = heat + motion.losses + motion.rope_work + motion.stored_energy - motion.stored_energy[0]
    settled = slice(RATE_HZ // 2, None)
    assert np.all(np.abs(given - taken)[settled] < 0.01 * given[settled])


def test_the_rope_does_the_work_of_lifting_the_load():
    drive = DRIVE._replace(lift=100.0)
    motion = one_cycle(drive, 1000)
    speed = (motion.load_place[7001] - motion.load_place[6999]) / 0.002
    needed = 16e3 * motion.load_place[7000] + drive.load_mass * speed**2 / 2 + 16e3**2 / (2 * drive.rope_stiffness)
    assert needed < motion.rope_work[7000] < 1.04 * needed  # the rest went into the rope's damping


def test_the_locked_drive_rings_at_the_eigenvalues_of_its_matrices():
    # No load, free play or damping, a clutch that cannot slip again, and a governor too slack to damp the engine.
    drive = DRIVE._replace(slack=1e3, backlash=0.0, input_damping=0.0, output_damping=0.0, drum_width=1e3)
    drive = drive._replace(capacity=3000.0, closing_s=0.1, droop=0.5, rated_speed=400.0, rope_diameter=1e-3)
    torque = one_cycle(drive, 2000).drum_torque[2000:14000]
    spectrum = np.abs(np.fft.rfft((torque - torque.mean()) * np.hanning(len(torque)), 200_000))
    rung_hz = [(low + spectrum[low:high].argmax()) / 100 for low, high in ((800, 3500), (3500, 7000))]

    stiffness = np.array([[4000, -4000, 0], [-4000, 10_000, -6000], [0, -6000, 6000]])
    eigenvalues = np.sort(np.linalg.eigvals(np.diag([1 / 1.28, 1 / 0.1, 1 / 0.2]) @ stiffness))
    expected_hz = np.sqrt(eigenvalues[1:]) / math.tau
    np.testing.assert_allclose(rung_hz, expected_hz, rtol=0.003)
    np.testing.assert_allclose(natural_frequencies_hz(drive), expected_hz, rtol=1e-3)


def test_the_engine_follows_the_governor_line():
    no_load = DRIVE.rated_speed * 2.07 / 1.93
    speeds = (DRIVE.rated_speed, (DRIVE.rated_speed + no_load) / 2, no_load)
    assert [engine_torque(DRIVE, speed, 1.0) for speed in speeds] == pytest.approx([260, 130, 0], abs=1e-9)
    assert DRIVE.rated_torque * DRIVE.rated_speed == pytest.approx(60e3, rel=0.002)


@pytest.mark.parametrize(("rope_m", "layers"), [(0.0, 1), (40.0, 1), (42.0, 2), (90.0, 3)])
def test_the_radius_and_inertia_grow_with_the_rope(rope_m, layers):
    radius, inertia = drum_geometry(DRIVE, rope_m)
    assert radius == pytest.approx(0.2 + 0.016 * (layers - 0.5))
    rope_kg = 4000 * 0.016**2 * rope_m
    assert rope_kg * 0.208**2 - 1e-9 <= (inertia - 0.2) * 400 <= rope_kg * radius**2 + 1e-9


def test_the_published_case_slips_and_peaks_at_lift_off_and_docking():
    motion = one_cycle(DRIVE, 1000)
    for event in ((motion.load_place > 0) & (motion.load_place < 1), np.abs(motion.load_place - 5.3) < 0.3):
        assert motion.drum_torque[event].max() == pytest.approx(585, rel=0.15)
        assert (motion.engine_speed - motion.gearbox_speed)[event].max() > 1


@pytest.mark.parametrize(("pairs", "rise"), [(2, 0.156), (6, 0.323)])
def test_the_leading_pair_takes_over_at_the_published_friction(pairs, rise):
    clutch = SafetyClutchSpec(**SAFETY | {"friction_pairs": pairs})
    assert takeover_friction_rise(clutch) == pytest.approx(rise, abs=5e-4)


def test_feedback_makes_the_safety_clutch_indifferent_to_friction():
    adaptive, plain = SafetyClutchSpec(**SAFETY), SafetyClutchSpec(**SAFETY, gain=0)
    assert limit_torque_nm(plain, 0.1) == pytest.approx(7 * 7600 * 0.12 * 0.1)
    assert limit_torque_nm(adaptive, 0.1) == pytest.approx(91.2 * 6.875 / 1.625)
    assert limit_torque_nm(adaptive, 0.8) < 2 * limit_torque_nm(adaptive, 0.1)


def test_the_safety_clutch_limits_the_torque():
    motion = one_cycle(drive_of(RIG.drive.replace(safety_clutch=SAFETY)), 1000)
    assert motion.clutch_torque.max() == pytest.approx(385.85, abs=0.01)


def test_cycles_follow_one_another_without_a_jump():
    recording = simulate(RIG, seconds=30, seed=3)
    speed = recording["gearbox_speed"].values.reshape(3, -1)
    assert np.abs(speed[:, :500]).max() < 0.1
    assert np.all(speed.max(axis=1) > 230)
    assert np.abs(np.diff(recording["engine_speed"].values)).max() < 0.5
    np.testing.assert_array_equal(speed[0], simulate(RIG, seed=3)["gearbox_speed"].values)


def test_a_draw_keeps_stated_keys_near_and_fills_in_the_others():
    rig = RIG.replace(drive={"rated_torque_nm": 20.0})
    drawn = [draw_drive(rig, np.random.default_rng(seed)).drive for seed in range(20)]
    assert all(17 <= spec.rated_torque_nm <= 23 for spec in drawn)
    assert len({spec.load_kn for spec in drawn}) == 20


def test_a_slower_engagement_spares_the_gears_and_heats_the_clutch():
    sweep = sweep_engagement("drive", [0.1, 1.0, 1.9])
    assert np.all(np.diff(sweep.start_factor) < 0)
    assert np.all(np.diff(sweep.clutch_heat_j) > 0)
    assert np.all(np.diff(sweep.engagement_time_s) > 0)
    assert np.all(sweep.dynamic_factor > sweep.start_factor)


@pytest.mark.parametrize(
    ("rig", "times_s", "message"),
    [
        (RIG, [], "positive times"),
        (RIG, [0.0], "positive times"),
        (RIG.replace(kind="rotor"), [1], "is a rotor"),
        (RIG.replace(drive={}), [1], "rated_torque_nm"),
    ],
)
def test_a_sweep_refuses_bad_input(rig, times_s, message):
    with pytest.raises(InputError, match=message):
        sweep_engagement(rig, times_s)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"drive": {"idle_speed_rpm": 3000, "rated_speed_rpm": 2000}}, "above the rated"),
        ({"drive": {"safety_clutch": SAFETY | {"gain": 2}}}, "at most 1/friction_max"),
        ({"drive": {"safety_clutch": SAFETY | {"friction": 0.9}}}, "must rise"),
        ({"drive": {"gear_inertia_kg_m2": 1e-12}}, "too fast"),
        ({"channels": [{"name": "n", "sensor": "speed", "position": "engin"}]}, "Did you mean 'engine'"),
    ],
)
def test_an_impossible_drive_is_refused(changes, message):
    tables = {"name": "d", "kind": "drive", "sample_rate_hz": 100, "channels": [{"name": "n", "sensor": "speed"}]}
    with pytest.raises(InputError, match=message):
        simulate(validate_rig(tables | changes))
