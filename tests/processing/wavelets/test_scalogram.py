import tracemalloc

import numpy as np
import pytest

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing import cwt, scalogram


class OneBlow:
    """A record of silence and one pulse, made as it is read."""

    def __init__(self, samples, at):
        self.samples, self.at = samples, at

    def __len__(self):
        return self.samples

    def __getitem__(self, span):
        start, stop, _ = span.indices(self.samples)
        return (np.arange(start, stop) == self.at).astype(np.float32)


@pytest.mark.parametrize("wavelet", ["haar", "mexh", "morlet", "db4"])
@pytest.mark.parametrize(("samples", "columns"), [(150_003, 37), (40_000, 9000), (500, 1200)])
def test_each_column_is_the_largest_amplitude_of_the_full_transform(wavelet, samples, columns):
    x, scales = np.random.default_rng(1).standard_normal(samples), np.geomspace(4, 300, 9)
    picture = scalogram(x, 1000, wavelet=wavelet, scales=scales, columns=columns)
    full = cwt(x, 1000, wavelet=wavelet, scales=scales, norm="amplitude")
    count = min(columns, samples)
    expected = np.maximum.reduceat(abs(full.coefficients), np.arange(count) * samples // count, axis=1)
    assert (picture.amplitudes <= expected + 1e-5).all()
    assert picture.amplitudes.max(axis=1) == pytest.approx(expected.max(axis=1), rel=0.03)
    assert picture.amplitudes[0] == pytest.approx(expected[0], abs=1e-5)
    assert picture.frequencies_hz == pytest.approx(full.frequencies_hz)


def test_one_blow_shows_in_a_long_record_at_its_height_and_memory_stays_bounded(monkeypatch):
    monkeypatch.setattr("rigscope.core.threads.core_count", lambda: 2)
    channel = Channel("a", OneBlow(20_000_000, at=12_345_678), 50_000)
    tracemalloc.start()
    picture = scalogram(channel, scales=[30, 100, 300], columns=500)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert picture.times_s[picture.amplitudes.argmax(axis=1)] == pytest.approx(12_345_678 / 50_000, abs=0.4)
    # Under the amplitude norm a Morlet wavelet's crest is 2/(a √(2π)).
    assert picture.amplitudes.max(axis=1) == pytest.approx(2 / np.sqrt(2 * np.pi) / np.array([30, 100, 300]), rel=0.02)
    assert peak_bytes < 4 * len(channel) / 2


@pytest.mark.parametrize("columns", [0, 2.5])
def test_columns_must_be_a_count(columns):
    with pytest.raises(InputError, match="whole number"):
        scalogram(np.zeros(100), 1.0, columns=columns)
