"""A hammer known only by its data sheet, with one pressure at its inlet."""

import numpy as np
import pytest

from benchmarks.hammer_coverage import rough_energy_scores
from rigscope import Channel, Recording, Rig, analyse_hammer, diagnose


def inlet(rate_hz=10.0, mean_mpa=12.0, **sheet):
    rig = Rig(name="Breaker", kind="hammer", channels=[{"name": "inlet", "sensor": "pressure"}], hammer=sheet)
    values = 1e6 * mean_mpa * (0.75 + 0.5 * (np.arange(10_000) / 10_000 * rate_hz % 1))
    return Recording(
        (Channel("inlet", values + np.random.default_rng(0).normal(0, 1e4, 10_000), 1e4, unit="Pa"),), rig=rig
    )


def test_the_oils_energy_and_the_ratings_have_their_closed_forms():
    recording = inlet(pump_flow_l_min=90, operating_pressure_mpa=15, rated_blow_rate_hz=10.5)
    run = analyse_hammer(recording)
    expected = {
        "mean_pressure_mpa": 12,
        "pressure_over_rated": 0.8,
        "rate_over_rated": 10 / 10.5,
        "oil_energy_j": 1800,
    }
    assert {key: run.metrics[key] for key in expected} == pytest.approx(expected, rel=0.005)
    assert "efficiency" not in run.metrics
    assert "20% below the rated 15 MPa" in run.warnings[0]
    assert "only known to lie between" in run.warnings[1]
    assert diagnose(recording).metrics["blow_energy_j"] == pytest.approx(run.metrics["blow_energy_j"])


@pytest.mark.parametrize(
    ("a_minute", "energy_j", "l_min", "mpa"),
    [(2400, 18, 18, 7), (1600, 65, 18, 9), (1450, 85, 18, 10.5), (1450, 95, 20, 12), (2520, 32, 40, 10.5)],
)
def test_the_range_holds_each_published_hand_hammers_energy(a_minute, energy_j, l_min, mpa):
    metrics = analyse_hammer(inlet(a_minute / 60, mpa, pump_flow_l_min=l_min)).metrics
    assert abs(metrics["blow_energy_j"] - energy_j) < 2 * metrics["blow_energy_sd_j"]


def test_the_range_holds_the_energy_of_drawn_hammers():
    assert np.abs(rough_energy_scores(2, seed=3)).max() < 2


def test_without_a_flow_the_warning_asks_for_it():
    run = analyse_hammer(inlet())
    assert "blow_energy_j" not in run.metrics
    assert "only pump_flow_l_min" in run.warnings[0]
