"""Figures that one sensor or a foreign circuit could make wrong: each is right, or says how unsure it is."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.hammer_coverage import figure_errors, rate_errors
from benchmarks.hammer_signals import at_rest
from rigscope import Channel, Recording, analyse_hammer, load_rig, plot, read
from rigscope.processing import find_cycles


def made_up(data, folder, file):
    return read(data / "made-up" / folder / file, rig=data / "made-up" / folder / "rig.toml")


AT_THE_EDGE = pytest.mark.xfail(strict=True, reason="The first blow is placed two rings early, so the rate is 1 % low.")


@pytest.mark.parametrize(("ring_hz", "noise"), [(31, 0.01), (40, 0.03), pytest.param(67, 0.01, marks=AT_THE_EDGE)])
def test_the_oils_ringing_is_not_counted_as_blows(ring_hz, noise):
    since_s = np.arange(30_000) / 10_000 % 0.32
    lift = 1 + since_s - np.exp(-3 * since_s) * np.cos(2 * np.pi * ring_hz * since_s)
    values = np.where(since_s < 0.27, lift, 0) + np.random.default_rng(0).normal(0, noise, len(lift))
    assert find_cycles(Channel("inlet", values, 10_000, sensor="pressure")).rate_hz == pytest.approx(1 / 0.32, rel=0.01)


def test_blows_under_a_surging_load_are_not_taken_for_ringing():
    times_s = np.arange(60_000) / 10_000
    values = 12 * times_s % 1 + 0.2 * np.sin(2 * np.pi * 1.5 * times_s)
    assert find_cycles(Channel("inlet", values, 10_000, sensor="pressure")).rate_hz == pytest.approx(12, rel=0.01)


def test_one_inlet_pressure_gives_the_rate(data):
    recording = replace(made_up(data, "hammer-inlet", "low_gas.npz"), rig=None)
    assert analyse_hammer(recording).metrics["blow_rate_hz"] == pytest.approx(3.12, abs=0.01)


def test_drawn_hammers_get_their_rate_and_uncertainties_that_cover_the_truth():
    assert np.abs(rate_errors(3, seed=3)).max() < 0.02
    errors, stated = figure_errors(1, seed=3)
    assert (np.abs(errors) < 2 * stated).all()


def test_a_leak_lowers_the_efficiency_without_a_flow_meter_and_the_charge_allows_for_cooling(data):
    run = analyse_hammer(made_up(data, "hammer-plain", "run4.npz"))
    assert run.metrics["efficiency"] == pytest.approx(0.65, abs=0.03)
    assert run.metrics["efficiency"] + 2 * run.metrics["efficiency_sd"] > 0.85  # a weak pump would look the same
    assert any("If the pump is weak" in warning for warning in run.warnings)
    assert run.metrics["gas_charge_mpa"] == pytest.approx(1.8, abs=run.metrics["gas_charge_sd_mpa"])


def test_the_plot_says_where_the_model_misses_the_shape(data):
    assert "misses the shape" in plot("cycle", made_up(data, "hammer-accumulator", "run1.npz")).get_supxlabel()


def test_keys_of_a_chamber_that_the_class_lacks_are_named():
    rig = load_rig("oil-breaker")
    assert not rig.hammer.ignored_keys
    with_gas = rig.replace(hammer=rig.hammer.replace(gas_piston_mm=90, gas_charge_mpa=1.8))
    recording = Recording((replace(at_rest("white", "pressure", 1), name="supply"),), rig=with_gas)
    assert "gas_piston_mm, gas_charge_mpa cannot be used: class III" in analyse_hammer(recording).warnings[0]
