"""Machines summed from sinusoids, with the lines that real ones have beside their shaft's."""

import math

import numpy as np
import pytest

from rigscope import Channel, Recording, diagnose, load_rig
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.rotor.plan import plan_for
from rigscope.diagnostics.rotor.sensors import shaft_sensors

RATE_HZ = 2000
TIDY = {1: 1.0, 2: 0.2, 3: 0.1}
BELT_DRIVEN = {1: 0.3, 2: 0.1, 0.37: 3.0, 0.74: 2.0, 1.11: 0.8, 1.48: 0.5, 0.61: 1.0, 6.71: 0.4}
STRONG_HARMONICS = {1: 1.5, 2: 1.5, 3: 0.8, 4: 0.7, 5: 0.3, 6: 0.3}


def housing(*sensors, rpm=1770, seed=0, hum_mm_s=None, axial=False, **keys):
    """An accelerometer for each table of velocities by order, in mm/s. The last may be axial."""
    specs = [{"name": f"s{row}", "sensor": "accelerometer"} for row in range(len(sensors))]
    specs[-1] |= {"position": "axial"} if axial else {}
    if "bearings" in keys:
        specs = [spec | {"bearing": bearing["name"]} for spec, bearing in zip(specs, keys["bearings"], strict=True)]
    rig = validate_rig({"name": "fan", "kind": "rotor", "rotor": {"speed_rpm": rpm}, "channels": specs, **keys})
    rng, times_s, channels = np.random.default_rng(seed), np.arange(3 * RATE_HZ) / RATE_HZ, []
    for spec, lines in zip(specs, sensors, strict=True):
        values = 0.02 * rng.standard_normal(len(times_s))
        for hertz, size in [*((order * rpm / 60, size) for order, size in lines.items()), *(hum_mm_s or {}).items()]:
            values += 1e-3 * size * math.tau * hertz * np.cos(math.tau * (hertz * times_s + rng.random()))
        channels.append(Channel(spec["name"], values, RATE_HZ, unit="m/s^2", sensor="accelerometer"))
    return Recording(tuple(channels), rig=rig)


def said(recording, baseline=None):
    diagnosis = diagnose(recording, baseline=baseline)
    return "+".join(finding.fault for finding in diagnosis.findings) or diagnosis.status


def change(before, after, **keys):
    return said(housing(after, **keys), housing(before, seed=1, **keys))


@pytest.mark.parametrize("lines", [TIDY, BELT_DRIVEN, STRONG_HARMONICS, TIDY | {7: 3.0}])
def test_a_cluttered_machine_is_healthy_with_or_without_a_baseline(lines):
    assert (said(housing(lines)), change(lines, lines)) == ("healthy", "healthy")


def test_heavy_unbalance_stays_unbalance_when_its_harmonics_grow_too():
    assert change(STRONG_HARMONICS, {1: 20.0, 2: 8.0, 3: 4.0, 4: 3.0, 5: 2.0, 6: 2.0, 7: 1.0}) == "unbalance"


def test_a_weak_1x_that_grows_fourfold_among_belt_lines_is_unbalance():
    assert change(BELT_DRIVEN, BELT_DRIVEN | {1: 1.2}) == "unbalance"


@pytest.mark.parametrize("new", [{1.7: 4.0}, {7: 4.0}, {0.37: 3.0, 0.74: 3.0, 1.11: 1.0}])
def test_a_large_new_line_that_fits_no_fault_gets_no_name(new):
    assert change(TIDY, TIDY | new) == "unknown"


@pytest.mark.parametrize(("lines", "rpm"), [(TIDY, 1470), (TIDY, 1492), (TIDY, 1500), ({}, 1500), ({}, 1480)])
def test_hum_is_no_misalignment(lines, rpm):
    allowed = ("healthy", "inconclusive") if lines else ("inconclusive", "stopped")
    assert said(housing(lines, rpm=rpm, hum_mm_s={50: 4.0, 150: 0.5})) in allowed


@pytest.mark.parametrize(("rpm", "hum_hz"), [(1500, 50), (1800, 60), (3000, 100)])
def test_a_lone_harmonic_right_on_the_mains_earns_no_name_and_is_not_healthy(rpm, hum_hz):
    humming = housing(TIDY, rpm=rpm, hum_mm_s={hum_hz: 5.0})
    assert (said(humming), said(humming, housing(TIDY, rpm=rpm, seed=1))) == ("unknown", "unknown")
    assert any("mains hum" in warning for warning in diagnose(humming).warnings)
    assert said(housing(TIDY | {2: 5.0, 3: 1.5, 4: 1.5}, rpm=rpm), housing(TIDY, rpm=rpm, seed=1)) == "misalignment"


def test_only_the_stated_mains_frequency_is_taken_for_hum():
    def status(mains_hz, hum_mm_s):
        humming = housing(TIDY, rpm=1340, hum_mm_s={50: hum_mm_s}, mains_hz=mains_hz)
        return diagnose(humming, baseline=housing(TIDY, rpm=1340, seed=1, mains_hz=mains_hz)).status

    assert (status(50, 4.0), status(60, 4.0)) == ("healthy", "fault")
    assert status(50, 30.0) == "inconclusive"  # a harmful level is never healthy, though it may be hum


def test_blades_on_the_2x_are_labelled_and_are_a_candidate_beside_misalignment():
    blades = {"sources": [{"name": "propeller", "type": "blades", "count": 2}]}
    diagnosis = diagnose(housing(TIDY | {2: 4.0}, **blades))
    assert said(housing(TIDY | {2: 4.0})) == "misalignment"
    (finding,) = diagnosis.findings
    assert (diagnosis.status, finding.fault, finding.alternatives[0]) == ("inconclusive", "unknown", "misalignment")
    assert "'propeller'" in finding.evidence[0]
    assert [line.frequency_hz for line in diagnosis.lines if line.label == "propeller"] == pytest.approx([59], abs=0.1)


def test_a_belt_at_half_speed_is_no_rub_and_is_said_not_to_be_diagnosed():
    belt = {"sources": [{"name": "belt", "type": "belt", "order": 0.5}]}
    diagnosis = diagnose(housing(TIDY | {0.5: 4.0, 1.5: 1.0}, **belt), baseline=housing(TIDY, seed=1, **belt))
    assert [finding.fault for finding in diagnosis.findings] == ["unknown"]
    assert any("Belts are not diagnosed" in warning for warning in diagnosis.warnings)


def test_a_1x_along_the_shaft_is_misalignment_and_across_it_unbalance():
    baseline = housing(TIDY, {1: 0.3}, axial=True, seed=1)
    assert said(housing(TIDY | {2: 0.7}, {1: 5.0, 2: 3.0}, axial=True), baseline) == "misalignment"
    assert said(housing(TIDY | {1: 5.0}, {1: 1.5}, axial=True), baseline) == "unbalance"


def test_an_axial_sensor_alone_earns_no_name():
    assert change(TIDY, TIDY | {1: 6.0}, axial=True) == "unknown"


@pytest.mark.parametrize(("other_mm_s", "bearing"), [(7.9, None), (3.0, "a")])
def test_a_bearing_is_named_only_where_it_stands_out(other_mm_s, bearing):
    bearings = [{"name": name, "type": "rolling"} for name in "ab"]
    (finding,) = diagnose(housing({1: 8.0}, {1: other_mm_s}, bearings=bearings)).findings
    assert (finding.fault, finding.channel, finding.bearing) == ("unbalance", "s0", bearing)


def plans(rig, speeds_rpm):
    channels = tuple(Channel(spec.name, np.zeros(8), 1, unit=spec.unit, sensor=spec.sensor) for spec in rig.channels)
    sensors = shaft_sensors(Recording(channels, rig=rig))
    return [plan_for(rig.replace(rotor=rig.rotor.replace(speed_rpm=rpm)), sensors, rpm) for rpm in speeds_rpm]


@pytest.mark.parametrize("rig", [load_rig("rotor"), load_rig("bearing"), housing(TIDY).rig], ids=lambda rig: rig.name)
def test_one_library_serves_a_rig_from_600_to_3600_rpm(rig):
    first, *others = plans(rig, np.linspace(600, 3600, 10).tolist())
    assert others == [first] * 9


def test_speeds_far_from_what_a_rig_describes_share_the_library_of_any_such_rig():
    slowest, fastest = plans(load_rig("rotor"), [0.1, 1e6])
    assert slowest == fastest
    assert slowest.rig.rotor.mass_kg is None
