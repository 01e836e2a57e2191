import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import rigscope
from benchmarks.event_records import Kit, triggered
from rigscope import InputError
from rigscope.components import Component, FaultInfo, Measurement, Symptom
from rigscope.diagnostics import diagnosis
from rigscope.diagnostics.assembly import assembly_of
from rigscope.diagnostics.change import Vibration


@pytest.fixture
def judged(monkeypatch):
    """Stands a rule that needs no simulations in for the rotor, and lists the lengths that it is given."""
    lengths_s = []

    class Loudness(Component):
        faults = {"oil-whirl": FaultInfo("It is loud.", "Quieten it.", impacts=True)}  # noqa: RUF012
        screens_baselines = False

        def measure_alike(self, segment, baselines):
            if segment.shaft is None or segment.shaft.turns < 8:
                raise InputError("The record is too short: it needs 8 turns.")
            lengths_s.append(segment.recording.duration_s)
            options = {"limit": 0 if baselines else 15e-6, "rise": 2, "text": "loud", "fault": "oil-whirl"}
            return [
                Measurement(
                    symptoms={"loudness": Symptom(each.recording["x"].values.std(), **options)},
                    rates_hz={"oil-whirl": tuple(np.arange(0.4, 0.5, 0.005) * each.speed_hz)},
                    sought=("oil-whirl",),
                    metrics={"speed_rpm": each.shaft.speed_rpm},
                )
                for each in (segment, *baselines)
            ]

    def assemble(rig, _):
        return replace(assembly_of(rig), components=(Loudness("rotor"), Vibration()), longest_s=10.0)

    monkeypatch.setattr(diagnosis, "assembly_of", assemble)
    return lengths_s


def told(recording, **options):
    found = rigscope.diagnose(recording, **options)
    times = [
        (each.fault, each.start_s and round(each.start_s, 1), each.stop_s and round(each.stop_s, 1))
        for each in found.findings
    ]
    return found.status, times


@pytest.mark.parametrize(
    ("kit", "status", "findings"),
    [
        (Kit(), "healthy", []),
        (Kit(happening="knock", start_s=3), "healthy", []),
        (Kit(happening="whirl", start_s=3), "fault", [("oil-whirl", 3, 4)]),
        (Kit(happening="whirl", start_s=-1, turns=4 * 47.83), "fault", [("oil-whirl", 0, 3)]),
        (Kit(happening="whirl", start_s=0.6, turns=1e4), "fault", [("oil-whirl", 0.6, 8)]),
        (Kit(happening="whirl", start_s=-1, turns=1e4), "fault", [("oil-whirl", None, None)]),
        (Kit(happening="whirl", start_s=-1, turns=4 * 47.83, strength=0.6), "fault", [("oil-whirl", 0, 3)]),
        (Kit(happening="hiss", start_s=3), "fault", [("unknown", 3, 4)]),
        (Kit(happening="phase jump", start_s=3), "fault", [("unknown", 3, 8)]),
    ],
)
def test_a_finding_says_when(judged, kit, status, findings):
    assert told(replace(kit, seconds=8).in_memory()) == (status, findings)


def test_a_fault_that_grows_with_no_event_is_found_against_the_opening(judged):
    found = rigscope.diagnose(Kit(growth=2.8, seconds=9).in_memory())
    assert (found.events, found.findings[0].fault) == ((), "oil-whirl")
    assert 5 < found.findings[0].start_s < found.findings[0].stop_s == 9


def test_every_second_of_a_long_record_is_judged(judged):
    assert told(Kit(seconds=95, rate_hz=1024).in_memory()) == ("healthy", [])
    assert (sum(judged), max(judged)) == pytest.approx((95, 9.5), abs=0.01)


def test_starts_and_stops_are_no_fault_and_the_rest_is_stated(judged):
    found = rigscope.diagnose(Kit(ramps=((1, 0), (3, 1), (5, 1), (6, 0.6), (8, 0.6), (9, 0)), seconds=11).in_memory())
    assert found.status == "healthy"
    assert [gap.reason for gap in found.unjudged] == ["the machine was at rest"] * 2
    assert any(warning.startswith("Not judged from 0 to 1.") for warning in found.warnings)


def test_knocks_that_come_again_are_not_healthy(judged):
    steady = Kit(seconds=8).in_memory()
    values = steady["x"].values.copy()
    values[[5000, 9000, 27_000]] += 4e-5
    knocking = replace(steady, channels=(replace(steady["x"], raw=values), *steady.channels[1:]))
    assert told(knocking) == ("inconclusive", [("unknown", 1.2, 6.6)])


@pytest.mark.parametrize(("name", "status"), [("y", "sensor-fault"), ("key", "inconclusive")])
def test_a_sensor_that_dies_is_no_fault_of_the_machine(judged, name, status):
    steady = Kit(seconds=8).in_memory()
    values = steady[name].values
    dying = replace(steady[name], raw=np.where(steady[name].times_s < 5, values, np.median(values)))
    channels = [dying if channel.name == name else channel for channel in steady.channels]
    assert told(replace(steady, channels=channels)) == (status, [])


def test_captures_are_judged_one_by_one_in_the_time_of_the_run(judged):
    run = Kit(happening="whirl", start_s=4.5, turns=100, seconds=9).in_memory()
    assert told(triggered(run, [1, 3, 5, 7], 0.2, 1)) == ("fault", [("oil-whirl", 4.8, 6)])


def test_captures_that_are_too_short_say_so_in_a_report(cli, tmp_path):
    rigscope.convert(triggered(Kit(seconds=4).in_memory(), [1, 2, 3], 0.01, 0.1), file := tmp_path / "run.h5")
    found = json.loads(cli("diagnose", file, "--json").out)
    assert found["status"] == "inconclusive"
    assert found["metrics"] == pytest.approx({"speed_rpm": 2870, "trigger_rate_hz": 1}, rel=0.002)
    assert "each capture is too short" in found["unchecked"]["unbalance"]
    assert cli("report", file, "--out", page := tmp_path / "run.html").status == 0
    assert "Plots of a single capture" in page.read_text(encoding="utf-8")


def test_a_triggered_drive_is_judged_on_what_its_captures_hold():
    run = rigscope.simulate("drive", "backlash", seconds=20, seed=2)
    found = rigscope.diagnose(triggered(run, [0.3, 5.5, 10.3], 0.3, 1.2))
    assert ([finding.fault for finding in found.findings], found.metrics["engagements"]) == (["backlash"], 2)


def test_the_report_and_the_terminal_show_each_event(judged, cli, tmp_path):
    rigscope.convert(Kit(happening="whirl", start_s=2, seconds=4).in_memory(), file := tmp_path / "run.h5")
    assert "burst from 2" in cli("diagnose", file).out
    html = rigscope.report(file, tmp_path / "run.html").path.read_text(encoding="utf-8")
    assert all(text in html for text in ("It shows from 2", "Mexican hat", "Haar", "from its signs alone"))
    assert "Morlet" not in html
    assert "Plot:" not in html


def test_the_made_up_events_are_timed_and_named(data):
    folder = data / "made-up" / "events"
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            found = rigscope.diagnose(folder / row["file"], rig=folder / "rig.toml")
            assert [event.kind for event in found.events] == [row["event"]] * bool(row["event"])
            assert np.allclose([event.start_s for event in found.events], float(row["start_s"] or 0), atol=0.1)
            unnamed = ["unknown"] * (row["event"] == "step")
            assert [finding.fault for finding in found.findings] == ([row["fault"]] if row["fault"] else unnamed)


def test_a_short_record_that_only_beats_is_judged_whole(data):
    folder = data / "adi-shaft"
    found = rigscope.diagnose(rigscope.read(folder / "3000_11lb_healthy.npz", rig=folder / "rig.toml", rpm=3000))
    assert (found.focus_s, [each.fault for each in found.findings if each.fault != "unknown"]) == (None, [])
