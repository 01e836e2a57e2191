from dataclasses import replace

import numpy as np
import pytest

import rigscope
from benchmarks.rotor_textbook import SENSORS, Bench
from rigscope import InputError
from rigscope.diagnostics.rotor.component import Rotor
from rigscope.diagnostics.rotor.reading import most_telling
from rigscope.diagnostics.rotor.sensors import shaft_sensors
from tests.diagnostics.segments import component_of, segment_of

KEYED, PROBES, UNCALIBRATED, HOUSING = (Bench(sensors=sensors) for sensors in SENSORS)


def record(bench, lines, **options):
    return bench.record(lines, np.random.default_rng(0), **options)


def read(recording):
    return most_telling(segment_of(recording), shaft_sensors(recording))


def measure(recording):
    return component_of(recording, Rotor).measure_alike(segment_of(recording), [])[0]


def sizes(recording):
    """Each line over the bench's unit circle."""
    return {label: line.amplitude / 12e-6 for label, line in read(recording).lines.items()}


@pytest.mark.parametrize(
    "bench", [KEYED, replace(PROBES, true_rpm=2800, hum_hz=60), replace(KEYED, start_rpm=900, seconds=6)]
)
def test_lines_read_their_amplitudes_and_hum_reads_nothing(bench):
    found = sizes(record(bench, {1: 1.0, 2: 0.5, 6: 0.3, 7: 0.4, 0.44: 2.0}))
    expected = dict.fromkeys(found, 0.0) | {"1X": 1.0, "2X": 0.5, "6X": 0.3, "7X": 0.4, "whirl": 2.0}
    assert found == pytest.approx(expected, abs=0.08)


def test_every_turn_of_a_long_record_counts():
    bench = replace(KEYED, seconds=24)
    steady, whirling = record(bench, {1: 1.0}), record(bench, {1: 1.0, 0.44: 2.0})
    early = [
        replace(one, raw=np.where((one.times_s > 3) & (one.times_s < 9), other.values, one.values))
        for one, other in zip(steady.channels, whirling.channels, strict=True)
    ]
    assert sizes(replace(steady, channels=early))["whirl"] == pytest.approx(2 * (6 / 24) ** 0.5, rel=0.1)


def test_an_accelerometer_is_read_as_velocity():
    assert read(record(HOUSING, {1: 1.0, 3: 1 / 3})).lines["3X"].amplitude == pytest.approx(0.6e-3, rel=0.02)


@pytest.mark.parametrize(
    ("order", "label"), [(0.5, "exact fraction"), (0.48, "whirl"), (0.42, "whirl"), (0.3, "whip"), (-0.45, None)]
)
@pytest.mark.parametrize("rotation", ["ccw", "cw"])
def test_a_slow_line_is_sorted_by_its_order_and_direction(order, label, rotation):
    found = sizes(record(replace(KEYED, rotation=rotation, angles_deg=(0, 90)), {1: 1.0, order: 1.0}))
    assert {name for name in ("exact fraction", "whirl", "whip") if found[name] > 0.1} == {label} - {None}
    assert found["backward below 1X"] == pytest.approx(float(order < 0), abs=0.05)


def test_a_line_that_ignores_the_speed_is_whip_even_at_the_order_of_whirl():
    found = sizes(record(replace(KEYED, start_rpm=900, seconds=8), {1: 1.0}, fixed_hz={18: 2.0}))
    assert found["whirl"] == 0
    assert found["whip"] == pytest.approx(2, rel=0.1)


def test_a_wrong_rotation_is_pointed_out():
    recording = record(KEYED, {1: 1.0})
    mirrored = replace(recording, rig=replace(KEYED, rotation="cw").rig())
    assert not measure(recording).warnings
    assert "against the stated rotation" in measure(mirrored).warnings[0]


@pytest.mark.parametrize("bench", [PROBES, UNCALIBRATED])
def test_probes_with_only_noise_and_hum_are_a_stopped_rotor(bench):
    assert measure(record(bench, {1: 0.0})).stopped
    assert not measure(record(bench, {1: 0.2})).stopped


def test_a_shaft_far_from_its_stated_speed_is_not_taken_for_whirl():
    measurement = measure(record(replace(PROBES, true_rpm=1200), {1: 1.0}))
    assert not measurement.features
    assert "--rpm" in measurement.warnings[0]


def test_a_baseline_at_another_speed_is_left_out():
    recording, slower = (record(replace(KEYED, true_rpm=rpm), {1: 1.0}) for rpm in (2700, 2000))
    diagnosis = rigscope.diagnose(recording, baseline=slower)
    assert diagnosis.parts[0].reason == "nothing shows against its model"
    assert any("2000 rpm" in warning for warning in diagnosis.warnings)


def test_what_the_sensors_cannot_show_is_said():
    assert set(rigscope.diagnose(record(UNCALIBRATED, {1: 1.0})).unchecked) >= {"unbalance", "bearing-wear"}


def test_a_record_of_a_few_turns_is_refused():
    with pytest.raises(InputError, match="too short"):
        measure(record(replace(KEYED, seconds=0.15), {1: 1.0}))


def test_a_stopped_rig_is_told_from_its_accelerometers_alone(data):
    snapshots = sorted((data / "ims/snapshots").iterdir())
    stopped = [measure(rigscope.read(path, rig=data / "ims/rig.toml")).stopped for path in snapshots[-3:]]
    assert stopped == [False, True, True]


def test_a_quiet_housing_with_a_clear_1x_is_running():
    assert not measure(record(HOUSING, {1: 1.0})).stopped
    quiet = replace(HOUSING, stated_rpm=400, true_rpm=400)
    assert record(quiet, {1: 1.0}).channels[0].values.std() < 0.03
    assert not measure(record(quiet, {1: 1.0})).stopped
