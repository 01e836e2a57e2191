import json

import numpy as np
import pytest

import rigscope
from rigscope import InputError
from rigscope.core.rig.writing import write_rig
from rigscope.datasets.builtin import builtin_names
from rigscope.processing import Vectors


def drawn_rig(seed, bearing):
    """The built-in rotor with drawn values, on a run up or down through its critical speed."""
    rng, rig = np.random.default_rng(seed), rigscope.load_rig("rotor")
    critical_rpm = rng.uniform(1800, 3600)
    start_rpm, end_rpm = rng.permutation([rng.uniform(300, 700), 1.45 * critical_rpm])
    rotor = rig.rotor.replace(
        critical_speed_rpm=critical_rpm,
        damping_ratio=rng.uniform(0.015, 0.06),
        support_stiffness_n_per_um=rng.uniform(6, 25),
        unbalance_g_mm=rng.uniform(50, 250),
        unbalance_angle_deg=rng.uniform(0, 360),
        runout_um=rng.uniform(1, 8),
        rotation=str(rng.choice(["cw", "ccw"])),
        start_speed_rpm=start_rpm,
        end_speed_rpm=end_rpm,
        ramp_s=rng.uniform(6, 14),
    )
    rolling = [{"name": spec.name, "type": "rolling"} for spec in rig.bearings]
    return rig.replace(rotor=rotor, bearings=rig.bearings if bearing == "journal" else rolling)


def scores(result, rig):
    """The error and the standard deviation of each identified key of the rig, over its value or over a radian."""
    found = {}
    for name, value, sd, identified in result.parameters:
        if identified and (true := getattr(rig.rotor, name, None)) is not None:
            angle = name.endswith("_deg")
            found[name] = np.radians([(value - true + 180) % 360 - 180, sd]) if angle else (value / true - 1, sd / true)
    return found


def test_a_simulated_run_up_gives_back_its_rig_whatever_the_rig_file_says(tmp_path):
    true = drawn_rig(1, "journal")
    true = true.replace(
        rotor=true.rotor.replace(ramp_s=4), channels=true.channels[:2] + true.channels[4:], sample_rate_hz=4096
    )
    wrong = true.replace(rotor=true.rotor.replace(critical_speed_rpm=9000, damping_ratio=0.2, unbalance_g_mm=1))
    result = rigscope.fit(rigscope.simulate(true, seed=1), tmp_path / "fitted.toml", rig=wrong)
    found = scores(result, true)
    assert len(found) == 5
    assert all(abs(error) < 3 * sd < 0.15 for error, sd in found.values()), found
    assert rigscope.load_rig(tmp_path / "fitted.toml") == result.rig
    assert result.rig.rotor.critical_speed_rpm == pytest.approx(true.rotor.critical_speed_rpm, rel=0.005)


def jeffcott(rng, speeds_rpm=None):
    """The closed form for 1500 rpm, 4 % and 10 µm at 70°, with runout and noise."""
    ratio = (np.linspace(500, 2300, 90) if speeds_rpm is None else speeds_rpm) / 1500
    values = 10e-6 * np.exp(-1j * np.radians(70)) * ratio**2 / (1 - ratio**2 + 0.08j * ratio) + 8e-6j
    noise = 2e-6 * (rng.standard_normal(len(ratio)) + 1j * rng.standard_normal(len(ratio)))
    return Vectors(speeds_rpm=1500 * ratio, values=values + noise, unit="m")


def test_the_intervals_hold_the_closed_form_as_often_as_they_claim():
    rng = np.random.default_rng(0)
    fits = np.array([[each[1:3] for each in rigscope.fit(jeffcott(rng)).parameters] for _ in range(25)])
    errors = abs(fits[:, :, 0] - [1500, 0.04, 10, 70]) / fits[:, :, 1]
    assert 0.55 < np.mean(errors < 1) < 0.82
    assert np.mean(errors < 2) > 0.88


def test_a_run_far_below_the_critical_speed_does_not_identify_it():
    result = rigscope.fit(jeffcott(np.random.default_rng(0), np.linspace(200, 600, 40)))
    assert not result["critical_speed_rpm"].identified
    assert result.rig.rotor.critical_speed_rpm is None


def test_the_measured_run_up_of_a_rotor_kit(cli, data, tmp_path):
    rig, page = tmp_path / "kit.toml", tmp_path / "kit.html"
    run = cli("fit", data / "reference" / "rk4_runup_1x.csv", "--json", "--out", rig, "--page", page)
    critical = json.loads(run.out)["parameters"][0]
    assert (critical["name"], critical["identified"]) == ("critical_speed_rpm", True)
    assert critical["value"] == pytest.approx(1648, rel=0.02)
    assert rigscope.load_rig(rig).rotor.critical_speed_rpm == pytest.approx(critical["value"], rel=1e-4)
    assert "<svg" in page.read_text("utf-8")


@pytest.mark.parametrize("name", builtin_names())
def test_a_written_rig_reads_back_the_same(name, tmp_path):
    rig = rigscope.load_rig(name).replace(name='Prüfstand "A"\\1')
    write_rig(tmp_path / "rig.toml", rig, ["two\nlines"])
    assert rigscope.load_rig(tmp_path / "rig.toml") == rig


def test_records_that_cannot_do_the_job_say_what_to_measure():
    steady = rigscope.simulate("rotor", seconds=0.5, seed=1)
    with pytest.raises(InputError, match="needs a run-up or a coast-down"):
        rigscope.fit(steady)
    with pytest.raises(InputError, match="Record one pulse a turn"):
        rigscope.fit(steady.select("drive_x"))
    with pytest.raises(InputError, match="no fit for a drive"):
        rigscope.fit(steady, rig="drive")
