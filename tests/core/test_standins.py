import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, signal, stats

from rigscope.core import standins


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize("steps", [[2.0], [1.0, 9.0], [0.1, 5.0, 1.0, 1.1, 0.9, 7.0, 0.2]])
def test_monotone_cubics(steps):
    values, places = np.cumsum([3.0, *steps]), np.linspace(0, len(steps), 101)
    theirs, slopes = interpolate.PchipInterpolator(np.arange(len(values)), values), standins.monotone_slopes(values)
    assert_allclose(slopes, theirs(np.arange(len(values)), 1), atol=1e-13)
    assert_allclose(standins.hermite(values, slopes, places), theirs(places), atol=1e-13)


@pytest.mark.parametrize(("count", "window", "degree"), [(50, 9, 3), (9, 9, 3), (80, 31, 2), (12, 12, 2), (3, 3, 2)])
def test_savitzky_golay(rng, count, window, degree):
    values = rng.standard_normal(count)
    assert_allclose(
        standins.savitzky_golay(values, window, degree), signal.savgol_filter(values, window, degree), atol=1e-11
    )


@pytest.mark.parametrize("factor", [1, 2, 7, 40])
def test_decimation(rng, factor):
    values, reach = rng.standard_normal(60 * factor), standins.DECIMATION_REACH
    theirs = signal.resample_poly(values, 1, factor, window=("kaiser", 7.0))[reach:-reach]
    assert_allclose(standins.decimated(values, factor), theirs, atol=1e-13)


@pytest.mark.parametrize("shape", [(40,), (3, 41)])
def test_detrending(rng, shape):
    values = rng.standard_normal(shape).cumsum(axis=-1)
    assert_allclose(standins.detrended(values), signal.detrend(values), atol=1e-13)


@pytest.mark.parametrize(
    "limits",
    [{}, {"height": 0.5}, {"distance": 4}, {"distance": 6.3, "height": 0}, {"prominence": np.linspace(0.5, 3, 400)}],
)
def test_peaks(rng, limits):
    values = rng.standard_normal(400)
    for each in (values, values.round(), np.maximum(values, 0), 0 * values):
        assert_array_equal(standins.find_peaks(each, **limits), signal.find_peaks(each, **limits)[0])


def test_repeated_medians(rng):
    x = rng.integers(0, 30, 60).astype(float)
    y = 2 * x + rng.standard_cauchy(60)
    assert_allclose(standins.repeated_median_line(x, y), tuple(stats.siegelslopes(y, x)))
