"""Tables as loggers, serial monitors and people with spreadsheets leave them."""

import numpy as np
import openpyxl
import pytest

from rigscope.api.reading import read
from rigscope.core.errors import InputError
from rigscope.core.rig import validate_rig

G = 9.80665
A, B = np.random.default_rng(3).standard_normal((2, 60)).round(4)


def rows(form, step_ms=20):
    """Sixty lines. `stamp` is the time of day, and `sec` and `ms` are the parts of the time."""
    lines = []
    for n, (a, b) in enumerate(zip(A, B, strict=True)):
        sec, ms = divmod(n * step_ms, 1000)
        parts = {"t": n * step_ms / 1e3, "sec": sec, "ms": ms, "us": 1000 * ms, "stamp": f"09:00:{sec:02}.{ms:03}"}
        late = {"late": parts["t"] + 0.1, "later": f"09:00:{parts['t'] + 0.1:06.3f}", "wrap": (sec + 59) % 60}
        lines.append(form.format(n=n, a=a, b=b, minute=10 + (sec > 0), all_ms=n * step_ms, **parts, **late) + "\n")
    return "".join(lines)


LOGGER = "Model,GL820\nSampling,20ms\nData\nNumber,Date&Time,ms,CH1,CH2\nNO.,Time,ms,V,mV\n"
PLAIN = {"a": ("1", 1), "b": ("1", 1)}
# Each table holds A and B at 50 Hz, under these names, in these SI units and times these factors.
TABLES = {
    "a stamp and its milliseconds": (
        LOGGER + rows("{n},2025/01/15 09:00:{sec:02},{ms},{a:+},{b:+}"),
        {"CH1": ("V", 1), "CH2": ("V", 1e-3)},
    ),
    "a date, a time and microseconds": ("Date;Time;usec;a;b\n" + rows("15.01.2025;09:00:{sec:02};{us};{a};{b}"), PLAIN),
    "seconds and nanoseconds": ("secs,nsecs,a,b\n" + rows("175000000{sec},{us}000,{a},{b}"), PLAIN),
    "hours to milliseconds": ("Hour,Min,Sec,ms,a,b\n" + rows("9,{minute},{wrap},{ms},{a},{b}"), PLAIN),
    "an arrow after the stamp": (
        rows("{stamp} -> {a},{b}"),
        {"column_2": ("1", 1), "column_3": ("1", 1)},
    ),
    "a stamped heading": ("08:59:59.900 -> a\tb\n" + rows("{stamp} -> {a}\t{b}"), PLAIN),
    "a stamp in brackets": (rows("[2025-01-15 {stamp}] a={a} b={b}"), PLAIN),
    "names in the cells": ("fs=50\n" + rows("a:{a},b:{b}"), PLAIN),
    "names and units in the cells": (
        "Sensor ready\n" + rows("time: {all_ms} ms | Acc X = {a} g | p = {b}bar"),
        {"Acc X": ("m/s^2", G), "p": ("Pa", 1e5)},
    ),
    "units in the cells": ("time,a,b\n" + rows("{t} s,{a} V,{b} m/s2"), {"a": ("V", 1), "b": ("m/s^2", 1)}),
    "units after decimal commas": (
        "time;a;b\n" + rows("{all_ms} ms;{a} kN;{b}").replace(".", ","),
        {"a": ("N", 1e3), "b": ("1", 1)},
    ),
    "units between spaces": (
        rows("{all_ms} ms {a} g {b} V"),
        {"column_2": ("m/s^2", G), "column_3": ("V", 1)},
    ),
    "times headed by their unit": (
        "in s,C1 in V,C2 in mV\n" + rows("{t:.5E},{a},{b}"),
        {"C1": ("V", 1), "C2": ("V", 1e-3)},
    ),
    "times headed ms": ("ms,a,b\n" + rows("{all_ms},{a},{b}"), PLAIN),
    "a data rate in a comment": (
        "# Setup: data_rate = 50.0 Hz, filter = 5 Hz\ncount,a,b\n" + rows("{n},{a},{b}"),
        PLAIN,
    ),
    "a remark on the source": ("# Source: bench\n# fs = 50 Hz\ncount,a,b\n" + rows("{n},{a},{b}"), PLAIN),
    "names in two letter cases": ("fs=50\n" + rows("a:{a},b:{b}").replace("a", "A", 1), PLAIN),
    "a logging interval": ("Logging interval: 20 ms\nNumber,a,b\n" + rows("{n},{a},{b}"), PLAIN),
    "kinds of amplitude": (
        "t [s],a [mm/s rms],b (g pk)\n" + rows("{t},{a},{b}"),
        {"a": ("m/s", 1e-3), "b": ("m/s^2", G)},
    ),
}


@pytest.mark.parametrize("case", TABLES)
def test_a_table_gives_its_signals_with_no_warning(load, case):
    text, expected = TABLES[case]
    recording = load(text)
    assert (recording.names, recording.warnings) == (tuple(expected), ())
    for channel, (unit, factor), values in zip(recording.channels, expected.values(), (A, B), strict=True):
        assert (channel.unit, channel.rate_hz) == (unit, 50)
        np.testing.assert_allclose(channel.values, factor * values)


def test_a_stamp_beyond_the_calendar_is_refused(load):
    with pytest.raises(InputError, match="is no date or time"):
        load("time,a\n" + rows("9999-12-31 23:59:60.{n:02},{a}"))


def test_a_baud_rate_is_no_sample_rate(load):
    with pytest.raises(InputError, match="no sample rate"):
        load("Data rate: 9600\na,b\n" + rows("{a},{b}"))


def test_a_rate_in_the_rig_that_would_make_a_record_last_for_years_is_refused(load):
    channels = [{"name": "a", "sensor": "voltage"}]
    rig = validate_rig({"name": "x", "kind": "rotor", "sample_rate_hz": 1e-4, "channels": channels})
    with pytest.raises(InputError, match=r"sample_rate_hz of 0\.0001.*over a year"):
        load("a\n" + 100 * rows("{a}"), rig=rig)
    assert len(load("a\n" + 100 * rows("{a}"), rig=rig, rate_hz=1e-4)["a"]) == 6000


def test_a_duration_beside_whole_seconds_is_a_signal(load):
    text = "time [s],cycle time [ms]\n" + "".join(f"{n},{500 + 100 * a:.0f}\n" for n, a in enumerate(A))
    assert load(text).names == ("cycle time",)


def test_points_of_measurement_are_no_volts(load):
    recording = load("time,point,a\n" + rows("{t},1V,{a}") + rows("{t},2V,{b}"))
    assert [(channel.name, channel.unit) for channel in recording.channels] == [("1V", "1"), ("2V", "1")]


def test_cells_in_two_units_are_refused_for_that(load):
    with pytest.raises(InputError, match="Line 2 has a value in mV where other rows have V"):
        load("time,a\n" + rows("{t} s,{a} V").replace(" V", " mV", 1))


def test_a_heading_and_a_row_of_units_that_disagree_give_a_warning(load):
    assert "both in kPa and in bar" in load("time,p [bar]\ns,kPa\n" + rows("{t},{a}")).warnings[0]


@pytest.mark.parametrize(
    ("heading", "other"),
    [("Magnetometer X (G)", "gauss"), ("Probe [mG]", "gauss"), ("Weight (g)", "grams"), ("thrust [g]", "grams")],
)
def test_gauss_and_grams_are_no_acceleration(load, heading, other):
    recording = load(f"Time (s),Accel X (g),{heading}\n" + rows("{t},{a},{b}"))
    first = [(channel.unit, channel.values[0]) for channel in recording.channels]
    assert first == [("m/s^2", pytest.approx(G * A[0])), ("1", B[0])]
    assert [f"may be {other}" in warning for warning in recording.warnings] == [True]


def test_a_g_is_an_acceleration_unless_something_speaks_against_it(load):
    recording = load("Time (s),CH1 [G],load side [G]\n" + rows("{t},{a},{b}"))
    assert ([channel.unit for channel in recording.channels], recording.warnings) == (["m/s^2"] * 2, ())
    rig = validate_rig({"name": "x", "kind": "rotor", "channels": [{"name": "thrust", "sensor": "accelerometer"}]})
    assert load("Time (s),thrust [g]\n" + rows("{t},{a}"), rig=rig)["thrust"].unit == "m/s^2"


@pytest.mark.parametrize(
    "text",
    [
        "time [s],a,time [s],b\n" + rows("{t},{a},{late:.2f},{b}"),
        "time a,a,time b,b\n" + rows("{stamp},{a},{later},{b}"),
        "time a,a,time b,b\n" + rows("2025-01-15 {stamp},{a},2025-01-15 {later},{b}"),
        "time [s],sensor,value\n" + rows("{t},a,{a}") + rows("{late:.2f},b,{b}"),
    ],
    ids=["seconds", "times of day", "dates", "stacked"],
)
def test_a_channel_whose_times_start_later_keeps_its_delay(load, text):
    recording = load(text)
    assert [channel.delay_s for channel in recording.channels] == pytest.approx([0, -0.1])
    assert ["'b' starts 0.1 s after 'a'" in warning for warning in recording.warnings] == [True]


@pytest.fixture(params=["xlsx", "csv"])
def sheet(request, tmp_path, load):
    """Reads a table of times and g with further cells, from a workbook or as the CSV that Excel saves of it."""

    def run(cells):
        book = openpyxl.Workbook()
        for row in [("Time [s]", "acc [g]"), *((n / 1000, float(a)) for n, a in enumerate(A))]:
            book.active.append(row)
        for place, value in cells.items():
            book.active[place] = value
        if request.param == "csv":
            return load(
                "".join(",".join("" if v is None else str(v) for v in row) + "\n" for row in book.active.values)
            )
        book.save(tmp_path / "run.xlsx")
        return read(tmp_path / "run.xlsx")

    return run


EXTRAS = {
    "a total": ({"B62": 37.5}, "37.5"),
    "results below an empty row": ({"B63": 37.5, "B64": 0.7, "B65": 2.0}, "37.5"),
    "a total with its label on the right": ({"B62": 37.5, "C62": "sum"}, "37.5"),
    "a total with its label on the left": ({"A62": "Sum", "B62": 37.5}, "37.5"),
    "notes after a gap": ({"D1": "RMS", "E1": 0.35, "D2": "Peak", "E2": 0.5}, "left out"),
    "notes with no gap": ({"C3": "Peak", "D3": 0.5, "C4": "Mean", "D4": 0.1}, "left out"),
    "results below their labels": ({"D1": "RMS", "D2": 0.35, "E1": "Peak", "E2": 0.5}, "left out"),
    "many results": ({f"{c}{n}": v for n in range(2, 9) for c, v in (("E", f"band {n}"), ("F", n / 7))}, "left out"),
}


@pytest.mark.parametrize("case", EXTRAS)
def test_results_below_and_notes_beside_a_table_are_no_samples(sheet, case):
    cells, words = EXTRAS[case]
    recording = sheet(cells)
    assert [(c.name, c.rate_hz, c.unit) for c in recording.channels] == [("acc", 1000, "m/s^2")]
    np.testing.assert_allclose(recording["acc"].values, G * A)
    assert words in " ".join(recording.warnings)


def test_a_total_below_a_table_without_times(load):
    numbered = load("No,a\n" + rows("{n},{a}") + ",37.5\n", rate_hz=50)
    assert (len(numbered["a"]), "37.5" in numbered.warnings[0]) == (60, True)
    assert "if they are totals" in load("a,b\n" + rows("{a},{b}") + "\n37.5,12\n", rate_hz=50).warnings[0]
