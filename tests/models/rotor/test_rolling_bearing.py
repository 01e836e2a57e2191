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


def published(**orders):
    return RollingSpec(name="6205", type="rolling", slip_percent=0, **{"bpfo": 3.585, "bpfi": 5.415, **orders})


@pytest.mark.parametrize("orders", [{}, {"bsf": 2.357, "ftf": 0.4}, {"bsf": 4.714, "elements": 9}])
def test_published_orders_give_the_same_bearing_whether_the_spin_is_single_doubled_or_left_out(orders):
    assert defect_orders(published(**orders)) == pytest.approx(defect_orders(SPEC), rel=5e-4)


@pytest.mark.parametrize("strikes", [1, 2])
def test_the_spin_of_an_angular_contact_bearing_is_read_right_without_its_angle(strikes):
    _, outer, inner, element = defect_orders(SPEC.replace(contact_angle_deg=40))
    assert defect_orders(published(bpfo=outer, bpfi=inner, bsf=strikes * element / 2)).element == element


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ({"bpfo": 107.4, "bpfi": 162.2}, "not in Hz"),
        ({"bpfo": 5.415, "bpfi": 3.585}, "Swap"),
        ({"bpfi": None}, "together"),
        ({"ftf": 0.45}, "imply 0.398"),
        ({"bsf": 70.6}, "imply 2.36"),
        ({"pitch_diameter_mm": 39}, "not both"),
    ],
)
def test_orders_that_no_bearing_has_are_refused(orders, message):
    with pytest.raises(ValueError, match=message):
        published(**orders)


def test_a_turning_outer_ring_speeds_up_the_cage_and_carries_its_defect_through_the_load():
    spec = published(turning_ring="outer")
    assert defect_orders(spec) == pytest.approx((0.6017, 3.585, 5.415, 4.7135), rel=5e-4)
    outer, inner = ringing("outer-race", spec), ringing("inner-race", spec)
    for values, order in ((outer, 3.585), (outer, 2.585), (inner, 5.415)):
        found, height = envelope_line(values, order)
        assert (found, height > 30) == (pytest.approx(order, rel=0.01), True)


def test_slip_lowers_the_outer_race_order():
    found, _ = envelope_line(ringing("outer-race", SPEC.replace(slip_percent=1.5)), 3.5848)
    assert found == pytest.approx(3.5848 * 0.985, rel=0.003)


def test_the_housing_rings_at_its_resonance():
    hz, power = signal.welch(ringing("outer-race", SPEC.replace(housing_resonance_hz=2200), 1).imag, RATE_HZ)
    assert hz[power.argmax()] == pytest.approx(2200, rel=0.05)
