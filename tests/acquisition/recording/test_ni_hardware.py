"""The ways of real NI hardware, each taught to the stand-in driver."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from nidaqmx import constants as ni

import rigscope
from rigscope.api.recording import record
from rigscope.core.errors import InputError, RunError
from tests.acquisition.recording.bench_rigs import IEPE, LOOP, PROBE, rig_of
from tests.acquisition.recording.ni_stand_in import (
    ADDRESS,
    MAXIMUM,
    MEASUREMENT,
    MINIMUM,
    NI_9203,
    NI_9205,
    NI_9211,
    NI_9213,
    NI_9217,
    NI_9234,
    NI_9237,
    NI_9239,
    PCI_6251,
    TEDS_UNITS,
    USB_6009,
    USB_6211,
    chassis,
)

CURRENT = {"sensor": "pressure", "full_scale": "400 bar"}
BRIDGE = {"sensor": "torque", "sensitivity": "2 mV/V", "full_scale": "500 Nm"}
THERMOCOUPLE = {"sensor": "temperature", "thermocouple": "K"}
RTD = {"sensor": "temperature", "rtd": "Pt100", "rtd_wires": 3}


def steady(*levels):
    return lambda row, times_s: np.full(len(times_s), float(levels[row]))


def on_modules(*channels, rate_hz=2560):
    return rig_of(*(each | {"input": f"Mod{slot}/ai0"} for slot, each in enumerate(channels, 1)), rate_hz=rate_hz)


def test_a_9234_starts_with_an_accelerometer_and_a_keyphasor(driver, out):
    driver.boards = {"Dev1": NI_9234}
    assert record(rig_of(IEPE, {"sensor": "keyphasor"}, rate_hz=2560), out, seconds=0.1).complete


def test_a_current_a_bridge_a_thermocouple_and_an_rtd_are_stored_as_their_converters_give_them(driver, out):
    driver.boards, driver.volts = chassis(NI_9203, NI_9237, NI_9211, NI_9217), steady(12e-3, 1.1e-3, 61.5, 48)
    rig = on_modules(CURRENT, BRIDGE | {"offset_mv_v": 0.1, "excitation_v": 10, "bridge_ohm": 700}, THERMOCOUPLE, RTD)
    recording = record(rig, out, seconds=0.1)
    assert [(channel.values[0], channel.unit) for channel in recording.channels] == [
        (pytest.approx(200e5), "Pa"),
        (pytest.approx(250), "N*m"),
        (61.5, "°C"),
        (48, "°C"),
    ]
    with h5py.File(out) as file:
        stored = [(dataset[0], dataset.attrs["stored_unit"]) for dataset in file["channels"].values()]
    assert stored == [(12e-3, "A"), (1.1e-3, "V/V"), (61.5, "°C"), (48, "°C")]

    current, bridge, thermocouple, rtd = driver.channels.values()
    assert (current[MAXIMUM], current["shunt_place"]) == (0.02, ni.CurrentShuntResistorLocation.INTERNAL.value)
    assert (bridge[MAXIMUM], bridge["volts"], bridge["ohm"]) == (0.025, 10, 700)
    assert (thermocouple["kind"], thermocouple["junction"]) == (
        ni.ThermocoupleType.K.value,
        ni.CJCSource.BUILT_IN.value,
    )
    assert (rtd["kind"], rtd["wires"]) == (ni.RTDType.PT_3851.value, ni.ResistanceConfiguration.THREE_WIRE.value)


def test_a_gauge_on_the_tool_is_recorded_as_strain_through_a_bridge_module(driver, out):
    driver.boards, driver.volts = chassis(NI_9237), steady(0.45e-3)
    gauge = {"sensor": "strain", "bridge": "quarter", "sensitivity": "0.5 mV/V", "full_scale": "1000 um/m"}
    rig = on_modules(gauge | {"position": "tool", "bridge_ohm": 120})
    for recording in (record(rig, out, seconds=0.1), rigscope.read(out, rig=rig)):
        assert (recording["a"].values[0], recording.warnings) == (pytest.approx(900e-6), ())


def test_a_wrong_scale_of_a_current_or_a_bridge_is_repaired_but_never_taken_for_volts(driver, out):
    driver.boards, driver.volts = chassis(NI_9203, NI_9237), steady(12e-3, 1e-3)
    record(on_modules(CURRENT, BRIDGE), out, seconds=0.1)
    right = on_modules(CURRENT | {"full_scale": "100 bar"}, BRIDGE | {"sensitivity": "1 mV/V"})
    assert [each.values[0] for each in rigscope.read(out, rig=right).channels] == pytest.approx([50e5, 500])
    in_volts = on_modules(LOOP, {"sensor": "torque", "sensitivity": "20 mV/Nm"})
    assert [each.values[0] for each in rigscope.read(out, rig=in_volts).channels] == pytest.approx([200e5, 250])


def test_a_transmitter_may_start_below_zero(driver, out):
    driver.boards, driver.volts = {"Dev1": NI_9203}, steady(4e-3, 12e-3)
    transmitter = {"sensor": "temperature", "zero_scale": "-50 °C", "full_scale": "150 °C"}
    recording = record(rig_of(transmitter, transmitter), out, seconds=0.1)
    assert [channel.values[0] for channel in recording.channels] == pytest.approx([-50, 50])


def test_an_open_thermocouple_is_no_reading(driver, out):
    driver.boards, driver.volts = chassis(NI_9211), steady(2295)
    recording = record(on_modules(THERMOCOUPLE), out, seconds=0.1)
    assert np.isnan(recording["a"].values).all()
    assert ["sensor was open" in warning for warning in recording.warnings] == [True]


@pytest.mark.parametrize(
    ("board", "channel", "message"),
    [
        (NI_9203, LOOP, "measures current.*without shunt_ohm"),
        (NI_9237, {}, "measures bridge.*mV/V"),
        (NI_9211, {"sensor": "temperature"}, "measures thermocouple.*thermocouple = "),
        (
            replace(USB_6211, measures=(ni.UsageTypeAI.VOLTAGE, ni.UsageTypeAI.CURRENT)),
            CURRENT,
            "needs a current.*shunt",
        ),
    ],
)
def test_a_module_is_refused_what_it_cannot_measure(driver, out, board, channel, message):
    driver.boards = {"Dev1": board}
    with pytest.raises(InputError, match=message):
        record(rig_of(channel, rate_hz=10), out, seconds=1)


@pytest.mark.parametrize(("board", "pins"), [(USB_6211, (0, 8)), (USB_6009, (1, 5)), (NI_9205, (17, 25))])
def test_the_second_pin_of_a_differential_input_is_not_free(driver, out, board, pins):
    driver.boards = {"Dev1": board}
    lower, upper = ({"input": f"ai{pin}"} for pin in pins)
    for terminal in (None, "differential"):
        with pytest.raises(InputError, match=f"'a' is differential.*ai{pins[1]}.*'b'"):
            record(rig_of(lower | {"terminal": terminal}, upper), out, seconds=0.1)
    assert record(rig_of(lower | {"terminal": "rse"}, upper), out, seconds=0.1).complete


def test_a_6009_records_single_ended_with_no_range_given(driver, out):
    driver.boards = {"Dev1": USB_6009}
    assert record(rig_of({"terminal": "rse"}), out, seconds=0.1)["a"].calibration.range_v == (-10, 10)


def test_a_6009_clips_at_ten_volts_whatever_its_range(driver, out):
    driver.boards, driver.volts = {"Dev1": USB_6009}, lambda _, times_s: -9 + 2 * np.sin(200 * times_s)
    with pytest.raises(InputError, match="saturates the ±10 V"):
        record(rig_of(PROBE | {"range_v": 20}), out, seconds=0.1)
    with pytest.raises(InputError, match=r"range_v = 20.*only.*differential"):
        record(rig_of({"terminal": "rse", "range_v": 20}), out, seconds=0.1)
    assert "clipped" in record(rig_of(PROBE | {"offset_v": -9, "range_v": 20}), out, seconds=0.1).warnings[-1]


def test_the_unstated_delay_of_a_9239_beside_a_keyphasor_is_asked_for(driver, out):
    driver.boards = chassis(NI_9239, NI_9205, NI_9211)
    warnings = record(on_modules({}, {"sensor": "keyphasor"}), out, seconds=0.1).warnings
    assert ["Mod1 does not state its input delay" in warning for warning in warnings] == [True]


@pytest.mark.parametrize("corner_hz", [0.5, 0.1])
def test_the_record_starts_once_the_coupling_has_settled(driver, out, corner_hz):
    def volts(_, times_s):
        return np.minimum(5, 12 * np.exp(-2 * np.pi * corner_hz * times_s)) + 0.004 + 0.02 * np.sin(310 * times_s)

    driver.boards, driver.volts = {"Dev1": NI_9234}, volts
    recording = record(rig_of(IEPE, rate_hz=2560), out, seconds=1)
    assert recording["a"].values.mean() / 9.81 == pytest.approx(0.04, abs=0.01)
    assert driver.delivered / 2560 < 4 + 2 / corner_hz
    assert not recording.warnings


def test_a_signal_that_never_settles_is_recorded_with_a_warning(driver, out):
    driver.boards, driver.volts = {"Dev1": NI_9234}, lambda _, times_s: times_s / 20
    assert "'a' had not settled" in record(rig_of(IEPE, rate_hz=2560), out, seconds=0.1).warnings[0]


def test_a_slow_module_does_not_cap_the_rate_of_its_chassis(driver, out):
    driver.boards = chassis(NI_9234, NI_9211, replace(NI_9203, model="NI 9208", max_rate_hz=500, slow=True))
    driver.volts = lambda row, times_s: [0 * times_s, 40 + times_s, 0.01 + 0 * times_s][row]
    recording = record(on_modules(IEPE, THERMOCOUPLE, CURRENT), out, seconds=1)
    assert (recording["b"].rate_hz, recording["b"].delay_s, len(set(recording["b"].values))) == (2560, 0, 14)
    assert ["'c' is on a slow module" in warning for warning in recording.warnings] == [True]


def test_a_9213_is_a_slow_module_too(driver, out):
    driver.boards = chassis(NI_9234, NI_9213)
    assert record(on_modules(IEPE, THERMOCOUPLE), out, seconds=0.1)["b"].rate_hz == 2560


def test_one_channel_may_run_faster_than_several_together(driver, out):
    driver.boards = {"Dev1": PCI_6251}
    with pytest.raises(InputError, match="reaches 500000 Hz on each of 2"):
        record(rig_of({}, {}, rate_hz=600_000), out, seconds=0.01)
    with pytest.raises(InputError, match=r"reaches 1\.25e\+06 Hz"):
        record(rig_of({}, rate_hz=1_300_000), out, seconds=0.01)
    assert record(rig_of({}, rate_hz=1_250_000), out, seconds=0.01)["a"].rate_hz == 1_250_000


def test_a_cold_junction_and_an_autozero_count_as_channels(driver, out):
    board = replace(PCI_6251, measures=(ni.UsageTypeAI.TEMPERATURE_THERMOCOUPLE,), autozero=True)
    driver.boards = {"Dev1": board}
    with pytest.raises(InputError, match="reaches 500000 Hz on each of 2 channels, a cold junction included"):
        record(rig_of(THERMOCOUPLE, rate_hz=600_000), out, seconds=0.01)
    with pytest.raises(InputError, match=r"refuses sample_rate_hz = 400000.*number of channels"):
        record(rig_of(THERMOCOUPLE, rate_hz=400_000), out, seconds=0.01)
    assert record(rig_of(THERMOCOUPLE, rate_hz=300_000), out, seconds=0.01).complete


def test_two_usb_devices_cannot_share_a_run(driver, out):
    driver.boards = {"Dev1": USB_6211, "Dev2": USB_6211}
    with pytest.raises(InputError, match=r"Dev1, Dev2 cannot share a clock.*one device"):
        record(rig_of({"input": "Dev1/ai0"}, {"input": "Dev2/ai0"}), out, seconds=1)


def test_a_reserved_resource_is_blamed_on_another_program(driver, out):
    driver.failing = {"task_control": -200022}
    with pytest.raises(RunError, match="Another program holds Dev1"):
        record(rig_of({}), out, seconds=1)


def test_an_unreachable_device_blocks_no_other_and_is_never_simulated(driver, out):
    away = replace(USB_6211, reachable=False)
    for boards, rig in [
        ({"Lan1": away}, rig_of({})),
        ({"Lan1": away, "Dev1": USB_6211}, rig_of({"input": "Lan1/ai0"})),
    ]:
        driver.boards = boards
        with pytest.raises(RunError, match="Lan1 cannot be reached"):
            record(rig, out, seconds=0.1)
    assert record(rig_of({}), out, seconds=0.1).metadata["device"] == "Dev1"


def test_an_overflow_in_the_device_is_not_blamed_on_the_disk(driver, out):
    driver.script = [(75, 0), (0, -200361)]
    with pytest.raises(RunError, match=r"own memory overflowed.*USB") as failure:
        record(rig_of({}), out, seconds=1)
    assert "disk" not in str(failure.value)


@pytest.mark.parametrize("call", ["get_system_info_attribute_string", "create_task", "start_task", "read_analog_f64"])
def test_a_bare_os_error_of_the_driver_gets_advice(driver, out, call):
    driver.failing = dict.fromkeys([call, "stop_task"], OSError("exception: access violation reading 0x00000000"))
    with pytest.raises(RunError, match=r"access violation.*(NI MAX|cable)"):
        record(rig_of({}), out, seconds=1)


def saved_channel(address, usage, units_attribute, units, top):
    return {ADDRESS: address, MEASUREMENT: usage.value, units_attribute: units.value, MINIMUM: -top, MAXIMUM: top}


def test_a_teds_channel_has_the_unit_of_its_sensor(driver, out):
    usage = ni.UsageTypeAI
    channels = {
        "Casing": saved_channel("Mod1/ai0", usage.VOLTAGE, 0x1094, ni.VoltageUnits.FROM_TEDS, 50) | {TEDS_UNITS: "g"},
        "Rod": saved_channel("Mod2/ai0", usage.BRIDGE, 0x2F92, ni.BridgeUnits.FROM_TEDS, 9) | {TEDS_UNITS: "kN"},
    }
    driver.boards, driver.saved, driver.volts = chassis(NI_9234, NI_9237), {"Teds": (2560, channels)}, steady(2, 3)
    recording = record(None, out, device="task:Teds", seconds=0.1)
    assert [(each.values[0], each.unit) for each in recording.channels] == [(2 * 9.80665, "m/s^2"), (3000, "N")]


@pytest.fixture
def saved(driver):
    """A task as NI MAX saves it: finite, with scaled channels under names of the user's."""
    usage = ni.UsageTypeAI
    channels = {
        "Casing": saved_channel("Mod1/ai0", usage.ACCELERATION_ACCELEROMETER_CURRENT_INPUT, 0x673, ni.AccelUnits.G, 50),
        "Oil": saved_channel("Mod2/ai0", usage.TEMPERATURE_THERMOCOUPLE, 0x1033, ni.TemperatureUnits.DEG_F, 400),
        "Gap": saved_channel("Mod1/ai1", usage.VOLTAGE, 0x1094, ni.VoltageUnits.VOLTS, 5),
        "Web": saved_channel("Mod3/ai0", usage.STRAIN_STRAIN_GAGE, 0x981, ni.StrainUnits.STRAIN, 1e-3),
    }
    driver.boards, driver.saved = chassis(NI_9234, NI_9211, NI_9237), {"Bench": (2560, channels), "Idle": (0, {})}
    driver.volts = steady(2, 212, 0.787, 1e-4)


@pytest.mark.usefixtures("saved")
def test_a_task_of_ni_max_is_recorded_in_si_without_a_rig(cli, out):
    assert cli("record", "--device", "task:Bench", "--out", out, "--seconds", 0.5).status == 0
    recording = rigscope.read(out)
    assert [(each.name, each.values[0], each.unit, len(each)) for each in recording.channels] == [
        ("Casing", pytest.approx(2 * 9.80665), "m/s^2", 1280),
        ("Oil", pytest.approx(100), "°C", 1280),
        ("Gap", 0.787, "V", 1280),
        ("Web", 1e-4, "1", 1280),
    ]
    assert (recording.metadata["task"], recording.simulated) == ("Bench", False)


@pytest.mark.usefixtures("saved")
def test_a_rig_names_a_tasks_channels_and_scales_only_its_volts(out):
    rig = rig_of(IEPE | {"source": "casing"}, PROBE | {"input": "Mod1/ai1", "offset_v": 0})
    for recording in (record(rig, out, device="task:Bench", seconds=0.1, rate_hz=5120), rigscope.read(out, rig=rig)):
        assert [recording[name].values[0] for name in "ab"] == pytest.approx([2 * 9.80665, 100e-6])
        assert recording["a"].rate_hz == 5120
    assert rigscope.read(out).names == ("a", "Oil", "b", "Web")


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize(
    ("task", "rig", "message"),
    [
        ("Bnech", None, "no task 'Bnech'.*Bench"),
        ("Idle", None, "analog inputs"),
        ("Bench", rig_of({"input": None}), "'a' is not in the task.*Casing"),
        ("Bench", rig_of(PROBE | {"source": "Oil"}), "Oil.*°F.*proximity"),
    ],
)
def test_a_task_that_does_not_fit_is_refused(out, task, rig, message):
    with pytest.raises(InputError, match=message):
        record(rig, out, device=f"task:{task}", seconds=0.1)
