from dataclasses import replace

import numpy as np
import pytest

import rigscope
from rigscope import Channel, Diagnosis, Finding, InputError, Recording, Rig, processing
from rigscope.diagnostics.results import FaultLine, SensorCheck
from rigscope.reports.plots import bode, envelopes, orbits, orders, spectra, style, tapping, waveforms
from rigscope.reports.plots.view import PlotContext

VIEWS = {
    view.name: view
    for module in (bode, envelopes, orbits, orders, spectra, tapping, waveforms)
    for view in module.VIEWS
}
RATE = 4000.0
TIMES = np.arange(24_000) / RATE
RIG = Rig(
    name="kit",
    kind="rotor",
    rotor={"speed_rpm": 1800, "rotation": "cw"},
    channels=[
        {"name": "left", "sensor": "proximity", "angle_deg": 135},
        {"name": "right", "sensor": "proximity", "angle_deg": 45},
        {"name": "housing", "sensor": "accelerometer"},
        {"name": "key", "sensor": "keyphasor"},
    ],
)


def rotor(turns, radius):
    """A forward circle on a clockwise rotor, and 1 m/s² at 50 Hz with impacts at 107 Hz on its housing."""
    path = radius * np.exp(2j * np.pi * turns)
    noise = np.random.default_rng(0).standard_normal(len(TIMES))
    housing = np.sin(100 * np.pi * TIMES) + 0.01 * noise * (1 + 5 * (107 * TIMES % 1 < 0.2))
    values = (
        (path * np.exp(0.75j * np.pi)).real,
        (path * np.exp(0.25j * np.pi)).real,
        housing,
        np.tanh(3 * np.sin(2 * np.pi * turns)),
    )
    channels = [
        Channel(spec.name, row, RATE, unit=spec.unit, sensor=spec.sensor)
        for spec, row in zip(RIG.channels, values, strict=True)
    ]
    return Recording(channels, rig=RIG)


RATIO = (15 + 8 * TIMES) / 40
STEADY = rotor(30.3 * TIMES, 25e-6)
RUN_UP = rotor(15 * TIMES + 4 * TIMES**2, 1e-5 * RATIO**2 / (1 - RATIO**2 + 0.1j * RATIO))


def without_keyphasor(recording):
    return recording.select("left", "right", "housing")


def drawn(name, recording, diagnosis=None, channel=None):
    figure = style.new_figure()
    VIEWS[name].draw(figure, PlotContext(recording, diagnosis, channel))
    return figure


def words(figure):
    texts = [text for ax in figure.axes for text in (*ax.texts, *(ax.get_legend().texts if ax.get_legend() else ()))]
    titles = [part for ax in figure.axes for part in (ax.get_title("left"), ax.get_title("right"), ax.get_ylabel())]
    return " | ".join([*titles, *(text.get_text() for text in texts)])


@pytest.mark.parametrize(
    ("name", "recording", "expected"),
    [
        ("spectrum", STEADY, "30.3 Hz"),
        ("psd", STEADY, "(µm)²/Hz"),
        ("bands", STEADY, "dB re 1 µm/s²"),
        ("spectrogram", RUN_UP, "µm pp"),
        ("velocity", STEADY, "2.25 mm/s RMS"),
        ("levels", STEADY, "Kurtosis"),
        ("envelope", STEADY, "107 Hz"),
        ("kurtogram", STEADY, "housing: kurtosis"),
        ("speed", STEADY, "1818 rpm"),
        ("speed", without_keyphasor(STEADY), "1818 rpm (from the vibration)"),
        ("orders", STEADY, "1.00X"),
        ("cascade", RUN_UP, "Highest line"),
        ("bode", RUN_UP, "critical 240"),
        ("bode", without_keyphasor(RUN_UP), "No phase without a keyphasor"),
        ("polar", RUN_UP, "left, 1X in µm pp"),
        ("orbit", STEADY, "1X\n50 µm pp, forward"),
        ("orbit", without_keyphasor(STEADY), "1X\n50 µm pp, forward"),
        ("centreline", RUN_UP, "Speed (rpm)"),
        ("full-spectrum", STEADY, "| 1.00X"),
    ],
)
def test_each_view_states_what_was_put_in(name, recording, expected):
    assert expected in words(drawn(name, recording))


@pytest.mark.parametrize(
    ("recording", "expected"),
    [
        (STEADY, "waveform spectrum velocity orbit full-spectrum"),
        (RUN_UP, "waveform spectrum velocity orbit full-spectrum speed orders cascade bode polar centreline"),
        (RUN_UP.select("left"), "waveform spectrum speed orders cascade bode"),
        (replace(STEADY, rig=None), "waveform spectrum"),
    ],
)
def test_a_report_gets_the_views_that_suit_it(recording, expected):
    assert {name for name, view in VIEWS.items() if view.in_report(PlotContext(recording))} == set(expected.split())


@pytest.mark.parametrize(
    ("name", "recording", "message"),
    [
        ("bode", STEADY, "stays near 1818 rpm"),
        ("polar", without_keyphasor(RUN_UP), "needs a keyphasor"),
        ("orbit", STEADY.select("left", "key"), "two working probes"),
        ("orders", replace(without_keyphasor(STEADY), rig=None), "--rpm"),
        ("velocity", STEADY.select("left"), "calibrated accelerometer"),
        ("frf", STEADY, "hammer force"),
    ],
)
def test_a_view_says_what_the_recording_lacks(name, recording, message):
    with pytest.raises(InputError, match=message):
        drawn(name, recording)


def test_the_blamed_channel_comes_first_with_its_band_and_lines():
    diagnosis = Diagnosis(
        status="fault",
        findings=(Finding(fault="outer-race", score=1, severity=1, channel="housing"),),
        sensors=(SensorCheck("left", "dead", "", usable=False),),
        lines=(
            FaultLine("housing", "envelope", "BPFO", 107, "outer-race"),
            FaultLine("housing", "envelope", "BPFI", 120, "inner-race"),
        ),
        envelope_bands_hz={"housing": (700, 1900)},
    )
    assert [ax.get_title("left") for ax in drawn("spectrum", STEADY, diagnosis).axes] == ["housing", "right"]
    assert VIEWS["envelope"].in_report(PlotContext(STEADY, diagnosis))
    (ax,) = drawn("envelope", STEADY, diagnosis).axes
    colors = {text.get_text(): text.get_color() for text in ax.texts}
    assert "700 to 1900 Hz" in ax.get_title("left")
    assert (colors["BPFO"], colors["BPFI"]) == (style.VERMILION, style.GREY)
    assert ax.get_xlim()[1] < 200


def test_a_long_waveform_keeps_a_single_peak():
    values = np.zeros(3_000_000, dtype=np.float32)
    values[1_234_567] = 7
    (ax,) = drawn("waveform", Recording([Channel("a", values, RATE)])).axes
    outline = ax.collections[0].get_paths()[0].vertices
    assert outline[:, 1].max() == 7
    assert len(outline) < 10_000


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("samples", [20, 3000])
def test_silence_is_drawn_or_refused_in_plain_words(samples):
    silent = replace(STEADY, channels=[replace(channel, raw=np.zeros(samples)) for channel in STEADY.channels])
    refused = set()
    for name in VIEWS:
        try:
            drawn(name, silent)
        except InputError:
            refused.add(name)
    assert {"speed", "bode", "frf"} <= refused
    assert not {"waveform", "spectrum"} & refused


def test_plot_functions_make_their_own_axes():
    from matplotlib import pyplot

    vectors = processing.order_vectors(RUN_UP["left"], shaft=processing.find_shaft(RUN_UP), turns=2)
    amplitude, phase = bode.plot_bode(vectors)
    assert amplitude.lines[0].get_ydata().max() == pytest.approx(200, rel=0.03)
    assert np.ptp(phase.lines[-1].get_ydata()) == pytest.approx(171, abs=3)
    assert bode.plot_polar(vectors).name == "polar"
    pyplot.close("all")


def test_the_real_tap_test_plots_without_a_rig(data, cli, tmp_path):
    path = data / "impact" / "tap_test.txt"
    named = [float(text.get_text().split()[0]) for text in drawn("frf", rigscope.read(path)).axes[0].texts]
    assert named == pytest.approx([1058, 1941, 2605], rel=0.01)
    assert cli("plot", "frf", path, "--out", tmp_path / "frf.png").status == 0
    assert (tmp_path / "frf.png").read_bytes().startswith(b"\x89PNG")
