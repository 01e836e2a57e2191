"""Recordings to and from pandas."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from rigscope.api.converting import convert, from_dataframe, to_dataframe
from rigscope.core.channel import Channel
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording

VALUES = np.random.default_rng(0).standard_normal(50)
START = datetime(2024, 5, 1, tzinfo=UTC)
RECORDING = Recording(
    [Channel("p (bar)", VALUES, 51_200 / 3, unit="Pa"), Channel("time", VALUES, 51_200 / 3)],
    simulated=True,
    complete=False,
    start_time=START,
)


def test_there_and_back_and_through_a_csv(tmp_path):
    convert(RECORDING, tmp_path / "run.csv")
    frames = (
        to_dataframe(RECORDING),
        pd.read_csv(tmp_path / "run.csv"),
        pd.read_csv(tmp_path / "run.csv", index_col=0),
    )
    for back in map(from_dataframe, frames):
        assert [(c.name, c.unit, c.rate_hz) for c in back.channels] == [
            ("p (bar)", "Pa", 51_200 / 3),
            ("time", "1", 51_200 / 3),
        ]
        assert (back.simulated, back.complete, back.start_time) == (True, False, START)
        np.testing.assert_allclose(back["time"].values, VALUES)


def test_a_thinned_frame_has_the_rate_of_its_index():
    assert from_dataframe(to_dataframe(RECORDING).iloc[::2])["time"].rate_hz == pytest.approx(51_200 / 6)


@pytest.mark.parametrize(
    "times",
    [pd.date_range(START, periods=50, freq="4ms"), pd.timedelta_range(0, periods=50, freq="4ms"), np.arange(50) / 250],
)
def test_the_rate_comes_from_an_index_or_a_column(times):
    for frame in (pd.DataFrame({"p [kPa]": VALUES}, index=times), pd.DataFrame({"time": times, "p [kPa]": VALUES})):
        (channel,) = from_dataframe(frame).channels
        assert (channel.name, channel.unit, channel.rate_hz) == ("p", "Pa", 250)
        np.testing.assert_allclose(channel.values, 1000 * VALUES)


def test_given_units_missing_values_and_text():
    frame = pd.DataFrame({"a": pd.array([1, None, 3], "Int64"), "note": list("xyz")})
    recording = from_dataframe(frame, rate_hz=5, units={"a": "mm"})
    np.testing.assert_array_equal(recording["a"].values, [1e-3, np.nan, 3e-3])
    assert len(recording.warnings) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no sample rate"),
        ({"rate_hz": 1, "units": {"b": "g"}}, "units names 'b'"),
        ({"units": {"a": "ells"}}, "unknown"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        from_dataframe(pd.DataFrame({"a": VALUES}), **options)


def test_channels_at_two_rates_make_no_frame():
    with pytest.raises(InputError, match="'a' has 50 samples at 1 Hz, 'b' has 50 samples at 2 Hz"):
        to_dataframe(Recording([Channel("a", VALUES, 1), Channel("b", VALUES, 2)]))
