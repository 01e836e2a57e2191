import numpy as np
import pytest

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing.events.marks import cycle_marks

RATE_HZ, CYCLE_HZ = 10_000.0, 19.3
PHASE = np.arange(20_000) / RATE_HZ * CYCLE_HZ % 1
STARTS_S = np.arange(38) / CYCLE_HZ
NOISE = 0.02 * np.random.default_rng(0).normal(size=len(PHASE))


def marks_of(values):
    return cycle_marks(Channel("signal", values + NOISE, RATE_HZ), STARTS_S)


def pulse(phase, scale):
    return np.exp(-0.5 * ((PHASE - phase) / scale) ** 2)


def test_a_smooth_cycle_has_no_marks():
    marks = marks_of(np.sin(2 * np.pi * PHASE))
    assert marks.impacts == marks.steps == ()


def test_impacts_are_placed_and_a_wider_one_has_a_larger_scale():
    marks = marks_of(np.sin(2 * np.pi * PHASE) + 3 * pulse(0.25, 0.002) + 2 * pulse(0.625, 0.016))
    sharp, wide = sorted(marks.impacts)
    assert (sharp.phase, wide.phase) == pytest.approx((0.25, 0.625), abs=0.02)
    assert wide.scale >= 4 * sharp.scale
    assert marks.steps == ()


def test_a_square_wave_steps_by_twice_its_rms():
    up, down = sorted(marks_of(1.0 * ((PHASE > 0.25) & (PHASE < 0.75))).steps)
    assert (up.phase, down.phase) == pytest.approx((0.25, 0.75), abs=0.02)
    assert (up.size, down.size) == pytest.approx((2, -2), rel=0.05)


def test_less_than_a_cycle_is_refused():
    with pytest.raises(InputError, match="no whole cycle"):
        cycle_marks(Channel("signal", NOISE[:100], RATE_HZ), STARTS_S)
