"""Real files, with no rig. The expected figures are those of the files' descriptions."""

import numpy as np
import pytest
import pyuff

from rigscope.api.reading import read
from rigscope.core.errors import InputError

# For each file: the unit, rate and length of each channel, and a word from each warning.
FORMATS = {
    "raw1.tdms": ([("V", 50_000, 2000)] * 7, []),
    "Digital_Input.tdms": ([("1", 2000, 20_000), ("1", 40, 400), ("1", 0.8, 8)], []),
    "ringdown.tdms": ([("m", 1000, 44_483)], []),
    "ringdown.csv": ([("1", 1000, 44_483)], []),
    "short.lvm": ([("N", 25_600, 10), ("m/s^2", 25_600, 10)], []),
    "multi_time_column.lvm": ([("V", 51_200, 3), ("m/s^2", 51_200, 3)], []),
    "with_comments.lvm": (
        [(unit, pytest.approx(8 / 9.723275, rel=1e-3), 9) for unit in ("Pa", "°C", "m^3")],
        ["uneven", "states 1 Hz", "--encoding"],
    ),
    "data_set_3_downsampled_by_32.lvm": ([(unit, 1600, 31_521) for unit in ("V", "N", "m/s^2")], ["51200 Hz"]),
    "Sample_UFF58_ascii.uff": ([("Pa", 65_536, 79_292)], []),
    "Sample_UFF58b_bin.uff": ([("Pa", 65_536, 79_292)], []),
    "dataset_milestone_in_header.uff": ([("Pa", 51_200, 42)], ["2,508,876"]),
    "scope_ALL0001.CSV": ([("V", 50_000, 10_000)] * 2, []),
    "motor_24bit.wav": ([("1", 44_100, 459_840)], []),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format(data, name):
    channels, words = FORMATS[name]
    recording = read(data / "formats" / name)
    assert [(c.unit, c.rate_hz, len(c)) for c in recording.channels] == channels
    assert all(word in warning for word, warning in zip(words, recording.warnings, strict=True))


def test_a_spectrum_is_refused(data):
    with pytest.raises(InputError, match="no time signal"):
        read(data / "formats/sample_dataset58_psd.uff")


def test_the_same_samples_in_two_formats(data):
    tdms, csv = (read(data / f"formats/ringdown.{suffix}").channels[0] for suffix in ("tdms", "csv"))
    np.testing.assert_allclose(tdms.values, csv.values * 1e-3, rtol=1e-12)
    text, binary = (data / "formats" / name for name in ("Sample_UFF58_ascii.uff", "Sample_UFF58b_bin.uff"))
    np.testing.assert_allclose(read(text).channels[0].values, read(binary).channels[0].values, rtol=1e-5)
    for path in (text, binary):
        np.testing.assert_array_equal(read(path).channels[0].values, pyuff.UFF(str(path)).read_sets()["data"][:79_292])


def test_first_values_as_the_text_shows_them(data):
    for name, first in {"short.lvm": [0.914018, 1.204792], "scope_ALL0001.CSV": [-0.46, -30.4]}.items():
        assert [channel.values[0] for channel in read(data / "formats" / name).channels] == first


def test_a_tap_test_without_a_header_rings_at_a_known_mode(data):
    acceleration = read(data / "impact/tap_test.txt")["column_3"]
    peak_hz = np.abs(np.fft.rfft(acceleration.values)).argmax() / acceleration.duration_s
    assert min(abs(peak_hz - mode_hz) for mode_hz in (1058, 1941, 2605)) < 10


@pytest.mark.parametrize(
    ("file", "name", "unit", "rate_hz", "first"),
    [
        ("cwru/105.mat", "drive_end", "m/s^2", 12_000, -0.0830044 * 9.80665),
        ("ims/snapshots/2004.02.16.19.52.39", "bearing_2", "m/s^2", 20_480, 0.1 * 9.80665),
        ("whu/rub_4.csv", "shaft", "1", 2048, 0.03185803),
        ("rock-drill/drill_1.csv", "piston", "1", 50_000, 0.1225),
    ],
)
def test_public_sets_with_their_rigs(data, file, name, unit, rate_hz, first):
    recording = read(data / file, rig=data / file.split("/")[0] / "rig.toml")
    channel = recording[name]
    assert (channel.unit, channel.rate_hz, recording.warnings) == (unit, rate_hz, ())
    assert channel.values[0] == pytest.approx(first, rel=1e-5)
