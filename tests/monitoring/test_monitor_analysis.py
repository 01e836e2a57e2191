"""The diagnosis of a monitor's snapshots, and what it remembers of them."""

import csv
import json
import shlex
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import rigscope
from rigscope.acquisition.store import write_recording
from rigscope.monitoring import alarms
from rigscope.monitoring.analysis import Analysis
from rigscope.monitoring.folder import Folder, read_json, write_json
from rigscope.monitoring.history import History
from rigscope.monitoring.log import Log
from rigscope.monitoring.status import Status
from tests.diagnostics.trend.made_up import RIG, snapshot
from tests.monitoring.old_folder import unpack

START = datetime(2025, 1, 1, tzinfo=UTC)


def hours_table(folder):
    with folder.hours.open(encoding="utf-8-sig") as table:
        return list(csv.DictReader(table))


def test_a_replay_that_gets_louder_alarms_once_and_gets_its_report(tmp_path):
    parts = [snapshot(1 if number < 8 else 2.5, seed=number) for number in range(13)]
    channels = [replace(each, raw=np.hstack([part[each.name].values for part in parts])) for each in parts[0].channels]
    write_recording(replace(parts[0], channels=channels), tmp_path / "wear.h5")
    script = "import os; open(os.environ['RIGSCOPE_FOLDER'] + '/told', 'a').write(os.environ['RIGSCOPE_STATE'])"
    watched = rigscope.monitor(
        None,
        tmp_path / "run",
        every_s=0.1,
        seconds=0.1,
        device=f"replay:{tmp_path / 'wear.h5'}",
        paced=False,
        on_alarm=shlex.join([sys.executable, "-c", script]),
    )
    assert (watched.snapshots, watched.state, (watched.folder / "told").read_text()) == (13, "watch", "watch")
    assert [row["state"] for row in hours_table(Folder(watched.folder))] == ["normal"] * 9 + ["watch"] * 4
    html = watched.report.read_text("utf-8")
    assert all(text in html for text in ("the RMS of a is 2.", "13 snapshots", "Temperature (°C)", "SIMULATED"))
    assert "Plot: Trend" not in html
    assert (
        rigscope.trend(watched.folder).first_alarm.time.isoformat()
        == read_json(watched.folder / "status.json")["first_alarm"]
    )


def test_a_restart_goes_on_with_the_baseline_the_hours_and_the_alarm_though_old_snapshots_are_gone(tmp_path):
    folder, news = Folder(tmp_path), []
    with folder.taken():
        write_json(folder.run, {"rig": json.loads(RIG.to_json())})
    # An hour apart, with a standstill and later a gap of a day.
    story = [(0, 1), (1, 1), (2, 1), (3, 1), (4, 1), (5, 0.001), (6, 0.001), (7, 1), (31, 2.5), (32, 2.5), (33, 4)]
    for number, (hour, gain) in enumerate(story, 1):
        recording = snapshot(gain, seed=number)
        dated = replace(recording, start_time=START + timedelta(hours=hour), metadata={"every_s": "3600"})
        write_recording(dated, folder.snapshot(number))
        if number in (1, 4, 10):
            analysis = Analysis(folder, news.append)
        analysis.take(number)
        folder.snapshot(number).unlink()
    assert [float(row["running_h"]) for row in hours_table(folder)] == [0, 1, 2, 3, 4, 4.5, 4.5, 5, 6, 7, 8]
    assert [each["line"]["state"] for each in news if each.get("troubled")] == ["watch", "act now"]
    analysis.tell_status()
    write_json(folder.status, news[-1]["status"])
    assert read_json(folder.status)["first_alarm"] == (START + timedelta(hours=31)).isoformat()
    assert folder.last_number() == 11


def test_the_history_in_memory_stays_small_and_waits_for_a_locked_table(tmp_path):
    folder = Folder(tmp_path)
    history = History(folder)
    folder.hours.mkdir()
    usual = {"status": "healthy", "state": "normal", "running_h": 0, "levels": {}, "temperatures_c": {}}
    usual |= dict.fromkeys(["findings", "warnings"], ()) | dict.fromkeys(["alarm", "excess", "baseline", "simulated"])
    for number in range(1, 1001):
        if number == 4:
            folder.hours.rmdir()
        history.add(usual | {"snapshot": number, "time": (START + timedelta(hours=number)).isoformat()})
    with folder.history.open("a") as file:
        file.write('\n{"snapshot": 10')
    hours = [(record.time - START) / timedelta(hours=1) for record in History(folder).sample([])]
    assert (len(hours) <= 180, hours[0], hours[-60:], max(np.diff(hours))) == (True, 1, list(range(941, 1001)), 16)
    assert [int(row["snapshot"]) for row in hours_table(folder)] == list(range(1, 1001))


def test_an_alarm_is_news_again_only_when_it_turns_urgent_or_after_a_long_calm(tmp_path):
    folder = Folder(tmp_path)
    bell = alarms.Alarms(folder, Log(folder.log), (), ())

    def news_after(calm, state):
        for _ in range(calm):
            bell.count_snapshot(calm=True)
        return bell.sound(state, "a cause", START, None)

    story = [(0, "watch"), (49, "watch"), (49, "act now"), (0, "watch"), (0, "act now"), (50, "watch")]
    assert [news_after(*step) for step in story] == [True, False, True, False, False, True]


def analysed(folder, recordings, hours, rig=RIG):
    """Examine these as the next snapshots, after a restart. Returns all the news, and last the status."""
    news = []
    with folder.taken():
        write_json(folder.run, {"rig": json.loads(rig.to_json())})
    analysis = Analysis(folder, news.append)
    for number, (recording, hour) in enumerate(zip(recordings, hours, strict=True), analysis.done + 1):
        dated = replace(recording, start_time=START + timedelta(hours=hour), metadata={"every_s": "3600"})
        write_recording(dated, folder.snapshot(number))
        analysis.take(number)
    analysis.tell_status()
    return news


def test_an_old_folder_goes_on_to_its_alarm_though_a_baseline_is_cut_short_and_the_report_fails(cli, tmp_path):
    folder = unpack(tmp_path / "run")
    healthy, damaged = rigscope.read(folder.snapshot(1)), folder.baseline / "000002.hdf5"
    loud = replace(healthy["a"], raw=np.tile(2.5 * healthy["a"].values, 3))
    write_recording(replace(healthy, channels=[loud]), tmp_path / "loud.h5")
    damaged.write_bytes(damaged.read_bytes()[:2000])
    folder.snapshot(7).rename(folder.snapshots / ".unfinished")
    folder.report.mkdir()
    run = cli(
        "monitor", "--device", f"replay:{tmp_path / 'loud.h5'}", "--out", folder.root, "--every", 0.1, "--seconds", 0.1
    )
    status = read_json(folder.status)
    assert (status["snapshot"], status["state"], status["blind"], folder.alarm.exists()) == (10, "watch", {}, True)
    assert [int(row["snapshot"]) for row in hours_table(folder)] == list(range(1, 11))
    assert "The baseline 000002.hdf5 is skipped" in run.err
    assert (len(list(folder.baseline.iterdir())), len(list(folder.events.glob("*cut-short.h5")))) == (5, 1)
    assert ("report could not be written" in run.err, "Wrote" in run.out) == (True, False)


def test_with_no_readable_baseline_the_diagnosis_says_that_it_is_blind(tmp_path):
    folder = Folder(tmp_path)
    assert analysed(folder, [snapshot(seed=0)], [0])[-1]["failure"] == ""
    (folder.baseline / "000001.hdf5").write_bytes(b"")
    assert "Restore 000001.hdf5" in analysed(folder, [snapshot(9, seed=1)], [1])[-1]["failure"]


@pytest.mark.parametrize(("added", "reason"), [(np.nan, "could not be examined"), (1.0, "A sensor has failed")])
def test_a_snapshot_that_cannot_be_judged_is_a_failure_until_one_can(tmp_path, added, reason):
    folder = Folder(tmp_path)
    assert reason in analysed(folder, [snapshot(seed=0), snapshot(0, added, seed=1)], [0, 1])[-1]["failure"]
    assert analysed(folder, [snapshot(seed=2)], [2])[-1]["failure"] == ""


def test_calm_snapshots_in_the_future_hide_no_alarm_and_take_no_hours_away(tmp_path):
    folder, gains = Folder(tmp_path), [1, 1, 1, 1, 1, 2.5, 2.5]
    recordings = [snapshot(gain, seed=seed) for seed, gain in enumerate(gains)]
    status = analysed(folder, recordings, [0, 1, 9000, 9001, 9002, 5, 6])[-1]["status"]
    assert (status["running_h"], status["first_alarm"]) == (5, (START + timedelta(hours=5)).isoformat())


def test_blindness_is_announced_once_an_hour_at_most_and_lowers_no_alarm(tmp_path, monkeypatch):
    folder, told = Folder(tmp_path), []
    bell = alarms.Alarms(folder, log := Log(folder.log), (), ())
    monkeypatch.setattr(bell, "announce_blindness", told.append)
    status = Status(folder, log, bell)
    for reason in ("First.", "Second."):
        status.update({"state": "normal"}, "")
        assert read_json(folder.status)["state"] == "normal"
        status.fail("diagnosis", reason)
    assert told == ["First."]
    monkeypatch.setattr("rigscope.monitoring.status._REPEAT_S", 0)
    assert bell.sound("act now", "a cause", START, None)
    status.save()
    Status(folder, log, bell).fail("diagnosis", "Still.")
    assert (told, read_json(folder.status)["state"]) == (["First.", "Second."], "act now")


def test_a_limit_that_is_exceeded_from_the_start_is_reported_as_that_with_no_life_left(tmp_path):
    folder, rig = Folder(tmp_path), RIG.replace(limits=RIG.limits.replace(absolute=["0.05 g"]))
    analysed(folder, [snapshot(seed=seed) for seed in range(2)], range(2), rig)
    Analysis(folder, print).write_report()
    html = folder.report.read_text("utf-8")
    assert all(text in html for text in ('"headline">A limit is reached', "Remaining life: 0 h"))
    assert not any(text in html for text in ("A level has moved", "No estimate", "at any time"))
