"""How well remaining life is predicted: on made-up degradation with a known end, and on the IMS run to failure.

python -m benchmarks.remaining_life     (set RIGSCOPE_DATA for the IMS part)
"""

import os
from pathlib import Path

import numpy as np

import rigscope
from rigscope.diagnostics.trend.forecast import forecast

LIMIT = 3.2
LIFE_H = 100.0
IMS_END_H = 164.0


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


def compare_ims(folder):
    files = sorted((folder / "snapshots").iterdir())
    whole = rigscope.trend(files, rig=folder / "rig.toml")
    print(f"\nIMS, all records. {whole.summary()[0]} Target: 85 to 100 h, outer-race at bearing_1.")
    print(f"The last two are {' and '.join(record.diagnosis.status for record in whole.records[-2:])}.")
    for now_h in (100, 120, 140, 150, 160):
        earlier = [record.file for record in whole.records if whole.hours(record.time) <= now_h]
        trend = rigscope.trend(earlier, rig=folder / "rig.toml")
        last_h = trend.hours(trend.latest.time)
        print(f"At {now_h} h (last record {last_h:.1f} h, true life {IMS_END_H - last_h:.0f} h). {trend.summary()[1]}")


def main():
    print("Made-up degradation, 200 histories a row. Target: about 90 % of ranges hold the truth.")
    for age_h in (30, 50, 70, 90):
        given, held, bias = score_forecasts(age_h, 200)
        print(f"{age_h} % of the way: range for {given:.0%}, holds the truth in {held:.0%}, median/truth {bias:.2f}")
    if data := os.environ.get("RIGSCOPE_DATA"):
        compare_ims(Path(data) / "ims")


if __name__ == "__main__":
    main()
