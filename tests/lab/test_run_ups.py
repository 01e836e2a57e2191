import numpy as np
import pytest

import rigscope
from rigscope import Channel, InputError, Recording, Rig, processing
from rigscope.api.loading import Loader
from rigscope.diagnostics.results import Diagnosis
from rigscope.diagnostics.runups import run_up_metrics

RATE, CRITICAL_RPM, DAMPING, ECCENTRICITY_M, RUNOUT_M = 2048, 2000, 0.05, 13.25e-6, 20e-6j
CHANNELS = [{"name": "probe", "sensor": "proximity"}, {"name": "mark", "sensor": "keyphasor"}]
CHANGING = Diagnosis(status="healthy", metrics={"max_speed_rpm": 4000})


def jeffcott(speeds_rpm):
    ratio = speeds_rpm / CRITICAL_RPM
    return ECCENTRICITY_M * ratio**2 / (1 - ratio**2 + 2j * DAMPING * ratio)


def run_up(start_rpm=250, end_rpm=4000, runout_m=RUNOUT_M, **rotor):
    """The closed form of a Jeffcott rotor's steady response, along a ramp of 12 s."""
    speeds_rpm = np.linspace(start_rpm, end_rpm, 12 * RATE)
    angle = 0.8 + np.cumsum(speeds_rpm) * np.pi / 30 / RATE
    probe = ((jeffcott(speeds_rpm) + runout_m) * np.exp(1j * angle)).real
    channels = [
        Channel("probe", probe, RATE, unit="m", sensor="proximity"),
        Channel("mark", np.tanh(4 * np.sin(angle)), RATE, unit="V", sensor="keyphasor"),
    ]
    return Recording(channels, rig=Rig(name="kit", kind="rotor", channels=CHANNELS, rotor=rotor))


@pytest.mark.parametrize("record", [run_up(200), run_up(4000, 400, slow_roll_rpm=(400, 520))], ids=["up", "down"])
def test_the_metrics_are_those_of_the_closed_form_without_the_runout(record):
    metrics, warnings = run_up_metrics(record, CHANGING)
    assert metrics["critical_speed_rpm"] == pytest.approx(CRITICAL_RPM / np.sqrt(1 - 2 * DAMPING**2), rel=0.005)
    assert metrics["amplification_factor"] == pytest.approx(1 / (2 * DAMPING), rel=0.05)
    assert [metrics["critical_1x_pp_um"], metrics["peak_1x_pp_um"]] == pytest.approx([265, 265], rel=0.02)
    assert not warnings


def test_a_slow_roll_that_the_run_does_not_reach_is_warned_of():
    _, warnings = run_up_metrics(run_up(600, slow_roll_rpm=(200, 400)), CHANGING)
    assert "has no vector from 200 to 400 rpm" in warnings[0]


@pytest.mark.parametrize(("start_rpm", "end_rpm"), [(250, 4000), (4000, 250), (250, 15000)])
def test_a_run_that_begins_or_ends_at_a_slow_roll_is_not_at_rest(start_rpm, end_rpm):
    record = run_up(start_rpm, end_rpm, runout_m=1e-6)
    kinds = {event.kind for event in processing.find_events(record, shaft=processing.find_shaft(record))}
    assert "speed-change" in kinds
    assert not kinds & {"start", "stop"}


def table(folder, heading, *columns):
    np.savetxt(folder / "run.csv", np.column_stack(columns), delimiter=",", header=heading, comments="")
    return folder / "run.csv"


SPEEDS = np.arange(300.0, 4000, 25)
SIZES, LEADS = abs(jeffcott(SPEEDS)), np.angle(jeffcott(SPEEDS))


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("speed [rpm],amplitude [um pp],phase lag [deg]", (SPEEDS, 2e6 * SIZES, -np.degrees(LEADS))),
        ("rpm,amp_1x_um,phase_1x_deg", (SPEEDS, 1e6 * SIZES, np.degrees(LEADS))),
        (
            "Speed (Hz),1X Amp (mil rms),Phase (rad),2X Amp,2X Phase",
            (SPEEDS / 60, SIZES / 25.4e-6 / 2**0.5, -LEADS, SIZES, LEADS),
        ),
    ],
)
def test_a_table_is_read_in_its_own_units_and_sense(tmp_path, heading, columns):
    (vectors,) = Loader.of().load_run(table(tmp_path, heading, *columns)).vectors
    np.testing.assert_allclose(vectors.speeds_rpm, SPEEDS)
    np.testing.assert_allclose(vectors.values, jeffcott(SPEEDS))


def test_a_table_is_plotted_and_other_commands_say_what_it_is(cli, tmp_path):
    path = table(tmp_path, "rpm,amplitude [um pk],lag [deg]", SPEEDS, 1e6 * SIZES, -np.degrees(LEADS))
    assert cli("plot", "bode", path, "--slow-roll", "300:400", "--out", tmp_path / "bode.svg").status == 0
    assert "slow roll from 300 to 400 rpm" in (tmp_path / "bode.svg").read_text("utf-8")
    assert "rigscope fit" in cli("info", path).err
    with pytest.raises(InputError, match="Plot bode or polar"):
        rigscope.plot("spectrum", path)
    with pytest.raises(InputError, match="does not say its unit"):
        rigscope.plot("bode", table(tmp_path, "speed,amp,phase", SPEEDS, SIZES, LEADS))
    with pytest.raises(InputError, match="Measure with a keyphasor"):
        rigscope.fit(table(tmp_path, "rpm,amplitude", SPEEDS, SIZES))
