import numpy as np
import pytest
from scipy import signal

import rigscope
from rigscope import InputError
from rigscope.processing import envelope, envelope_spectrum, kurtogram, spectrum, whiten

RATE = 20_000.0
TIMES = np.arange(40_000) / RATE


def impacts(jitter, rate_hz=87.0, ringing_hz=6000.0):
    rng = np.random.default_rng(0)
    strikes = np.zeros(len(TIMES))
    at = np.cumsum(rng.normal(1, jitter, int(1.95 * rate_hz))) * RATE / rate_hz
    strikes[at.round().astype(int)] = 1
    ring = np.exp(-1500 * TIMES[:200]) * np.sin(2 * np.pi * ringing_hz * TIMES[:200])
    return 5 * signal.lfilter(ring, 1, strikes) + 0.5 * rng.standard_normal(len(TIMES))


def test_the_envelope_of_a_modulated_carrier():
    carrier = 2 * (1 + 0.3 * np.cos(2 * np.pi * 37 * TIMES)) * np.sin(2 * np.pi * 3000 * TIMES)
    measured = carrier + 20 * np.sin(2 * np.pi * 50 * TIMES)
    outline = envelope(measured, RATE, band_hz=(2500, 3500))
    np.testing.assert_allclose(outline.values, 2 + 0.6 * np.cos(2 * np.pi * 37 * outline.times_s), atol=1e-9)
    result = envelope_spectrum(measured, RATE, band_hz=(2500, 3500))
    assert (*result.peaks(1)[0], result.mean) == pytest.approx((37, 0.6, 2))
    assert result.frequencies_hz[-1] == 1000


def test_spectral_kurtosis_is_0_for_noise_and_follows_the_duty_of_bursts():
    noise = np.random.default_rng(1).standard_normal(len(TIMES))
    assert abs(np.concatenate(kurtogram(noise, RATE).rows)).max() < 0.4
    # Noise that is on for a share d of the time has a spectral kurtosis of 2/d − 2.
    bursts = noise * ((TIMES + 0.0125) % 0.048 < 0.012)
    assert kurtogram(bursts, RATE).rows[0][0] == pytest.approx(6, rel=0.07)


def test_the_kurtogram_finds_the_resonance_beside_louder_tones():
    measured = impacts(0.01) + 30 * np.sin(2 * np.pi * 1234.3 * TIMES)
    result = envelope_spectrum(measured, RATE)
    assert 1300 < result.band_hz[0] < 6000 < result.band_hz[1]
    assert result.peaks(1)[0].frequency_hz == pytest.approx(87, rel=0.01)


def test_whitening_flattens_the_spectrum_and_keeps_the_phase():
    measured = impacts(0.01) + 30 * np.sin(2 * np.pi * 1234 * TIMES)
    white = whiten(measured, RATE).values
    np.testing.assert_allclose(np.fft.rfft(white, norm="ortho")[1:], np.exp(1j * np.angle(np.fft.rfft(measured)[1:])))
    assert spectrum(white, RATE).values.max() < 0.02


def test_full_whitening_removes_beats_and_smooth_whitening_keeps_exact_repeats():
    def top_hz(values, whitening):
        return envelope_spectrum(values, RATE, band_hz=(4000, 8000), whitening=whitening).peaks(1)[0].frequency_hz

    beating = impacts(0.01) + 10 * (np.sin(2 * np.pi * 5500 * TIMES) + np.sin(2 * np.pi * 5700 * TIMES))
    assert top_hz(beating, "none") == pytest.approx(200, rel=0.01)
    assert top_hz(beating, "full") == pytest.approx(87, rel=0.01)
    assert top_hz(impacts(0), "smooth") == pytest.approx(87, rel=0.01)


@pytest.mark.parametrize(("name", "order"), [("105.mat", 5.415), ("130.mat", 3.585)])
def test_real_race_defects_show_at_their_frequencies(data, name, order):
    channel = rigscope.read(data / "cwru" / name, rig=data / "cwru" / "rig.toml").channels[0]
    (peak,) = envelope_spectrum(channel).peaks(1, low_hz=70)
    assert peak.frequency_hz == pytest.approx(order * 1797 / 60, rel=0.01)


def test_silence_gives_zeros():
    assert kurtogram(np.zeros(5000), RATE).kurtosis == 0
    assert not envelope_spectrum(np.zeros(5000), RATE, whitening="full").values.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band_hz": (9000, 11_000)}, "does not fit"),
        ({"band_hz": (100, 101)}, "too narrow"),
        ({"whitening": "yes"}, "no whitening"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        envelope_spectrum(impacts(0), RATE, **options)
