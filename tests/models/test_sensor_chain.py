import numpy as np
import pytest

from rigscope.core.rig import ChannelSpec
from rigscope.models.sensors import SensorChain

RATE_HZ = 20_000
TIMES = np.arange(RATE_HZ) / RATE_HZ


def chain(**keys):
    spec = ChannelSpec(name="a", sensor="accelerometer", sensitivity="100 mV/(m/s^2)", range_v=5, **keys)
    return SensorChain(spec, RATE_HZ, np.random.default_rng(0))


def test_volts_follow_the_sensitivity_in_converter_steps_with_noise():
    volts = chain()(np.full(5000, 10.0))
    assert volts.mean() == pytest.approx(1.0, abs=1e-4)
    assert 1e-4 < volts.std() < 4e-4
    assert np.diff(np.unique(volts)).min() == pytest.approx(10 / 2**16)


def test_the_input_clips_at_its_range():
    volts = chain()(100 * np.sin(2 * np.pi * 50 * TIMES))
    assert (volts.min(), volts.max()) == (-5, 5)


def test_a_tone_at_the_bandwidth_loses_3_db_however_the_blocks_are_cut():
    sensor = chain(bandwidth_hz=1000)
    volts = np.concatenate([sensor(block) for block in np.array_split(10 * np.sin(2 * np.pi * 1000 * TIMES), 137)])
    assert volts[500:].std() == pytest.approx(0.5, rel=0.005)


def test_ac_coupling_loses_the_mean():
    assert abs(chain(coupling="ac")(np.full(5000, 10.0)).mean()) < 1e-3
