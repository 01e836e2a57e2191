"""The published example: three tones in noise, at once and in turn. Only the wavelets can tell when each sounds."""

import numpy as np
import pytest
from scipy import ndimage

from rigscope.processing import cwt, find_stretches, ridge, spectrum

RATE_HZ = 1000
T = np.arange(RATE_HZ) / RATE_HZ
TONES = [5 * np.sin(2 * np.pi * 10 * T), 7 * np.sin(2 * np.pi * 50 * T), 2 * np.cos(2 * np.pi * 130 * T)]


@pytest.fixture(params=range(3))
def records(request):
    noise = 0.5 * np.random.default_rng(request.param).standard_normal(len(T))
    return sum(TONES) + noise, np.select([T < 0.3, T < 0.6, T >= 0.6], TONES) + noise


def three_peaks_hz(x):
    """The highest peaks that are 15 Hz apart, since a tone that is cut short has side lobes."""
    found = []
    for peak in spectrum(x, RATE_HZ).peaks(None):
        if all(abs(peak.frequency_hz - other) > 15 for other in found):
            found.append(peak.frequency_hz)
    return sorted(found[:3])


def changes_s(x, wavelet):
    """The times at which the ridge passes from one tone to the next, and stays for more than a moment."""
    track = ridge(cwt(x, RATE_HZ, wavelet=wavelet, scales=np.arange(1, 129)), inertia_s=0.02)
    tones = np.digitize(ndimage.median_filter(track.frequencies_hz, 51), [np.sqrt(10 * 50), np.sqrt(50 * 130)])[50:-50]
    return T[50:-50][1:][np.diff(tones) != 0]


def test_both_spectra_show_the_same_three_peaks(records):
    for x in records:
        assert three_peaks_hz(x) == pytest.approx([10, 50, 130], abs=1)


@pytest.mark.parametrize("wavelet", ["haar", "mexh"])
def test_the_transform_finds_the_changes_and_none_where_there_are_none(records, wavelet):
    at_once, in_turn = records
    assert changes_s(in_turn, wavelet) == pytest.approx([0.3, 0.6], abs=0.02)
    assert len(changes_s(at_once, wavelet)) == 0


def test_each_steady_stretch_holds_one_tone(records):
    at_once, in_turn = records
    assert [each.steady for each in find_stretches(at_once, RATE_HZ)] == [True]
    steady = [(each.start_s, each.stop_s) for each in find_stretches(in_turn, RATE_HZ) if each.steady]
    assert np.ravel(steady) == pytest.approx([0, 0.3, 0.3, 0.6, 0.6, 1], abs=0.08)
