"""Whole series, from recordings to the alarm."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import rigscope
from rigscope import InputError

START = datetime(2025, 3, 1)


def series(rig, faults, seconds=None):
    """A record a day of one machine. The fault "stopped" leaves only the sensors' noise."""
    recordings = []
    for day, fault in enumerate(faults):
        recording = rigscope.simulate(rig, None if fault == "stopped" else fault, seconds=seconds, seed=day)
        if fault == "stopped":
            hiss = np.random.default_rng(day).normal
            quiet = [replace(each, raw=hiss(0, 0.002, len(each)), calibration=None) for each in recording.channels]
            recording = replace(recording, channels=quiet)
        recordings.append(replace(recording, start_time=START + timedelta(days=day)))
    return recordings


def test_the_ims_run_to_failure_alarms_on_the_outer_race_of_bearing_1(cli, data):
    files = sorted((data / "ims" / "snapshots").iterdir(), reverse=True)
    trend = json.loads(cli("trend", *files, "--rig", data / "ims" / "rig.toml", "--json").out)
    times = [record["time"] for record in trend["records"]]
    assert times == sorted(times)
    onset = datetime.fromisoformat(trend["first_alarm"]) - datetime.fromisoformat(times[0])
    assert timedelta(hours=85) <= onset <= timedelta(hours=100)
    finding = trend["records"][times.index(trend["first_alarm"])]["findings"][0]
    assert (finding["fault"], finding["bearing"]) == ("outer-race", "bearing_1")
    assert [record["status"] for record in trend["records"][-3:]] == ["fault", "stopped", "stopped"]
    assert trend["remaining_life_h"]["median"] < 10
    assert (trend["state"], trend["remaining_life_h"]["high"]) == ("act now", 0)


def test_stopped_and_noisy_records_in_any_order_leave_the_alarm_where_it_belongs(tmp_path, monkeypatch):
    monkeypatch.setattr("rigscope.reports.series._MOST_SINGLE_RECORDS", 5)
    faults = ["stopped", None, None, "inner-race", None, None, "outer-race:0.5", "stopped", "outer-race:0.7"]
    written = rigscope.report(series("bearing", faults, seconds=2)[::-1], tmp_path / "trend.html")
    trend = written.trend
    assert [record.in_baseline for record in trend.records] == [False, True, True] + [False] * 6
    assert [record.diagnosis.status for record in trend.records[::7]] == ["stopped", "stopped"]
    assert (trend.first_alarm.time, trend.first_alarm.finding.fault) == (START + timedelta(days=6), "outer-race")
    html = written.path.read_text(encoding="utf-8")
    assert "First alarm on 2025-03-07" in html
    assert "2 records, to recording 4" in html
    assert "Plot:" not in html


def test_a_stop_shows_against_the_baseline_even_without_calibration():
    def uncalibrated(recording):
        channels = [replace(each, raw=1e3 * each.values, calibration=None, unit="1") for each in recording.channels]
        return replace(recording, channels=channels)

    trend = rigscope.trend(map(uncalibrated, series("bearing", [None, "stopped", None], seconds=2)))
    assert [record.diagnosis.status for record in trend.records] == ["healthy", "stopped", "healthy"]


def test_a_hammer_that_loses_its_gas_alarms_against_a_given_baseline():
    healthy, *later = series("hammer", [None, None, "low-gas-charge:0.6", "low-gas-charge:0.8"], seconds=5)
    trend = rigscope.trend(later, baseline=healthy)
    assert (trend.first_alarm.time, trend.first_alarm.finding.fault) == (START + timedelta(days=2), "low-gas-charge")
    assert not any(record.in_baseline for record in trend.records)


def test_a_drive_that_never_fails_has_no_alarm_and_no_end_of_life():
    trend = rigscope.trend(series("drive", [None] * 4)).to_dict()
    assert [record["status"] for record in trend["records"]] == ["healthy"] * 4
    assert (trend["first_alarm"], trend["remaining_life_h"]) == (None, None)


def test_times_with_and_without_a_zone_are_put_in_one_order():
    first, second, third = series("drive", [None] * 3)
    trend = rigscope.trend([third, replace(second, start_time=second.start_time.replace(tzinfo=UTC)), first])
    assert [record.time.day for record in trend.records[::2]] == [1, 3]
    assert "no time zone" in trend.warnings[0]


def test_a_fault_that_is_there_from_the_start_is_not_taken_for_healthy():
    faulty = series("bearing", ["outer-race"] * 2, seconds=2)
    assert rigscope.trend(faulty).first_alarm.time == START
    assert "baseline itself looks like outer-race" in rigscope.trend(faulty[1], baseline=faulty[0]).warnings[0]


def test_records_without_a_time_or_of_two_machines_are_refused():
    (drive,), (bearing,) = series("drive", [None], 0.1), series("bearing", [None], 0.1)
    with pytest.raises(InputError, match="time_from_name"):
        rigscope.trend([drive, replace(drive, start_time=None)])
    with pytest.raises(InputError, match="one machine"):
        rigscope.trend([drive, bearing])
