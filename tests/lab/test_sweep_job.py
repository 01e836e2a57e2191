import json

import numpy as np
import pytest

import rigscope
from rigscope import Rig, processing
from rigscope.lab.sweeping import with_values


def test_a_shaft_on_stiff_supports_follows_the_jeffcott_rotor():
    rotor = {"speed_rpm": 6000, "mass_kg": 10, "unbalance_g_mm": 100, "support_stiffness_n_per_um": 1e4}
    rig = Rig(name="kit", kind="rotor", rotor=rotor, channels=[{"name": "probe", "sensor": "proximity"}])
    for conditions, metrics in rigscope.sweep(rig, {"critical_speed_rpm": [1000, 2000], "damping_ratio": [0.02]}).runs:
        assert metrics["critical_speed_rpm"] == pytest.approx(conditions["critical_speed_rpm"], rel=0.005)
        assert metrics["amplification_factor"] == pytest.approx(25, rel=0.02)
        # The probes sit at a fifth of the span, and the disc has four fifths of the mass.
        assert metrics["critical_1x_pp_um"] == pytest.approx(2 * 10 / 0.8 * 25 * np.sin(np.pi / 5), rel=0.02)


def test_another_clearance_gives_the_1x_that_the_simulator_does(cli, tmp_path):
    run = cli("sweep", "--rig", "rotor", "--vary", "radial_clearance_um=50", "--json", "--out", tmp_path / "sweep.html")
    (result,) = json.loads(run.out)["runs"]
    rig = with_values(rigscope.load_rig("rotor"), {**result["conditions"], "runout_um": 0})
    recording = rigscope.simulate(rig, seconds=0.5, seed=1)
    shaft = processing.find_shaft(recording)
    largest = max(abs(processing.order_vectors(each, shaft=shaft).mean) for each in recording.of_sensor("proximity"))
    assert result["metrics"]["running_1x_pp_um"] == pytest.approx(2e6 * largest, rel=0.05)
    assert "<svg" in (tmp_path / "sweep.html").read_text("utf-8")


def test_a_key_can_be_set_in_one_bearing():
    rig = with_values(rigscope.load_rig("rotor"), {"free_end.length_mm": 20, "diameter_mm": 35})
    assert [(each.length_mm, each.diameter_mm) for each in rig.bearings] == [(15, 35), (20, 35)]


@pytest.mark.parametrize(
    ("rig", "vary", "message"),
    [
        ("rotor", "clearance=60", "Did you mean 'radial_clearance_um'?"),
        ("rotor", "free.length_mm=9", "Did you mean 'free_end'?"),
        ("rotor", "mass_kg", "Write KEY=V1,V2"),
        ("rotor", "mass_kg=-1", "rotor.mass_kg is -1.0"),
        ("drive", "mass_kg=1", "no sweep for a drive"),
    ],
)
def test_bad_input_is_refused(cli, rig, vary, message):
    status, _, err = cli("sweep", "--rig", rig, "--vary", vary)
    assert status == 2
    assert message in err
