import json
from dataclasses import replace
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from nidaqmx.constants import Coupling, TerminalConfiguration

from rigscope.acquisition.store import open_recording
from rigscope.api.recording import record
from rigscope.core.errors import InputError, RunError
from tests.acquisition.recording.bench_rigs import IEPE, LOOP, PROBE, rig_of
from tests.acquisition.recording.ni_stand_in import (
    CONVERT_RATE_HZ,
    COUPLING,
    EXCITATION,
    NI_9234,
    TERMINAL,
    USB_6211,
    Board,
)

CHASSIS = {"cDAQ1": Board("cDAQ-9174", modules="cDAQ1Mod1, cDAQ1Mod2"), "cDAQ1Mod1": NI_9234, "cDAQ1Mod2": USB_6211}
ACROSS_MODULES = [{"input": "cDAQ1Mod2/ai0"}, {"input": "cDAQ1Mod1/ai0"}, {"input": "cDAQ1Mod2/ai5"}]


def counting(channel, times_s):
    return np.round(times_s * 750) / 1024


@pytest.mark.parametrize("code", [0, -200284])
def test_a_short_read_keeps_each_channel_at_its_own_level(driver, out, code):
    driver.script = [(75, 0), (25, code), (0, -88709)]
    with pytest.raises(RunError):
        record(rig_of({}, {}, {}), out, seconds=1)
    assert [channel.values.tolist() for channel in open_recording(out).channels] == [[v] * 100 for v in (1, 2, 3)]


def test_a_run_goes_on_after_timeouts_without_a_step(driver, out):
    driver.volts, driver.script = counting, [(25, -200284), (0, -200284), (75, 0)] * 4
    recording = record(rig_of({}), out, seconds=1)
    assert recording.complete
    np.testing.assert_array_equal(recording["a"].values * 1024, np.arange(750))


@pytest.mark.parametrize(("asked_hz", "given_hz"), [(50_000, 51_200), (17_000, 51_200 / 3)])
def test_the_rate_that_the_driver_chose_is_stored_unrounded(driver, out, asked_hz, given_hz):
    driver.boards, driver.volts = {"Dev1": NI_9234}, lambda _, times_s: np.sin(2 * np.pi * 1000 * times_s)
    recording = record(rig_of({}, rate_hz=asked_hz), out, seconds=2)
    tone = recording["a"]
    assert (tone.rate_hz, len(tone)) == (given_hz, round(2 * given_hz))
    peak_hz = np.fft.rfftfreq(len(tone), 1 / tone.rate_hz)[np.abs(np.fft.rfft(tone.values)).argmax()]
    assert peak_hz == pytest.approx(1000, abs=0.1)
    assert f"{given_hz:g} Hz" in recording.warnings[0]
    assert driver.buffer_samples >= 10 * given_hz


def test_a_loop_reads_its_pressure_and_then_an_open_loop(driver, out, capsys):
    driver.volts = lambda _, times_s: np.resize([0.96, 2.88, 4.80, 0.0], len(times_s))
    recording = record(rig_of(LOOP | {"range_v": 5}, rate_hz=40), out, seconds=0.1)
    np.testing.assert_allclose(recording["a"].values / 1e5, [0, 200, 400, np.nan], atol=1e-9)
    assert [warning.partition(":")[0] for warning in recording.warnings] == [
        "Channel 'a' gave no reading in 1 of 4 samples"
    ]
    assert "OPEN LOOP" in capsys.readouterr().err


def test_three_spellings_of_one_sensitivity_give_one_g(driver, out):
    driver.volts = lambda _, times_s: np.full(len(times_s), 0.1)
    sensors = [{"sensor": "accelerometer", "sensitivity": s} for s in ("100 mV/g", "0.1 V/g", "10.197 mV/(m/s²)")]
    recording = record(rig_of(*sensors), out, seconds=0.1)
    assert [channel.values[0] for channel in recording.channels] == pytest.approx([9.80665] * 3, rel=1e-4)
    assert recording["a"].raw[0:1] == [0.1]


def test_coupling_and_supply_are_set_on_every_channel_and_iepe_sensors_settle(driver, out):
    driver.boards, driver.volts = {"Dev1": NI_9234}, lambda _, times_s: 1e-6 * times_s
    microphone = {"sensor": "microphone", "sensitivity": "50 mV/Pa", "iepe_ma": 2}
    began = datetime.now(UTC)
    recording = record(rig_of(IEPE, microphone, LOOP, {"sensor": "keyphasor"}, rate_hz=2560), out, seconds=0.1)
    settings = [(Coupling(line[COUPLING]).name, line[EXCITATION]) for line in driver.channels.values()]
    assert settings == [("AC", 0.002), ("AC", 0.002), ("DC", 0), ("DC", 0)]
    assert recording["a"].raw[0:1] == [3e-6]
    assert (recording.start_time - began).total_seconds() >= 3
    assert recording.metadata["wiring.a"] == "Dev1/ai0, pseudo-differential, AC, -5 to 5 V, IEPE 2 mA"


def test_terminals_ranges_and_the_device_are_stored(driver, out):
    driver.volts = lambda _, times_s: np.full(len(times_s), 5.0)
    rig = rig_of({"terminal": "rse", "range_v": 2}, {"terminal": "differential"}, {"terminal": "nrse"})
    recording = record(rig, out, seconds=0.1, device="dev1")
    assert [TerminalConfiguration(line[TERMINAL]).name for line in driver.channels.values()] == ["RSE", "DIFF", "NRSE"]
    assert [channel.calibration.range_v for channel in recording.channels] == [(-5, 5), (-10, 10), (-10, 10)]
    assert [warning[:29] for warning in recording.warnings] == ["Channel 'a' clipped in 75 of "]
    assert (recording.metadata["device_model"], recording.metadata["device_serial"]) == ("USB-6211", "01A2B3C4")
    assert (recording.simulated, recording.rig) == (False, rig)


def test_a_device_simulated_in_ni_max_makes_a_simulated_recording(driver, out):
    driver.boards = {"Dev1": replace(USB_6211, simulated=True)}
    assert record(rig_of({}), out, seconds=0.1).simulated


def test_the_stored_delays_undo_the_skew_of_a_multiplexer(driver, out):
    driver.volts = lambda channel, times_s: times_s + channel / CONVERT_RATE_HZ  # each input reads the true time
    for channel in record(rig_of({}, {}, {}), out, seconds=0.1).channels:
        np.testing.assert_allclose(channel.times_s - channel.delay_s, channel.values, atol=1e-12)


def test_modules_of_one_chassis_each_bring_their_own_delay(driver, out):
    driver.boards = CHASSIS
    rig = rig_of(*ACROSS_MODULES, {"input": "cDAQ1Mod1/ai1", "delay_s": 0.5}, rate_hz=2560)
    recording = record(rig, out, seconds=0.1, device="cDAQ1")
    assert [channel.delay_s for channel in recording.channels] == [0, 40 / 2560, -1 / CONVERT_RATE_HZ, 0.5]


def test_a_delay_that_the_driver_does_not_know_is_asked_for(driver, out):
    driver.boards = CHASSIS | {"cDAQ1Mod1": replace(NI_9234, states_delay=False)}
    assert "delay_s" in record(rig_of(*ACROSS_MODULES, rate_hz=2560), out, seconds=0.1).warnings[0]


def test_a_warning_of_the_driver_is_kept_once(driver, out):
    driver.script = [(75, 200011)] * 3
    recording = record(rig_of({}), out, seconds=1)
    assert recording.complete
    assert ["200011" in warning for warning in recording.warnings] == [True]


@pytest.mark.parametrize(
    ("ending", "samples", "message"),
    [
        ([(30, -200279)], 150, "fell behind.*-200279"),
        ([(0, -200361)], 150, "overflowed.*-200361"),
        ([(10, -200284)] * 5, 200, "timed out 5 times"),
        ([(30, -88709)], 180, "device stopped.*-88709"),
    ],
)
def test_a_failing_device_ends_the_run_and_keeps_what_came_before(driver, out, ending, samples, message):
    driver.volts, driver.script = counting, [(75, 0), (75, 0), *ending]
    driver.failing = {"stop_task": -201003}
    with pytest.raises(RunError, match=f"{message}.*holds the first"):
        record(rig_of({}), out, seconds=5)
    with h5py.File(out) as file:
        np.testing.assert_array_equal(file["channels/a"][:] * 1024, np.arange(samples))
        assert not file.attrs["complete"]
        assert b"broke off" in file["warnings"][0]


@pytest.mark.parametrize(
    ("call", "code", "error", "message"),
    [
        ("task_control", -50103, RunError, "Another program holds Dev1"),
        ("start_task", -50103, RunError, "Another program holds Dev1"),
        ("create_ai_voltage_chan", -200220, InputError, "input.*channel 'a'.*rigscope devices"),
        ("create_ai_voltage_chan", -200170, InputError, "input.*channel 'a'.*rigscope devices"),
        ("get_timing_attribute_double", -200077, InputError, "sample_rate_hz = 750.*own words"),
        ("start_task", -88705, RunError, "Cannot start Dev1"),
        ("read_analog_f64", -88709, RunError, "No file was written"),
        ("get_system_info_attribute_string", -88705, RunError, "cannot list its devices"),
    ],
)
def test_a_device_that_does_not_start_is_reported_and_never_simulated(driver, out, call, code, error, message):
    driver.failing = {call: code}
    with pytest.raises(error, match=message):
        record(rig_of({}), out, seconds=1)
    assert list(out.parent.iterdir()) == []


@pytest.mark.parametrize(
    ("board", "rig", "message"),
    [
        (NI_9234, rig_of(PROBE), "offset_v = -10, which saturates the ±5 V.*loses"),
        (NI_9234, rig_of({"sensor": "keyphasor", "offset_v": -10}), "saturates the ±5 V"),
        (NI_9234, rig_of({"range_v": 10}), "range_v = 10.*Choose from: 5"),
        (NI_9234, rig_of({"terminal": "rse"}), "terminal = 'rse'.*pseudo-differential"),
        (NI_9234, rig_of(IEPE | {"iepe_ma": 4}), "iepe_ma = 4.*Choose from: 2"),
        (NI_9234, rig_of(IEPE | {"coupling": "dc"}), "bias"),
        (NI_9234, rig_of(LOOP | {"coupling": "ac"}), "4-20 mA loop"),
        (NI_9234, rig_of(LOOP | {"shunt_ohm": 500}), "10 V at 20 mA.*at most 250"),
        (NI_9234, rig_of({}, rate_hz=100_000), "reaches 51200 Hz"),
        (NI_9234, rig_of({"input": "ai4"}), "input = 'ai4'.*ai0, ai1, ai2, ai3"),
        (USB_6211, rig_of({}, {}, {}, {}, rate_hz=100_000), "62500 Hz on each of 4"),
        (USB_6211, rig_of(IEPE), "iepe_ma.*It has none"),
        (USB_6211, rig_of({"coupling": "ac"}), "coupling = 'ac'.*Choose from: dc"),
        (USB_6211, rig_of({"input": None}), "has no input"),
        (USB_6211, rig_of({"input": "Dev2/ai0"}), "not on Dev1"),
        (USB_6211, rig_of({}, {"input": "Dev1/AI0"}), "'a' and 'b' share"),
        (USB_6211, rig_of({}, rate_hz=None), "no sample rate"),
    ],
)
def test_wiring_that_cannot_work_is_refused_before_the_run(driver, out, board, rig, message):
    driver.boards = {"Dev1": board}
    with pytest.raises(InputError, match=message):
        record(rig, out, seconds=1)
    assert not driver.channels
    assert not out.exists()


@pytest.mark.parametrize(
    ("channel", "caution", "unit"),
    [
        (PROBE | {"coupling": "ac"}, "loses the probe's gap", "m"),
        (PROBE | {"offset_v": None}, "gapped near −10 V saturates", "m"),
        (IEPE | {"iepe_ma": None}, "no supply current", "m/s^2"),
        ({"sensor": "pressure"}, "recorded in volts", "V"),
    ],
)
def test_doubtful_wiring_is_recorded_with_a_warning(driver, out, channel, caution, unit):
    driver.boards, driver.volts = {"Dev1": NI_9234}, lambda _, times_s: 0 * times_s
    recording = record(rig_of(channel, rate_hz=2560), out, seconds=0.1)
    assert [caution in warning for warning in recording.warnings] == [True]
    assert (recording["a"].unit, recording["a"].values[0]) == (unit, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "any of cDAQ1Mod1, cDAQ1Mod2"),
        ({"device": "Dev9"}, "no NI device 'Dev9'.*cDAQ1Mod1"),
        ({"fault": "unbalance"}, "for the simulator"),
    ],
)
def test_the_device_is_never_guessed(driver, out, options, message):
    driver.boards = CHASSIS
    with pytest.raises(InputError, match=message):
        record(rig_of({}), out, seconds=1, **options)


def test_devices_lists_what_is_on_offer_in_the_rig_files_terms(driver, cli):
    driver.boards = CHASSIS
    lines = [" ".join(line.split()) for line in cli("devices").out.splitlines()]
    assert lines[:8] == [
        "cDAQ1Mod1: NI 9234, serial 01A2B3C4, in cDAQ1",
        "input ai0, ai1, ai2, ai3",
        "measures voltage",
        "terminal pseudo-differential",
        "range_v 5",
        "coupling ac, dc",
        "iepe_ma 2",
        "sample_rate_hz up to 51200, on every input",
    ]
    listed = json.loads(cli("devices", "--json").out)["devices"]
    assert [device["name"] for device in listed] == ["cDAQ1Mod1", "cDAQ1Mod2", "sim"]
