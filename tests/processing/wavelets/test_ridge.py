import numpy as np
import pytest

from rigscope.core.errors import InputError
from rigscope.processing import cwt, ridge, scalogram

RATE_HZ = 2000
T = np.arange(8 * RATE_HZ) / RATE_HZ
ROWS_HZ = np.geomspace(8, 300, 50)


@pytest.mark.parametrize(
    ("transform", "wavelet", "inertia_s", "bound"),
    [
        (cwt, "morlet", 0, 0.003),
        (cwt, "morlet", 0.5, 0.003),
        (cwt, "mexh", 0, 0.005),
        (cwt, "haar", 0, 0.02),
        (scalogram, "morlet", 0, 0.005),
        (scalogram, "mexh", 0, 0.06),
    ],
)
def test_the_ridge_of_a_run_up_is_its_frequency_and_amplitude(transform, wavelet, inertia_s, bound):
    x = (1 + T / 4) * np.sin(2 * np.pi * (20 * T + 5 * T**2))
    found = ridge(transform(x, RATE_HZ, wavelet=wavelet, frequencies_hz=ROWS_HZ), inertia_s=inertia_s)
    inner = (found.times_s > 0.5) & (found.times_s < 7.5)
    assert found.valid[inner].all()
    assert not found.valid[[0, -1]].any()
    assert abs(found.frequencies_hz / (20 + 10 * found.times_s) - 1)[inner].max() < bound
    assert abs(found.amplitudes / (1 + found.times_s / 4) - 1)[inner].max() < bound


def test_inertia_keeps_the_ridge_on_its_tone_through_a_louder_burst():
    x = np.sin(2 * np.pi * 30 * T) + 5 * np.exp(-(((T - 4) / 0.03) ** 2)) * np.sin(2 * np.pi * 120 * T)
    result = cwt(x, RATE_HZ, frequencies_hz=ROWS_HZ)
    assert ridge(result).frequencies_hz[4 * RATE_HZ] == pytest.approx(120, rel=0.02)
    assert ridge(result, inertia_s=0.1).frequencies_hz[4 * RATE_HZ] == pytest.approx(30, rel=0.001)


def test_a_tone_beyond_the_rows_or_silence_gives_no_valid_ridge():
    for x in (np.sin(2 * np.pi * 330 * T), np.zeros_like(T)):
        found = ridge(scalogram(x, RATE_HZ, frequencies_hz=ROWS_HZ[-10:]))
        assert not found.valid[20:-20].any()
        assert np.isfinite(found.amplitudes).all()


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="needs 3 frequencies"):
        ridge(cwt(T, RATE_HZ, scales=[4, 8]))
    with pytest.raises(InputError, match="inertia_s"):
        ridge(cwt(T, RATE_HZ, scales=[4, 8, 16]), inertia_s=-1)
