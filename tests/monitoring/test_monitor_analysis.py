"""The diagnosis of a monitor's snapshots, and what it remembers of them."""

import csv
import json
import shlex
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

import rigscope
from rigscope.acquisition.store import write_recording
from rigscope.monitoring import alarms
from rigscope.monitoring.analysis import Analysis
from rigscope.monitoring.folder import Folder, read_json, write_json
from rigscope.monitoring.history import History
from rigscope.monitoring.log import Log
from tests.diagnostics.trend.made_up import RIG, snapshot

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
    analysis.write_status()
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
