"""Series of records that are too short for a diagnosis."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import rigscope
from rigscope import InputError
from rigscope.acquisition.store import write_recording
from tests.diagnostics.trend.made_up import RATE_HZ, SAMPLES, snapshot

START = datetime(2025, 1, 1)
TICKS = np.arange(SAMPLES)


def trend_of(*changes, **options):
    """Six plain records and then these, an hour apart."""
    recordings = [snapshot(**change, seed=hour) for hour, change in enumerate([{}] * 6 + list(changes))]
    dated = [replace(each, start_time=START + timedelta(hours=hour)) for hour, each in enumerate(recordings)]
    return rigscope.trend(dated, **options)


@pytest.mark.parametrize(
    ("change", "cause", "state"),
    [
        ({"gain": 1.5}, None, "normal"),
        ({"added": 40 * (TICKS == 99)}, None, "normal"),
        ({"gain": 2.5}, "RMS of a is 2.5", "watch"),
        ({"gain": 4}, "RMS of a is 4", "act now"),
        ({"added": 9 * (TICKS % 200 == 0)}, "kurtosis of a", "watch"),
        ({"added": 1.6 * np.sin(2 * np.pi * 300 * TICKS / RATE_HZ)}, "0.01–1 kHz band of a", "watch"),
    ],
)
def test_each_kind_of_level_raises_the_alarm_and_a_single_click_does_not(change, cause, state):
    trend = trend_of(change, change)
    assert (trend.state, trend.remaining_life) == (state, None)
    assert trend.first_alarm is None if cause is None else cause in trend.first_alarm.cause
    assert {record.diagnosis.status for record in trend.records} == {"inconclusive"}


def test_the_band_levels_add_up_to_the_rms():
    levels = trend_of().to_dict()["records"][0]["levels"]
    bands = [level for label, level in levels.items() if "band" in label]
    assert bands == pytest.approx(5 * np.sqrt(np.array([990, 2000, 7000]) / (RATE_HZ / 2)), rel=0.15)


def test_an_absolute_limit_needs_no_second_record_and_ends_the_life():
    knock = {"added": 50 * (TICKS == 99)}
    trend = trend_of(knock, limit="20 g")
    assert (trend.state, trend.remaining_life.high_h, trend.first_alarm.time.hour) == ("act now", 0, 6)
    assert trend_of(knock, limit="30 g").state == "normal"
    assert trend_of(knock, {}, {}, limit="20 g").state == "normal"


def test_a_temperature_is_context_until_it_has_a_limit():
    warm = trend_of({"oil_c": 85}, {"oil_c": 85})
    assert (warm.state, "now 85 °C, against 40 °C" in warm.summary()[-1]) == ("normal", True)
    assert "oil is 85 °C" in trend_of({"oil_c": 85}, limit=["20 g", "80 °C"]).first_alarm.cause


def test_a_sensor_that_the_failure_drives_into_clipping_still_counts():
    loud = snapshot(20, seed=0)["a"].values
    clipped = {"gain": 0, "added": np.clip(loud, -100, 100) / 5}
    trend = trend_of(clipped, clipped)
    assert (trend.records[-1].diagnosis.status, trend.state) == ("sensor-fault", "act now")


def test_a_folder_of_numbered_files_is_dated_by_their_numbers(cli, tmp_path):
    for number in (1, 2, 3, 9, 10, 11):
        write_recording(snapshot(3 if number > 9 else 1, seed=number), tmp_path / f"bench2_{number}.h5")
    (tmp_path / "notes.txt").write_text("New oil.")
    assert "--every" in cli("trend", tmp_path).err
    run = cli("trend", tmp_path, "--every", 60, "--json")
    trend = json.loads(run.out)
    assert [datetime.fromisoformat(record["time"]).minute for record in trend["records"]] == [0, 1, 2, 8, 9, 10]
    assert (trend["first_alarm"], trend["state"]) == (trend["records"][4]["time"], "watch")
    assert "notes.txt" in run.err
    (tmp_path / "bench2_1.h5").rename(tmp_path / "other.h5")
    with pytest.raises(InputError, match="differ in a number"):
        rigscope.trend(tmp_path, every_s=60)


def test_the_fastest_measured_failure_alarms_late_in_life_and_before_its_end(data):
    trend = rigscope.trend(data / "femto" / "2_4", rig=data / "femto" / "rig.toml", rpm=1650)
    end = trend.records[-1].time
    assert trend.hours(end) / 4 < trend.hours(trend.first_alarm.confirmed) < trend.hours(end)
    assert (trend.state, trend.remaining_life) == ("act now", None)
