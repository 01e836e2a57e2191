import json
import os
from concurrent.futures import CancelledError
from dataclasses import replace

import numpy as np
import pytest

from rigscope import Channel, Recording, processing
from rigscope.acquisition.store import open_recording, write_recording
from rigscope.acquisition.store.growing import growing_file
from rigscope.api.viewing import _Opener
from rigscope.core.recording import Capture
from rigscope.core.rig import validate_rig
from rigscope.diagnostics.results import Evidence
from rigscope.viewer.analyses import spectra, traces, wavelets
from rigscope.viewer.analyses.context import PanelContext
from rigscope.viewer.choice import Choice
from rigscope.viewer.cursor import read_cursor
from rigscope.viewer.evidence import evidence_target
from rigscope.viewer.feeds import FileFeed, MonitorFeed
from rigscope.viewer.jobs import Job, Jobs
from rigscope.viewer.open_recording import OpenRecording, Outcome
from rigscope.viewer.spans import Span


def scene_of(opened, span=None, **changes):
    opened = opened if isinstance(opened, OpenRecording) else OpenRecording(title="run", recording=opened)
    span = span or opened.whole
    choice = replace(Choice.opening(opened, follow=False), stretch=span, window=span, **changes)
    return PanelContext(choice, Job(Jobs(lambda action: action())))


def run_lines(picture, **known):
    """What the copied lines assign. The plot that they end in only has to exist."""
    *lines, plot = picture.python.splitlines()
    exec("\n".join([*lines, plot.split("(")[0]]), known)
    return known


def opening(path):
    return OpenRecording(title=path.name, recording=open_recording(path))


@pytest.mark.parametrize(
    ("analyse", "shown", "copied"),
    [
        (traces.waveform, lambda p: p.table["value (µm)"], lambda names: 1e6 * names["signal"].values),
        (spectra.spectrum, lambda p: p.spectrum.values, lambda names: names["result"].values),
        (spectra.envelope, lambda p: p.spectrum.values, lambda names: names["result"].values),
        (spectra.orders, lambda p: p.spectrum.values, lambda names: names["result"].values),
        (wavelets.scalogram, lambda p: p.scalogram.amplitudes, lambda names: names["result"].amplitudes),
    ],
)
def test_the_copied_lines_give_the_numbers_shown(machine, tmp_path, analyse, shown, copied):
    write_recording(machine, path := tmp_path / "it's.h5")
    opened = _Opener([], {"rpm": 1490.0}).open(path)
    (picture,) = analyse(scene_of(opened, Span(0.7123, 1.9), unit="m", wavelet="mexh"))
    assert np.array_equal(shown(picture), copied(run_lines(picture)))


def test_a_few_samples_of_velocity_are_those_of_the_closed_form():
    times_s = np.arange(20_000) / 5000
    recording = Recording([Channel("a", np.cos(200 * times_s), 5000.0, unit="m/s^2")])
    (picture,) = traces.waveform(scene_of(recording, Span(2.00013, 2.004), unit="m/s"))
    shown_s, velocity = picture.curves["dots"]
    assert velocity == pytest.approx(1e3 * np.sin(200 * shown_s) / 200, abs=0.005)


def test_the_orbit_of_a_forward_ellipse():
    angles = 2 * np.pi * 25 * np.arange(4000) / 2000
    specs = [{"name": name, "sensor": "proximity", "angle_deg": deg} for name, deg in (("x", 0), ("y", 90))]
    rig = {"name": "kit", "kind": "rotor", "rotor": {"speed_rpm": 1490, "rotation": "ccw"}, "channels": specs}
    probes = {"x": 30e-6 * np.cos(angles), "y": 10e-6 * np.sin(angles)}
    channels = [Channel(name, values, 2000.0, unit="m", sensor="proximity") for name, values in probes.items()]
    recording = Recording(channels, rig=validate_rig(rig, origin="The rig"))
    (picture,) = traces.orbit(scene_of(recording))
    assert "60 µm pp · forward" in picture.note
    assert np.ptp(picture.curves["accent"], axis=1) == pytest.approx([60, 20], rel=0.01)
    assert np.array_equal(1e6 * run_lines(picture, recording=recording)["result"].x, picture.curves["line"][0])


def test_the_mean_cycle_of_a_sawtooth():
    phases = 7.3 * np.arange(15_000) / 5000 % 1
    recording = Recording([Channel("p", 1e7 * phases, 5000.0, unit="Pa", sensor="pressure")])
    (picture,) = traces.mean_cycle(scene_of(recording))
    times_ms, mean = picture.curves["line"]
    assert np.interp(500 / 7.3, times_ms, mean) == pytest.approx(5, rel=0.02)
    assert run_lines(picture, recording=recording)["result"].period_s == pytest.approx(1 / 7.3, rel=1e-3)


@pytest.fixture(scope="module")
def long_record():
    values = np.random.default_rng(1).standard_normal(2_300_000, dtype=np.float32)
    values[100_003], values[2_000_000:2_010_000] = 50, np.nan
    return Recording([Channel("noise", values, 10_000.0)])


def test_a_long_waveform_fills_in_and_keeps_a_single_sample(long_record):
    first, *_, last = traces.waveform(scene_of(long_record))
    times_s, heights = last.curves["outline"]
    assert first.note == "Reading the file: 0%"
    assert (np.nanmax(heights), times_s[np.nanargmax(heights)]) == (50, pytest.approx(10, abs=0.25))
    assert not ((times_s > 200.3) & (times_s < 200.7)).any()


def test_a_long_stretch_gets_a_preview_that_says_so_and_then_all_of_it(long_record):
    span = Span(0.0, 60.0)
    preview, whole = spectra.spectrum(scene_of(long_record, span))
    assert (preview.note.startswith("Middle only"), whole.note.startswith("0.0 to 60.0 s")) == (True, True)
    assert np.array_equal(whole.spectrum.values, processing.spectrum(long_record["noise"].between(*span)).values)

    context = scene_of(long_record, span)
    pictures = wavelets.scalogram(context)
    assert "can miss a blow" in next(pictures).note
    context.job.cancelled.set()
    with pytest.raises(CancelledError):
        next(pictures)


def test_the_sideband_cursor_reads_the_depth_of_a_modulation(machine):
    readings = read_cursor(processing.spectrum(machine["housing"]), 2000.1, "sidebands", 88.25)
    assert [reading.label for reading in readings[:3]] == ["peak", "-1", "+1"]
    expected = np.array([[2000, 1], [1911.7, 0.25], [2088.3, 0.25]])
    assert np.array([reading[1:] for reading in readings[:3]]) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("evidence", "panel", "place"),
    [
        (Evidence("harmonic 3 at 264.9 Hz", domain="envelope", frequency_hz=88.3), "envelope", (88.3, 88.3)),
        (Evidence("weaker at the other end"), "envelope", (88.3, 88.3)),
        (Evidence("vibration below 1X", domain="spectrum", band_hz=(4, 22)), "spectrum", (4, 22)),
        (Evidence("a knock", time_s=3.0), "scalogram", None),
        (Evidence("the lift takes 80 ms at 5 Hz", domain="cycle"), "cycle", None),
    ],
)
def test_evidence_leads_to_its_data_whatever_its_words(machine, verdict, evidence, panel, place):
    target = evidence_target(scene_of(machine).choice, verdict, verdict.findings[0], evidence)
    assert (target.panel, target.channel, target.place) == (panel, "housing", place)


def test_evidence_of_a_run_up_leads_to_the_orders_of_its_own_stretch(machine, verdict):
    finding = replace(verdict.findings[0], fault="misalignment", start_s=1.0, stop_s=3.5)
    metrics = {"speed_rpm": 1200, "min_speed_rpm": 600, "max_speed_rpm": 1800}
    diagnosis = replace(verdict, metrics=metrics, focus_s=(1.0, 2.0))
    choice = scene_of(machine, outcome=Outcome(diagnosis)).choice
    target = evidence_target(
        choice,
        diagnosis,
        finding,
        Evidence("2X is 80 % of 1X", channel=machine.names[1], domain="spectrum", frequency_hz=40),
    )
    assert (target.panel, target.channel, target.stretch, target.place) == ("orders", machine.names[1], (1, 2), (2, 2))


def test_times_of_a_triggered_run_are_placed_in_its_captures():
    captures = [Capture(0, 100, 10, 5.0), Capture(100, 100, 10, 9.0)]
    opened = OpenRecording(title="run", recording=Recording([Channel("p", np.zeros(200), 1000.0)], captures=captures))
    assert opened.place(5.0, 9.02) == pytest.approx((0.01, 0.13))
    assert Choice.opening(opened, follow=False).stretch == (0, 0.1)


def test_a_file_whose_recorder_was_killed_is_not_taken_for_live(tmp_path):
    path = tmp_path / "run.h5"
    with growing_file(path, Recording([Channel("p", np.empty(0), 100.0)]), sync=False) as file:
        file.append([np.ones((1, 50))])
    assert FileFeed(path, opening).is_live
    os.utime(path, (0, 0))
    feed = FileFeed(path, opening)
    assert (feed.is_live, feed.opened is feed.poll()) == (False, True)


def test_a_monitors_newest_whole_snapshot_is_followed(tmp_path):
    for name in ("snapshots", "baseline"):
        (tmp_path / name).mkdir()
    feed = MonitorFeed(tmp_path, lambda path: _Opener([], {}).open(path, tmp_path))
    assert feed.poll().whole.length == 0
    for level, name in enumerate(["baseline/1.hdf5", "snapshots/999999.h5", "snapshots/1000000.h5", "snapshots/.2.h5"]):
        write_recording(Recording([Channel("p", np.full(9, level), 100.0)]), tmp_path / name)
    (tmp_path / "status.json").write_text(json.dumps({"snapshot": 7, "state": "watch", "state_reason": "It rises."}))
    opened = feed.poll()
    assert (opened.recording["p"].values[0], opened.baselines[0]["p"].values[0]) == (2, 0)
    assert (feed.monitor.state, feed.monitor.reason) == ("watch", "It rises.")
    (tmp_path / "snapshots/1000001.h5").write_bytes(b"\x89HDF\r\n\x1a\n")
    assert feed.poll() is opened
