import json

import numpy as np
import pytest

import rigscope
from rigscope import InputError, processing
from rigscope.processing.rotating.balancing import Weight, split_weight, vector

PLANES, RADIUS_MM = {"drive": 0.1, "free": 0.9}, 50
HIDDEN = [(0.1, 6.0, 70.0), (0.9, 4.0, 215.0)]
TYPED = ("85@60,65@205", "--trial", "1:10@0=60@125,45@230", "--trial", "2:12@90=62@35,105@160")


def run(*weights, rpm=1900, seed=1):
    """The built-in rotor with two hidden weights beside its disc's unbalance, and with these."""
    rig = rigscope.load_rig("rotor")
    fitted = [
        {"position": at, "mass_g": g, "angle_deg": deg, "radius_mm": RADIUS_MM} for at, g, deg in (*HIDDEN, *weights)
    ]
    rotor = rig.rotor.replace(speed_rpm=rpm, weights=fitted, unbalance_g_mm=60, runout_um=2)
    return rigscope.simulate(rig.replace(rotor=rotor, sample_rate_hz=4096), seconds=1.5, seed=seed)


def one_x(recording):
    shaft = processing.find_shaft(recording)
    return np.array([processing.order_vectors(each, shaft=shaft).mean for each in recording.of_sensor("proximity")])


@pytest.fixture(scope="module")
def runs():
    return run(), run((0.1, 5, 0), seed=2), run((0.9, 5, 90), seed=3), run(rpm=200, seed=4)


@pytest.fixture(scope="module")
def job(runs):
    original, first, second, slow = runs
    trials = [("drive", 5, 0, first), ("free", 5, 90, second)]
    return rigscope.balance(original, trials, slow_roll=slow, holes=12, radius_mm=RADIUS_MM)


def test_the_corrections_take_away_nine_tenths_of_the_1x_in_the_simulator(runs, job):
    after = run(*((PLANES[each.plane], *weight) for each in job.corrections for weight in each.split), seed=5)
    runout = one_x(runs[3])
    assert np.linalg.norm(one_x(after) - runout) < 0.1 * np.linalg.norm(one_x(runs[0]) - runout)
    assert job.warnings == ("The data are simulated, not measured.",)
    trim = rigscope.balance(after, coefficients=job.coefficients, radius_mm=RADIUS_MM)
    assert trim.grade.unbalance_g_mm < 0.1 * job.grade.unbalance_g_mm
    assert job.grade.met.velocity_mm_s == pytest.approx(job.grade.unbalance_g_mm / 12e3 * 1900 * np.pi / 30)


def test_typed_readings_give_weights_that_cancel_them_and_a_trim_from_the_saved_file(cli, tmp_path):
    saved, page = tmp_path / "fan.json", tmp_path / "fan.html"
    result = json.loads(cli("balance", *TYPED, "--save", saved, "--out", page, "--json").out)
    before = np.array([vector(85, 60), vector(65, 205)])
    first = (np.array([vector(60, 125), vector(45, 230)]) - before) / vector(10, 0)
    second = (np.array([vector(62, 35), vector(105, 160)]) - before) / vector(12, 90)
    weights = [vector(each["mass_g"], each["angle_deg"]) for each in result["corrections"]]
    np.testing.assert_allclose(before + first * weights[0] + second * weights[1], 0, atol=1e-9)
    assert "<svg" in page.read_text("utf-8")
    trim = json.loads(cli("balance", "8.5@60,6.5@205", "--coefficients", saved, "--json").out)
    assert [10 * vector(each["mass_g"], each["angle_deg"]) for each in trim["corrections"]] == pytest.approx(weights)


@pytest.mark.parametrize("angle_deg", [0, 10, 90, 200, 359])
def test_split_weights_add_up_to_the_whole(angle_deg):
    split = split_weight(Weight(7, angle_deg), [90, 200, 330])
    assert sum(vector(*weight) for weight in split) == pytest.approx(vector(7, angle_deg))
    assert all(weight.mass_g > 0 and weight.angle_deg in (90, 200, 330) for weight in split)


def test_a_light_trial_and_another_speed_are_warned_of(runs):
    light = rigscope.balance("100@0", ["fan:1@0=104@3"])
    assert "plane fan changed the vibration by only 7%" in light.warnings[0]
    faster = rigscope.balance(runs[0], [("drive", 5, 0, run((0.1, 5, 0), rpm=2050))])
    assert "ran at 2050 rpm, and the original run at 1900 rpm" in faster.warnings[0]


def test_the_processing_function_takes_vectors(runs):
    original, trial = (
        processing.order_vectors(each["drive_y"], shaft=processing.find_shaft(each)) for each in runs[:2]
    )
    by_vectors = processing.balance(original, [processing.TrialRun(Weight(5, 0), [trial])])
    by_means = processing.balance(original.mean, [processing.TrialRun(Weight(5, 0), trial.mean)])
    assert by_vectors.corrections == by_means.corrections


def test_runs_that_cannot_do_the_job_say_what_to_measure(runs):
    with pytest.raises(InputError, match=r"no keyphasor\. Record one pulse a turn"):
        rigscope.balance(runs[0].select("drive_x"), [(1, 5, 0, runs[1])])
    with pytest.raises(InputError, match="no radial vibration"):
        rigscope.balance(runs[0].select("keyphasor"), [(1, 5, 0, runs[1])])
    with pytest.raises(InputError, match="cannot be mixed"):
        rigscope.balance(runs[0], ["1:5@0=3@20"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("85@60",), "Give either a --trial"),
        (("85@60", "--trial", "10@0=60@125"), "Write PLANE:GRAMS@DEG=FILE"),
        (("8,5@60", "--trial", "1:10@0=60@125"), "decimal point"),
        (("85@60,3@4", "--trial", "1:10@0=60@125"), "the same sensors"),
        ((*TYPED, "--holes", "3:12"), "no plane '3'"),
        ((*TYPED, "--holes", "0,10"), "half a turn or more apart"),
        ((*TYPED, "--radius", "50"), "--rotor-mass"),
        (("85@60", "--coefficients", __file__), "holds no influence coefficients"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    status, _, err = cli("balance", *arguments)
    assert status == 2
    assert message in err
