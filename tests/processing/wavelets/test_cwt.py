import numpy as np
import pytest
import pywt
from scipy import integrate, signal

from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.processing import cwt, icwt

OWN = ["haar", "mexh", "morlet"]
SCALES = [4, 4.5, 5, 6.99, 7, 7.3, 13.99, 14, 28, 57.7, 100.3, 255.5, 448, 777.7, 1024]
SHAPES = {
    "mexh": lambda t: 2 / (3**0.5 * np.pi**0.25) * (1 - t**2) * np.exp(-(t**2) / 2),
    "morlet": lambda t: np.pi**-0.25 * np.exp(6j * t) * np.exp(-(t**2) / 2),
}


def noise(samples, dtype=np.float64, offset=0.0):
    return (np.random.default_rng(samples).standard_normal(samples) + offset).astype(dtype)


def definition(x, wavelet, scale, times):
    """The integral summed directly, sample by sample, at a few times."""
    n = np.arange(-int(9 * scale), int(9 * scale) + 1)
    if wavelet == "haar":

        def overlap(low, high):
            return np.clip(np.minimum(n + 0.5, high) - np.maximum(n - 0.5, low), 0, None)

        psi = overlap(-scale / 2, 0) - overlap(0, scale / 2)
    else:
        psi = SHAPES[wavelet](n / scale)
    return np.array([(x[time + n[0] : time + n[-1] + 1] * psi.conj()).sum() for time in times]) / np.sqrt(scale)


def error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("wavelet", OWN)
@pytest.mark.parametrize(
    ("dtype", "offset", "bound"), [(np.float32, 0, 2e-5), (np.float32, 1e5, 2e-5), (np.float64, 0, 1e-10)]
)
def test_white_noise_matches_the_definition_summed_directly(wavelet, dtype, offset, bound):
    x = noise(150_001, dtype, offset)
    times = np.arange(9300, len(x) - 9300, 1009)
    coefficients = cwt(x, rate_hz=50_000, wavelet=wavelet, scales=SCALES).coefficients
    assert coefficients.dtype == (np.result_type(dtype, np.complex64) if wavelet == "morlet" else dtype)
    for row, scale in zip(coefficients, SCALES, strict=True):
        assert error(row[times], definition(x, wavelet, scale, times)) < bound, scale


@pytest.mark.parametrize("wavelet", OWN)
def test_single_precision_holds_to_the_end_of_a_long_drifting_record(wavelet):
    x = (noise(2_000_000) + np.linspace(0, 1e4, 2_000_000)).astype(np.float32)
    times = np.arange(len(x) - 100_000, len(x) - 10_000, 997)
    coefficients = cwt(x, 1.0, wavelet=wavelet, scales=[4.5, 900.5]).coefficients
    for row, scale in zip(coefficients, [4.5, 900.5], strict=True):
        assert error(row[times], definition(x, wavelet, scale, times)) < 1e-4


@pytest.mark.parametrize("wavelet", ["mexh", "morlet"])
def test_no_sample_is_spoilt_where_blocks_meet(wavelet):
    x, scales = noise(260_000), [5, 9, 40, 700]
    for row, scale in zip(cwt(x, 1.0, wavelet=wavelet, scales=scales, edges="zero").coefficients, scales, strict=True):
        psi = SHAPES[wavelet](np.arange(-9 * scale, 9 * scale + 1) / scale) / np.sqrt(scale)
        assert abs(row - signal.correlate(x, psi, "same")).max() < 1e-9


@pytest.mark.parametrize("wavelet", OWN)
def test_a_very_large_scale_is_as_exact(wavelet):
    x, times = noise(600_000, np.float32), np.arange(271_000, 329_000, 14_001)
    row = cwt(x, 1.0, wavelet=wavelet, scales=30_000.5).coefficients[0]
    assert error(row[times], definition(x, wavelet, 30_000.5, times)) < 2e-5


@pytest.mark.parametrize(("wavelet", "scale"), [("mexh", 0.6), ("mexh", 1), ("mexh", 2.5), ("morlet", 2.2)])
def test_small_scales_see_a_band_limited_signal(wavelet, scale):
    radians = 0.8 * np.pi
    row = cwt(np.cos(radians * np.arange(4000)), 1.0, wavelet=wavelet, scales=scale).coefficients[0]
    t = np.linspace(-9, 9, 4001)
    for time in (2000, 2001):
        expected = integrate.trapezoid(np.cos(radians * (time + scale * t)) * SHAPES[wavelet](t).conj(), t) * scale**0.5
        assert row[time] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("wavelet", [*OWN, "db4", "sym8", "bior2.2", "gaus1", "morl", "cmor1.5-1.0", "cgau2"])
def test_a_unit_sine_reads_one_at_its_own_frequency(wavelet):
    for frequency_hz in (7.3, 61.0, 187.0):
        x = np.sin(2 * np.pi * frequency_hz * np.arange(6000) / 1000)
        result = cwt(x, 1000, wavelet=wavelet, frequencies_hz=frequency_hz * 1.1 ** np.arange(-1, 2), norm="amplitude")
        below, on, above = abs(result.coefficients[:, 2000:4000]).max(axis=1)
        assert result.frequencies_hz[1] == pytest.approx(frequency_hz)
        assert on == pytest.approx(1, abs=2e-3)
        if frequency_hz < 10:
            assert max(below, above) < on


def test_wavelets_from_pywavelets_agree_with_their_built_in_twins():
    x, scales = noise(5000), [2, 4.5, 16, 33.3, 200]
    for twin, own, stretch, bound in (("db1", "haar", 1, 1e-9), ("gaus2", "mexh", 2**0.5, 1e-5)):
        found = cwt(x, 1.0, wavelet=twin, scales=np.multiply(scales, stretch)).coefficients
        assert error(found, cwt(x, 1.0, wavelet=own, scales=scales).coefficients) < bound


def test_an_impulse_draws_db4_centred_on_its_support():
    row = cwt(signal.unit_impulse(4001, "mid"), 1.0, wavelet="db4", scales=256).coefficients[0]
    _, psi, t = pywt.Wavelet("db4").wavefun(level=14)
    assert error(row, np.interp((2000 - np.arange(4001)) / 256, t - 3.5, psi) / 16) < 2e-3


@pytest.mark.parametrize("wavelet", [*OWN, "db2"])
@pytest.mark.parametrize(
    ("edges", "mode"), [("reflect", "symmetric"), ("zero", "constant"), ("constant", "edge"), ("periodic", "wrap")]
)
@pytest.mark.parametrize("samples", [2, 37, 1001])
def test_edges_continue_the_record_even_when_it_is_shorter_than_the_wavelet(wavelet, edges, mode, samples):
    x, scales = noise(samples, offset=2), [300, 4, 15, 7.5]
    padded = cwt(np.pad(x, 3000, mode), 1.0, wavelet=wavelet, scales=scales).coefficients[:, 3000:-3000]
    assert abs(cwt(x, 1.0, wavelet=wavelet, scales=scales, edges=edges).coefficients - padded).max() < 1e-8


def test_the_cone_of_influence_is_where_an_impulse_at_the_edge_falls_to_one_over_e():
    result = cwt(signal.unit_impulse(2000), 500, scales=[50, 200], edges="zero")
    for row, cone_s, valid in zip(abs(result.coefficients), result.cone_s, result.valid, strict=True):
        assert np.interp(cone_s, result.times_s, row) == pytest.approx(row[0] / np.e, rel=1e-3)
        assert np.array_equal(valid[:1000], row[:1000] < row[0] / np.e)
        assert np.array_equal(valid, valid[::-1])


def test_a_channel_lends_its_rate_and_unit_and_the_rows_have_a_default():
    result = cwt(Channel("p", np.arange(3000) % 7, 3000, unit="Pa"))
    assert (result.unit, result.coefficients.dtype) == ("Pa", np.complex128)
    assert result.frequencies_hz[[0, 10, -1]] == pytest.approx([1200, 600, 6], rel=0.05)


@pytest.mark.parametrize("wavelet", ["mexh", "morlet"])
@pytest.mark.parametrize("norm", ["energy", "amplitude"])
def test_the_inverse_restores_what_the_rows_cover(wavelet, norm):
    t = np.arange(4000) / 2000
    x = signal.chirp(t, 20, 2, 300) * np.hanning(len(t)) + np.cos(2 * np.pi * 12 * (t + 1 / 4000))
    result = cwt(x + 5, 2000, wavelet=wavelet, frequencies_hz=np.geomspace(10, 400, 40), norm=norm)
    assert error(icwt(result), x) < 1e-4


def test_the_inverse_of_a_band_leaves_out_what_is_far_from_it():
    low, high = (np.sin(2 * np.pi * hertz * np.arange(4000) / 2000) for hertz in (20, 200))
    restored = icwt(cwt((low + high).astype(np.float32), 2000, frequencies_hz=np.linspace(150, 250, 12)))
    assert restored.dtype == np.float32
    assert error(restored[500:-500], high[500:-500]) < 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequencies_hz": [10, 500]}, "500 Hz .* would alias"),
        ({"wavelet": "haar", "frequencies_hz": [600]}, "would alias"),
        ({"wavelet": "haar", "scales": [0.5]}, "would alias"),
        ({"scales": [1, 4]}, "scales above 1.91"),
        ({"scales": [1e9]}, "too slow"),
        ({"scales": [4, -1]}, "holds -1"),
        ({"frequencies_hz": [np.nan]}, "holds nan"),
        ({"scales": []}, "one row of numbers"),
        ({"scales": [4], "frequencies_hz": [10]}, "leave one out"),
        ({"wavelet": "morlett"}, "Did you mean 'morlet'"),
        ({"wavelet": ""}, "no wavelet"),
        ({"norm": "l2"}, "energy, amplitude"),
        ({"edges": "mirror"}, "edges cannot be 'mirror'"),
    ],
)
def test_a_bad_request_is_refused_with_its_remedy(options, message):
    with pytest.raises(InputError, match=message):
        cwt(noise(1000), 1000, **options)


def test_a_missing_value_is_refused_with_its_place():
    x = noise(50_000)
    x[31_000] = np.nan
    with pytest.raises(InputError, match="sample 31000"):
        cwt(x, 1000, scales=[8])


@pytest.mark.parametrize(("wavelet", "scales"), [("haar", [4, 8]), ("morlet", [8, 8])])
def test_there_is_no_inverse_of_other_wavelets_or_of_one_scale(wavelet, scales):
    with pytest.raises(InputError, match="no inverse"):
        icwt(cwt(noise(100), 1.0, wavelet=wavelet, scales=scales))
