import numpy as np
import pytest

from rigscope import Channel, InputError, Recording
from rigscope.core.rig import ChannelSpec
from rigscope.diagnostics.sensors import check_sensors

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal(20_000)
TONE = np.sin(2 * np.pi * np.arange(20_000) / 100)


def check(values, sensor="accelerometer", **keys):
    return check_sensors(Recording([Channel("a", values, 10_000, sensor=sensor, **keys)]))[0]


@pytest.mark.parametrize(
    ("values", "state", "usable"),
    [
        (NOISE, "ok", True),
        (TONE, "ok", True),
        (np.round(20 * TONE), "ok", True),
        (np.round(NOISE), "ok", True),
        (np.full(1000, 0.3), "dead", False),
        (np.arange(1000) / 1000, "dead", False),
        (np.where(np.arange(20_000) < 12_000, NOISE, 0), "dead", False),
        (NOISE.clip(-1.5, 1.5), "clipped", False),
        ((TONE + 0.01 * NOISE).clip(-0.8, None), "clipped", False),
        (NOISE.clip(-3, 3), "clipped", True),
    ],
)
def test_states_are_told_from_the_samples_alone(values, state, usable):
    assert (check(values).state, check(values).usable) == (state, usable)


def test_a_keyphasor_and_a_resting_pressure_may_be_flat():
    assert check(np.where(TONE > 0.99, -18.0, -10.0), "keyphasor").state == "ok"
    assert check((TONE + 0.01 * NOISE).clip(0), "pressure").state == "ok"


def test_an_open_loop_is_a_sensor_fault_but_other_nan_is_bad_input():
    loop = ChannelSpec(name="a", sensor="pressure", full_scale="400 bar", shunt_ohm=240).calibration
    volts = np.where(np.arange(20_000) < 15_000, 2.88 + 0.01 * NOISE, 0)
    assert check(volts, "pressure", calibration=loop).state == "open-loop"
    with pytest.raises(InputError, match="NaN"):
        check(np.append(NOISE, np.nan))


def test_a_sensor_far_quieter_than_its_like_is_not_connected():
    channels = [Channel(name, size * NOISE, 10_000, sensor="accelerometer") for name, size in (("a", 1), ("b", 1e-3))]
    assert [result.state for result in check_sensors(Recording(channels))] == ["ok", "dead"]
