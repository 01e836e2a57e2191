import numpy as np
import pytest
import pywt
from scipy import signal

from rigscope.core.calibration import Calibration
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing import denoise

NOISE = np.random.default_rng(0).standard_normal(20_001)


@pytest.mark.parametrize("shrinkage", ["hard", "soft"])
def test_of_white_noise_only_the_band_below_the_last_octave_is_left(shrinkage):
    result = denoise(0.3 * NOISE, 1000, levels=5, shrinkage=shrinkage)
    assert result.noise_rms == pytest.approx(0.3, rel=0.03)
    assert result.channel.values.std() == pytest.approx(0.3 * 2 ** (-5 / 2), rel=0.15)


@pytest.mark.parametrize("name", ["Blocks", "Bumps", "Doppler"])
def test_donoho_and_johnstones_signals_lose_their_noise_and_keep_their_peaks(name):
    clean = pywt.data.demo_signal(name, 8192)
    clean *= 7 / clean.std()
    found = denoise(clean + NOISE[:8192], 1000).channel.values
    assert (found - clean).std() < 0.35
    assert found.max() == pytest.approx(clean.max(), rel=0.12)


def test_coloured_noise_needs_a_threshold_for_each_octave():
    rumble = signal.lfilter([1], [1, -0.7], NOISE)
    white, coloured = (denoise(rumble, 1000, levels=8, noise=noise) for noise in ("white", "coloured"))
    assert coloured.channel.values.std() < 0.5 * white.channel.values.std()
    assert coloured.noise_rms == pytest.approx(rumble.std(), rel=0.05)


def test_a_channel_comes_back_in_its_unit_and_precision_and_the_parts_add_up():
    channel = Channel("p", NOISE.astype(np.float32), 500, unit="Pa", calibration=Calibration(gain=1e6, offset_v=-9))
    result = denoise(channel)
    assert (result.channel.unit, result.channel.rate_hz, result.channel.values.dtype) == ("Pa", 500, np.float32)
    assert np.allclose(result.channel.values + result.removed.values, channel.values, rtol=1e-6)


@pytest.mark.parametrize("x", [np.zeros(999), np.repeat([1.0, 4.0], 500)])
def test_a_signal_without_noise_is_unchanged(x):
    assert np.allclose(denoise(x, 1.0, shrinkage="soft").channel.values, x)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (1000, {"wavelet": "morlet"}, "orthogonal"),
        (1000, {"levels": 12}, "allow 1 to 6"),
        (1000, {"shrinkage": "firm"}, "hard, soft"),
        (1000, {"noise": "colored"}, "Did you mean 'coloured'"),
        (20, {}, "too short"),
    ],
)
def test_bad_requests_are_refused(samples, options, message):
    with pytest.raises(InputError, match=message):
        denoise(NOISE[:samples], 1.0, **options)
