import numpy as np
import pytest
from scipy import signal

from rigscope.core.rig.rolling import RollingSpec
from rigscope.models.model import Fault
from rigscope.models.rotor.rolling import RollingBearing, defect_orders

SPEC = RollingSpec(
    name="6205", type="rolling", elements=9, element_diameter_mm=7.94, pitch_diameter_mm=39.04, slip_percent=0
)
RATE_HZ, SPEED_HZ = 16_000, 30.0


def ringing(fault, spec=SPEC, seconds=3):
    angle = 2 * np.pi * SPEED_HZ * np.arange(seconds * RATE_HZ) / RATE_HZ
    bearing = RollingBearing(spec, [Fault(fault)] if fault else [], rate_hz=RATE_HZ, rng=np.random.default_rng(3))
    return np.concatenate([bearing.advance(part, np.full(len(part), -400j)) for part in np.array_split(angle, 7)])


def envelope_line(values, order):
    """The order and height of the strongest line within 5 % of `order`, and the floor around it."""
    hz, power = signal.periodogram(np.abs(values) ** 2, RATE_HZ, "hann", nfft=8 * len(values))
    near = np.abs(hz / SPEED_HZ / order - 1) < 0.05
    return hz[near][power[near].argmax()] / SPEED_HZ, power[near].max() / np.median(power[hz < 300])


def test_defect_orders_are_those_published_for_a_6205():
    assert defect_orders(SPEC) == pytest.approx((0.39828, 3.5848, 5.4152, 4.7135), rel=2e-4)


@pytest.mark.parametrize(
    ("fault", "order"), [("outer-race", 3.5848), ("inner-race", 5.4152), ("rolling-element", 4.7135), ("cage", 0.3983)]
)
def test_each_defect_strikes_at_its_kinematic_order(fault, order):
    found, height = envelope_line(ringing(fault), order)
    assert found == pytest.approx(order, rel=0.01)
    assert height > 30


def test_the_load_zone_gives_an_inner_race_defect_sidebands():
    values = ringing("inner-race")
    assert min(envelope_line(values, 5.4152 + side)[1] for side in (-1, 1)) > 30


def test_slip_lowers_the_outer_race_order():
    found, _ = envelope_line(ringing("outer-race", SPEC.replace(slip_percent=1.5)), 3.5848)
    assert found == pytest.approx(3.5848 * 0.985, rel=0.003)


def test_the_housing_rings_at_its_resonance():
    hz, power = signal.welch(ringing("outer-race", SPEC.replace(housing_resonance_hz=2200), 1).imag, RATE_HZ)
    assert hz[power.argmax()] == pytest.approx(2200, rel=0.05)
