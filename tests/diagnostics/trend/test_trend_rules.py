"""The alarm and the remaining life, on histories that are written out."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from benchmarks.remaining_life import score_forecasts
from rigscope import Diagnosis, Finding
from rigscope.diagnostics.trend.alarm import first_alarm, urgency
from rigscope.diagnostics.trend.forecast import forecast, remaining_life
from rigscope.diagnostics.trend.results import Indicator, TrendRecord

START = datetime(2025, 1, 1)
RMS = Indicator("RMS of a", "m/s^2", 3.2, "a")
ENERGY = Indicator("blow energy", "J", 0.7)
FAULTS = {"o": "outer-race", "i": "inner-race", "u": "unknown"}
STATUSES = {".": "healthy", "_": "stopped", "x": "sensor-fault"}


def history(letters, levels=None, indicator=RMS):
    """A record an hour, each given by one letter of FAULTS or STATUSES."""
    records = []
    for hour, letter in enumerate(letters):
        findings = (
            (Finding(fault=FAULTS[letter], score=0.9, severity=0.5, channel="a", bearing="a"),)
            if letter in FAULTS
            else ()
        )
        diagnosis = Diagnosis(status=STATUSES.get(letter, "fault"), findings=findings)
        level = {} if letter in "_x" else {indicator: 1.0 if levels is None else levels[hour]}
        records.append(
            TrendRecord(file=str(hour), time=START + timedelta(hours=hour), diagnosis=diagnosis, levels=level)
        )
    return records


def life_of(records, indicator=RMS):
    return remaining_life(records, {indicator: 1.0})


@pytest.mark.parametrize(
    ("letters", "hour", "cause"),
    [
        ("........", None, None),
        ("..o..o.o", None, None),
        ("...o____", None, None),
        ("..o.oo..", 4, "outer-race at a"),
        ("__..o_xo", 4, "outer-race at a"),
        ("...iooo.", 4, "outer-race at a"),
        ("...ioioi", 3, "inner-race at a"),
        ("..uuuooo", 2, "an unexplained change at a"),
        ("." * 40 + "oo" + "." * 40 + "ooo", 82, "outer-race at a"),
    ],
)
def test_an_alarm_needs_trouble_that_lasts(letters, hour, cause):
    alarm = first_alarm(history(letters), {RMS: 1.0})
    assert (alarm and (alarm.time - START) / timedelta(hours=1), alarm and alarm.cause) == (hour, cause)


def test_a_level_that_stays_high_is_an_alarm_but_one_spike_is_not():
    assert first_alarm(history("......", [1, 1, 9, 1, 1, 9]), {RMS: 1.0}) is None
    alarm = first_alarm(history("......", [1, 9, 1, 2.5, 2.6, 2.5]), {RMS: 1.0})
    assert (alarm.time, alarm.cause) == (START + timedelta(hours=3), "the RMS of a is 2.5 times its baseline")


@pytest.mark.parametrize("count", [8, 500])
def test_exponential_growth_gives_its_closed_form_life(count):
    hours = np.linspace(-80, 0, count)
    low, median, high = forecast(hours, 3.2 ** ((hours + 80) / 100), 3.2)
    assert low <= 20 <= high < 30
    assert median == pytest.approx(20, rel=0.1)


def test_ranges_hold_the_truth_about_nine_times_in_ten():
    given, held, bias = score_forecasts(age_h=60, trials=40, seed=1)
    assert given > 0.9
    assert held >= 0.8
    assert 0.75 < bias < 1.25


def test_a_falling_blow_energy_is_followed_to_its_limit():
    life, note = life_of(history(".." + "u" * 10, [1, *(1 - 0.02 * np.arange(11))], ENERGY), ENERGY)
    assert life.low_h <= 5 <= life.high_h < 12
    assert "falls to 70 %" in note


def test_time_at_a_standstill_uses_no_life():
    levels = list(1.1 ** np.arange(9))
    running, _ = life_of(history("." + "o" * 8, levels))
    paused, _ = life_of(history(".oooo" + "_" * 20 + "oooo__", [*levels[:5], *[0] * 20, *levels[5:], 0, 0]))
    assert paused.median_h == pytest.approx(running.median_h, rel=0.15)


@pytest.mark.parametrize(
    ("letters", "levels", "reason"),
    [
        ("........", 1.02 ** np.arange(8), "No alarm"),
        ("..ooooo...", [1, 1, 1.2, 1.4, 1.6, 1.8, 2, 1, 1, 1], "No alarm"),
        ("......oo", [1, 1, 1, 1, 1, 1, 1.3, 1.6], "too short a history"),
        ("..oooooo", [1, 1, 1.5, 1.6, 1.4, 1.5, 1.45, 1.4], "not worsened steadily"),
        ("..oooooo", 1.002 ** np.arange(8), "too far"),
    ],
)
def test_a_history_that_cannot_support_a_life_says_why(letters, levels, reason):
    life, note = life_of(history(letters, levels))
    assert life is None
    assert reason in note


def test_life_is_forecast_from_the_wear_since_a_repair():
    wear = list(1.1 ** np.arange(1, 9))
    assert life_of(history("..oooo...." + "o" * 8, [1, 1, 2, 3, 3, 3, 1, 1, 1, 1, *wear])) == life_of(
        history("." + "o" * 8, [1, *wear])
    )


def test_no_life_is_forecast_from_vibration_without_a_named_fault():
    levels = [1, *(1.1 ** np.arange(1, 9))]
    assert life_of(history("." + "o" * 8, levels))[0] is not None
    assert life_of(history("." + "u" * 8, levels))[1].startswith("No fault is named")


@pytest.mark.parametrize(
    ("letters", "levels", "state"),
    [
        ("....", [1, 1, 1, 1.5], "normal"),
        (".oo..", [1, 4, 4, 1, 1], "normal"),
        ("...o", None, "watch"),
        ("....", [1, 1, 1, 9], "watch"),
        ("...x", None, "watch"),
        ("____", None, "watch"),
        ("..oo", None, "watch"),
        ("..oo__", [1, 1, 1, 4, 0, 0], "act now"),
        ("." * 60, [1] * 58 + [2.5, 4], "act now"),
        ("." * 60, [1] * 58 + [2.5, 2.5], "normal"),
    ],
)
def test_the_state_says_how_urgent_it_is(letters, levels, state):
    assert urgency(history(letters, levels), {RMS: 1.0})[0] == state


def test_no_life_is_left_beyond_the_limit():
    life, _ = life_of(history("..oo", [1, 1, 4, 5]))
    assert life[:3] == (0, 0, 0)


def test_the_life_ends_with_the_record_that_the_state_calls_beyond_the_limit():
    records = history("..ooooo", [1, 1, 2, 2.1, 2.2, 2.8, 6.2])
    assert urgency(records, {RMS: 1.0})[1].startswith("A limit is reached")
    assert life_of(records)[0][:3] == (0, 0, 0)
