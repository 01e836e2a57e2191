import numpy as np
import pytest
from scipy import signal

from rigscope import Channel, InputError, processing
from rigscope.processing import level_history, levels, octave_bands, psd, spectrogram, spectrum

RATE = 4096.0
TIMES = np.arange(8192) / RATE


def sine(hertz, amplitude=1.0, times=TIMES):
    return amplitude * np.sin(2 * np.pi * hertz * times + 0.4)


def test_every_public_name_loads_and_none_is_hidden_by_a_module():
    assert all(callable(getattr(processing, name)) for name in processing.__all__)


@pytest.mark.parametrize("window", ["hann", "flattop", "rectangular"])
@pytest.mark.parametrize("hertz", [500.0, 500.11, 500.25, 500.4])
def test_a_sine_reads_true_between_lines(window, hertz):
    (peak,) = spectrum(sine(hertz, 3) + 40, RATE, window=window).peaks(1)
    assert peak.frequency_hz == pytest.approx(hertz, abs=0.01)
    assert peak.amplitude == pytest.approx(3, rel=3e-3)


@pytest.mark.parametrize(("scaling", "height"), [("peak", 3), ("rms", 3 / 2**0.5), ("peak-to-peak", 6), ("density", 6)])
def test_scalings(scaling, height):
    """As a density, a mean square of 4.5 spreads over Hann's 1.5 lines of 0.5 Hz."""
    direct = spectrum(sine(100.2, 3), RATE, scaling=scaling)
    assert direct.peak_near(100).amplitude == pytest.approx(height, rel=1e-4)
    assert direct.rms() == pytest.approx(3 / 2**0.5, rel=1e-4)
    np.testing.assert_allclose(spectrum(sine(100.2, 3), RATE).scaled(scaling).values, direct.values, atol=1e-12)


def test_peaks_keep_to_their_band():
    lines = spectrum(sine(100, 3) + sine(300, 2) + sine(700), RATE)
    assert [round(peak.frequency_hz) for peak in lines.peaks(3)] == [100, 300, 700]
    assert lines.peaks(1, low_hz=200, high_hz=400)[0] == pytest.approx((300, 2))
    assert lines.rms(200, 800) == pytest.approx(2.5**0.5)
    assert np.isnan(lines.peak_near(5000).amplitude)


@pytest.mark.parametrize("samples", [512, 500])
def test_psd_agrees_with_scipy(samples):
    noise = np.random.default_rng(0).standard_normal(16 * samples)
    hertz, expected = signal.welch(noise, RATE, nperseg=samples)
    density = psd(noise, RATE, resolution_hz=RATE / samples)
    np.testing.assert_allclose(density.frequencies_hz, hertz)
    np.testing.assert_allclose(density.values[2:], expected[2:])


def test_the_floor_of_white_noise_is_its_density_whatever_the_tones():
    noise = np.random.default_rng(1).standard_normal(1 << 17)
    density = psd(noise + sine(500, 5, np.arange(len(noise)) / RATE), RATE)
    np.testing.assert_allclose(density.floor(200), 2 / RATE, rtol=0.12)


def test_a_long_record_is_read_in_pieces():
    class Tone:
        longest = 0

        def __len__(self):
            return 3_000_000

        def __getitem__(self, span):
            start, stop, _ = span.indices(len(self))
            self.longest = max(self.longest, stop - start)
            return sine(50, 2, np.arange(start, stop) / RATE)

    tone = Tone()
    channel = Channel("tone", tone, RATE)
    assert spectrum(channel).peaks(1)[0] == pytest.approx((50, 2), rel=1e-4)
    assert levels(channel).rms == pytest.approx(2**0.5, rel=1e-4)
    assert tone.longest <= 1 << 20


def test_spectrogram_follows_a_change_of_tone():
    picture = spectrogram(np.where(TIMES < 1, sine(256, 2), sine(1024, 5)), RATE, resolution_hz=16)
    for time_s, hertz, height in ((0.5, 256, 2), (1.5, 1024, 5)):
        column = picture.values[:, abs(picture.times_s - time_s).argmin()]
        assert (picture.frequencies_hz[column.argmax()], column.max()) == pytest.approx((hertz, height))


def test_a_pooled_spectrogram_keeps_one_blow():
    quiet = np.zeros(400_000)
    quiet[123_456] = 1
    whole, pooled = (spectrogram(quiet, RATE, resolution_hz=64, max_columns=count) for count in (10**6, 50))
    assert pooled.values.shape[1] == 50
    assert pooled.values.max() == whole.values.max()
    assert pooled.times_s[pooled.values.max(axis=0).argmax()] == pytest.approx(123_456 / RATE, abs=1)


def test_one_pascal_is_94_decibels_in_its_band():
    microphone = Channel("microphone", sine(1000, 2**0.5), RATE, unit="Pa")
    for per_octave, centres in ((1, [250, 500, 1000]), (3, [1000, 1250, 1600])):
        bands = octave_bands(microphone, per_octave=per_octave)
        assert list(bands.centres_hz[-3:]) == centres
        assert bands.levels_db[bands.centres_hz == 1000] == pytest.approx(93.98, abs=0.01)
        assert np.sort(bands.levels_db)[-2] < 20


def test_white_noise_fills_each_band_by_its_width():
    bands = octave_bands(np.random.default_rng(2).standard_normal(1 << 19), RATE)
    np.testing.assert_allclose(bands.rms[-12:] ** 2, 2 / RATE * np.diff(bands.edges_hz)[-12:], rtol=0.06)


def test_levels_of_a_sine_of_noise_and_of_a_constant():
    tone = levels(sine(13, 2) + 1e6)
    assert (tone.mean, tone.rms, tone.peak, tone.peak_to_peak) == pytest.approx((1e6, 2**0.5, 2, 4), rel=1e-5)
    assert (tone.crest_factor, tone.kurtosis) == pytest.approx((2**0.5, 1.5), rel=1e-5)
    assert levels(np.random.default_rng(3).standard_normal(200_000)).kurtosis == pytest.approx(3, abs=0.05)
    assert np.isnan(levels(np.full(100, 0.1)).kurtosis)


def test_level_history_follows_a_step():
    history = level_history(sine(16) * np.where(TIMES < 1, 1, 3), RATE, window_s=0.5)
    assert history.times_s == pytest.approx([0.25, 0.75, 1.25, 1.75])
    assert history.rms * 2**0.5 == pytest.approx([1, 1, 3, 3])
    assert history.kurtosis == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: spectrum(sine(5)), "no sample rate"),
        (lambda: spectrum([1.0, 2.0], RATE), "too short"),
        (lambda: spectrum(np.r_[sine(5), np.nan], RATE), "NaN"),
        (lambda: spectrum(sine(5), RATE, window="han"), "Did you mean 'hann'"),
        (lambda: spectrum(sine(5), RATE, scaling="pp"), "no scaling"),
        (lambda: psd(sine(5), RATE, resolution_hz=0.1), "allow 0.5 to 512 Hz"),
        (lambda: level_history(sine(5), RATE, window_s=3), "does not fit"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
