import math

import numpy as np
import pytest

from rigscope import InputError, simulate
from rigscope.core.rig import read_rig, validate_rig
from rigscope.core.units import RPM
from rigscope.datasets.builtin import load_rig
from rigscope.models.rotor.faults import shaft_faults
from rigscope.models.rotor.linear import response, unbalance_response
from rigscope.models.rotor.magnetic import magnet_force
from rigscope.models.rotor.model import MODEL, whirl_threshold_rpm
from rigscope.models.rotor.parameters import assemble
from rigscope.processing.rotating.keyphasor import keyphasor_shaft
from rigscope.processing.spectral.spectra import spectrum


def changed(name, **keys):
    rig = load_rig(name)
    return rig.replace(sample_rate_hz=4096, rotor=rig.rotor.replace(runout_um=0, **keys))


def circle_m(recording, hertz, end="drive"):
    """One end's circle at this frequency, counter-clockwise if it is positive."""
    orbit = recording[f"{end}_x"].values + 1j * recording[f"{end}_y"].values
    window = np.hanning(len(orbit))
    turning = np.exp(-1j * math.tau * hertz * recording["drive_x"].times_s)
    return np.sum((orbit - orbit.mean()) * turning * window) / window.sum()


def slow_line(recording, speed_rpm):
    return spectrum(recording["drive_x"]).peaks(1, low_hz=0.15 * speed_rpm / 60, high_hz=0.7 * speed_rpm / 60)[0]


@pytest.mark.parametrize("speed_rpm", [3000, 5000, 7000])
@pytest.mark.parametrize("damping_ratio", [0.2, 0.7])
def test_a_magnetic_bearing_follows_its_closed_form(speed_rpm, damping_ratio):
    rig = changed("magnetic", speed_rpm=speed_rpm, support_stiffness_n_per_um=300)
    bearings = tuple(bearing.replace(damping_ratio=damping_ratio) for bearing in rig.bearings)
    recording = simulate(rig.replace(bearings=bearings, sample_rate_hz=10240), seconds=2, seed=0)
    ratio, eccentricity_m = speed_rpm / 60 / 50, 8e-6
    expected = eccentricity_m * ratio**2 / (1 - ratio**2 + 2j * damping_ratio * ratio)
    assert circle_m(recording, speed_rpm / 60) == pytest.approx(expected, rel=0.015)


def test_a_magnet_pulls_no_harder_than_its_current_limit_allows():
    magnet = assemble(load_rig("magnetic")).bearings[0]
    at_limit_n = 50 * 3**2 / (4 * 1.5)
    assert magnet_force(magnet, 0.0, 0.0, -1.0) == pytest.approx(at_limit_n)
    assert magnet_force(magnet, 0.0, 0.0, -10.0) == pytest.approx(at_limit_n)


def test_a_rotor_that_overwhelms_its_magnets_lands_on_the_backup_bearings():
    radii_m = [
        abs(circle_m(simulate(changed("magnetic", unbalance_g_mm=size), seconds=0.3), 5000 / 60)) for size in (16, 800)
    ]
    assert radii_m[1] > 0.2e-3
    assert radii_m[1] / radii_m[0] != pytest.approx(50, rel=0.1)


def test_magnets_too_weak_for_the_weight_are_refused():
    with pytest.raises(InputError, match="control current"):
        simulate(changed("magnetic", mass_kg=50))


def test_the_time_simulation_agrees_with_the_linear_response():
    rig = changed("rotor", unbalance_g_mm=60)
    machine = assemble(rig)
    x, y = machine.eccentricity_m * unbalance_response(machine) @ machine.probe_shape(0)
    assert circle_m(simulate(rig, seconds=1, seed=0), 1900 / 60) == pytest.approx((x + 1j * y) / 2, rel=0.03)


def test_the_gyroscopic_moment_stiffens_forward_tilting():
    machine = assemble(changed("magnetic", polar_inertia_kg_m2=0.004, support_stiffness_n_per_um=1e4))
    speed, magnet = machine.speed_rad_s, machine.bearings[0]
    inertia_kg = machine.mass[1, 1] - 0.004 / machine.span_m**2
    expected = 1 / (0.5 * (magnet.stiffness + 1j * speed * magnet.damping) - inertia_kg * speed**2)
    assert response(machine, np.eye(machine.size)[1])[0, 1] == pytest.approx(expected, rel=1e-3)


def test_the_simulation_feels_the_gyroscopic_moment_too():
    tilts = []
    for polar_kg_m2 in (1e-4, 0.03):
        keys = {"disc_position": 0.2, "polar_inertia_kg_m2": polar_kg_m2, "transverse_inertia_kg_m2": 0.016}
        machine = assemble(rig := changed("magnetic", **keys))
        tilt = machine.probe_shape(0) - machine.probe_shape(1)
        recording = simulate(rig, seconds=1, seed=0)
        tilts.append(circle_m(recording, 5000 / 60) - circle_m(recording, 5000 / 60, end="free"))
        assert tilts[-1] == pytest.approx(machine.eccentricity_m * unbalance_response(machine)[0] @ tilt, rel=0.05)
    assert tilts[1] != pytest.approx(tilts[0], rel=0.5)


@pytest.mark.parametrize("shaft", [{}, {"shaft": "rigid", "critical_speed_rpm": None}], ids=["flexible", "rigid"])
def test_whirl_appears_above_the_computed_threshold_and_not_below(shaft):
    rig = changed("rotor", unbalance_g_mm=10, **shaft)
    threshold_rpm = whirl_threshold_rpm(rig)
    lines = {}
    for share in (0.95, 1.05):
        speed_rpm = share * threshold_rpm
        recording = simulate(rig.replace(rotor=rig.rotor.replace(speed_rpm=speed_rpm)), seconds=7, seed=0).between(6)
        lines[share] = slow_line(recording, speed_rpm)
    assert lines[0.95].amplitude < 0.1e-6
    assert lines[1.05].amplitude > 10e-6
    assert 0.4 < lines[1.05].frequency_hz / (speed_rpm / 60) < 0.53
    assert abs(circle_m(recording, lines[1.05].frequency_hz)) > 2 * abs(circle_m(recording, -lines[1.05].frequency_hz))


def test_whirl_locks_into_whip_at_the_critical_speed():
    rig = changed("rotor", unbalance_g_mm=30, start_speed_rpm=2000, end_speed_rpm=12_000, ramp_s=10)
    recording = simulate(rig, "oil-whirl", seed=0)
    hertz = {
        rpm: slow_line(recording.between(rpm / 1000 - 2.25, rpm / 1000 - 1.75), rpm).frequency_hz
        for rpm in (3000, 4000, 10_000, 11_500)
    }
    assert hertz[4000] / hertz[3000] == pytest.approx(4 / 3, rel=0.06)
    assert 0.4 < hertz[3000] / 50 < 0.49
    assert hertz[11_500] == pytest.approx(hertz[10_000], rel=0.02)
    assert hertz[11_500] == pytest.approx(3400 / 60, rel=0.12)


def test_a_coast_down_slows_evenly_and_then_holds():
    shaft = keyphasor_shaft(simulate(changed("rotor", end_speed_rpm=900, ramp_s=2), seconds=3)["keyphasor"])
    assert shaft.speed_at([0.5, 1.5, 2.5]) == pytest.approx([1650, 1150, 900], rel=2e-3)


def test_a_clockwise_rotor_orbits_clockwise():
    one, other = (simulate(changed("rotor", rotation=sense), seconds=0.5, seed=0) for sense in ("ccw", "cw"))
    assert abs(circle_m(other, -1900 / 60)) == pytest.approx(abs(circle_m(one, 1900 / 60)), rel=0.01)
    assert other["drive_x"].values.mean() == pytest.approx(-one["drive_x"].values.mean(), rel=0.01)


@pytest.mark.parametrize("fault", shaft_faults(load_rig("rotor")))
def test_a_fault_grows_with_its_severity_from_nothing(fault):
    healthy, *faulty = (
        simulate(changed("rotor"), text, seconds=0.6, seed=3)["drive_y"].values
        for text in (None, f"{fault}:0", f"{fault}:0.25", f"{fault}:0.9")
    )
    absent, mild, severe = (np.sqrt(np.mean((values - healthy) ** 2)) for values in faulty)
    assert absent == 0
    assert 0.5e-6 < mild < severe


def test_a_fault_goes_to_the_bearing_named():
    healthy, worn = (simulate(changed("rotor"), fault, seconds=0.3) for fault in (None, "bearing-wear@free_end"))
    drive, free = (healthy[name].values.mean() - worn[name].values.mean() for name in ("drive_y", "free_y"))
    assert free > 40e-6 > 10 * abs(drive)


def short_rig(types, speed_rpm, sensor="proximity"):
    return validate_rig(
        {
            "name": "short",
            "kind": "rotor",
            "sample_rate_hz": speed_rpm / 2,
            "rotor": {"speed_rpm": speed_rpm},
            "bearings": [{"name": f"at_{place}", "type": kind} for place, kind in enumerate(types)],
            "channels": [{"name": "only", "sensor": sensor}],
        }
    )


@pytest.mark.parametrize("speed_rpm", [300, 3000, 20_000])
@pytest.mark.parametrize("types", [(), ("journal",), ("magnetic",), ("journal", "rolling", "journal", "journal")])
def test_any_short_rig_runs_smoothly_and_so_does_what_it_might_be(types, speed_rpm):
    rig = short_rig(types, speed_rpm)
    for machine in (rig, MODEL.draw(rig, np.random.default_rng(speed_rpm))):
        values = simulate(machine, seconds=20 * 60 / speed_rpm, seed=0)["only"].values
        assert 0 < np.ptp(values) < 4800e-6 / math.sqrt(speed_rpm)
        assert (whirl_threshold_rpm(machine) or math.inf) > speed_rpm


@pytest.mark.parametrize("folder", ["cwru", "ims", "whu"])
def test_the_rigs_of_the_real_data_run(data, folder):
    recording = simulate(read_rig(data / folder / "rig.toml"), "unbalance", seconds=0.5, seed=0)
    peak = spectrum(recording.channels[0]).peaks(1, high_hz=200)[0]
    assert peak.frequency_hz * math.tau == pytest.approx(recording.stated_speed_rpm * RPM, rel=0.01)


def test_a_rig_has_only_the_faults_of_its_parts():
    assert {"oil-whirl", "magnetic-low-damping", "outer-race"}.isdisjoint(MODEL.faults(short_rig((), 3000)))
    assert {"crack", "oil-whirl", "looseness"}.isdisjoint(MODEL.faults(load_rig("magnetic")))
    with pytest.raises(InputError, match="no journal bearing"):
        simulate(short_rig(("rolling", "journal"), 3000), "bearing-wear@at_0")


@pytest.mark.parametrize(
    ("rotor", "message"),
    [
        ({"start_speed_rpm": 600}, "needs ramp_s"),
        ({"ramp_s": 5}, "needs ramp_s"),
        ({"shaft": "rigid", "critical_speed_rpm": 2000}, "does not bend"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(rotor, message):
    with pytest.raises(InputError, match=message):
        validate_rig({"name": "x", "kind": "rotor", "rotor": rotor, "channels": [{"name": "a", "sensor": "proximity"}]})
