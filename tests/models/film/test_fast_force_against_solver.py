"""The force that simulations use, against the finite-length solver."""

import pytest

from benchmarks import film_fast_force as fast
from rigscope import load_rig
from rigscope.models.film import JournalBearing, static_load_n
from rigscope.models.rotor.parameters import assemble


def assert_within(misses, **limits):
    assert {key: getattr(misses, key) for key, limit in limits.items() if not getattr(misses, key) < limit} == {}


@pytest.mark.parametrize("grooves", [0, 2])
@pytest.mark.parametrize("eccentricity", [0.1, 0.5, 0.7, 0.9])
@pytest.mark.parametrize("ratio", fast.LENGTH_RATIOS)
def test_round_bearing(ratio, eccentricity, grooves):
    misses = fast.misses_at(ratio, eccentricity, grooves=grooves)
    assert_within(misses, force_percent=2.5, attitude_deg=0.5, eccentricity=0.005)
    assert_within(misses, stiffness_percent=7, damping_percent=20)


@pytest.mark.parametrize("wear", [0.2, 1.0])
@pytest.mark.parametrize("eccentricity", [0.3, 0.7])
@pytest.mark.parametrize("ratio", fast.LENGTH_RATIOS)
def test_worn_bearing(ratio, eccentricity, wear):
    misses = fast.misses_at(ratio, eccentricity, wear=wear)
    assert_within(misses, force_percent=6, attitude_deg=1.5, eccentricity=0.02)
    assert_within(misses, stiffness_percent=30, damping_percent=20)


@pytest.mark.parametrize(("eccentricity", "ovality"), [(0.2, 0.25), (0.6, 0.05), (0.6, 0.25)])
@pytest.mark.parametrize("ratio", fast.LENGTH_RATIOS)
def test_oval_journal(ratio, eccentricity, ovality):
    assert fast.ovality_miss_percent(ratio, eccentricity, ovality) < 3


def test_built_in_rotor():
    rig = load_rig("rotor")
    for spec, film in zip(rig.bearings, assemble(rig).bearings, strict=True):
        bearing, load_n = JournalBearing.from_rig(rig, spec.name), static_load_n(rig, spec.name)
        misses = fast.steady_misses(bearing, film, load_n, rig.rotor.speed_rpm)
        assert_within(misses, force_percent=1, attitude_deg=0.5, stiffness_percent=3, damping_percent=5)


@pytest.mark.parametrize(("length_mm", "grooves"), [(7.5, 0), (15, 0), (15, 2), (30, 0)])
def test_threshold_of_a_rigid_rotor(length_mm, grooves):
    rig = fast.symmetric_rig(rotor={"shaft": "rigid", "critical_speed_rpm": None}, length_mm=length_mm, grooves=grooves)
    simulation_rpm, solver_rpm = fast.thresholds_rpm(rig)
    assert simulation_rpm == pytest.approx(solver_rpm, rel=0.05)


def test_threshold_of_the_built_in_rotor():
    """The solver puts all the mass in the disc, and the simulation some in the journals, so they differ a little."""
    simulation_rpm, solver_rpm = fast.thresholds_rpm(fast.symmetric_rig())
    assert simulation_rpm == pytest.approx(solver_rpm, rel=0.1)
