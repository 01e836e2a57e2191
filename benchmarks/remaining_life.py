"""The alarms and the forecasts' record: on made-up degradation with a known end, and on ten measured runs to failure.

python -m benchmarks.remaining_life     (set RIGSCOPE_DATA for the measured runs)
"""

import csv
import os
from pathlib import Path

import numpy as np

import rigscope
from rigscope.diagnostics.trend.alarm import present_alarm
from rigscope.diagnostics.trend.forecast import extrapolate, forecast, remaining_life

LIMIT = 3.2
LIFE_H = 100.0


def degradation(rng, hours):
    """A level that grows from 1 to the limit in LIFE_H by a random one of several laws, with correlated scatter."""
    age = hours / LIFE_H
    laws = (
        lambda: 1 + (LIMIT - 1) * age ** rng.uniform(1, 2.5),
        lambda: LIMIT**age,
        lambda: 1 / (1 - (1 - 1 / LIMIT) * age),
    )
    wander = np.interp(age, np.linspace(0, 1, 11), rng.normal(size=11))
    scatter = rng.uniform(0.01, 0.06) * (wander + rng.normal(size=len(age)))
    return laws[rng.integers(len(laws))]() * np.exp(scatter)


def score_forecasts(age_h, trials, seed=0):
    """The shares of histories that got a range and of ranges that held the truth, and the median over the truth."""
    rng = np.random.default_rng(seed)
    histories = (np.linspace(0, age_h, rng.choice([6, 12, 40, 300])) for _ in range(trials))
    outcomes = [forecast(hours - age_h, degradation(rng, hours), LIMIT) for hours in histories]
    low, median, high = np.array([outcome for outcome in outcomes if not isinstance(outcome, str)]).T
    true_h = LIFE_H - age_h
    return len(low) / trials, np.mean((low <= true_h) & (true_h <= high)), np.median(median) / true_h


def measured_runs(data):
    """Each run's name and trend."""
    yield "IMS", rigscope.trend(data / "ims" / "snapshots", rig=data / "ims" / "rig.toml")
    with (data / "femto" / "runs.csv").open() as table:
        for row in csv.DictReader(table):
            folder, rpm = data / "femto" / row["run"], float(row["speed_rpm"])
            yield row["run"], rigscope.trend(folder, rig=data / "femto" / "rig.toml", rpm=rpm)


def forecasts(trend):
    """After each record: the hours that the run still had, the extrapolated range, and whether a user is given it."""
    for count in range(1, len(trend.records)):
        records, levels = trend.records[:count], trend.baseline_levels
        alarm = present_alarm(records, levels)
        if records[-1].followed and alarm and (life := extrapolate(records, levels, alarm)[0]) and life.high_h:
            true_h = trend.hours(trend.records[-1].time) - trend.hours(records[-1].time)
            yield true_h, life, remaining_life(records, levels)[0] is not None


def score_run(name, trend):
    end_h, alarm, made = trend.hours(trend.records[-1].time), trend.first_alarm, list(forecasts(trend))
    held = sum(life.low_h <= true_h <= life.high_h for true_h, life, _ in made)
    late = sum(true_h < life.low_h for true_h, life, _ in made)
    onset = "no alarm"
    if alarm:
        onset = f"alarm at {trend.hours(alarm.time):.2f} h ({trend.hours(alarm.time) / end_h:.0%}), confirmed "
        onset += f"{60 * (end_h - trend.hours(alarm.confirmed)):.1f} min before the end: {alarm.cause}"
    print(f"{name}: {end_h:.2f} h, {onset}. State at the end: {trend.state}.")
    print(f"  {len(made)} ranges, {held} held the end, {late} promised too much; {sum(row[2] for row in made)} given.")
    for true_h, life, given in made:
        if given:
            print(f"  With {true_h:.0f} h to go: {life.low_h:g} to {life.high_h:g} h, median {life.median_h:g} h")


def main():
    print("Made-up degradation, 200 histories a row. Target: about 90 % of ranges hold the truth.")
    for age_h in (30, 50, 70, 90):
        given, held, bias = score_forecasts(age_h, 200)
        print(f"{age_h} % of the way: range for {given:.0%}, holds the truth in {held:.0%}, median/truth {bias:.2f}")
    if data := os.environ.get("RIGSCOPE_DATA"):
        for name, trend in measured_runs(Path(data)):
            score_run(name, trend)


if __name__ == "__main__":
    main()
