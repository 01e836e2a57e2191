"""Text as people, spreadsheets and instruments save it."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from rigscope.core.errors import InputError

VALUES = np.round(3 * np.random.default_rng(1).standard_normal(40), 4)
ROWS = "".join(f"{index / 50_000:.5f},{value}\n" for index, value in enumerate(VALUES))
CLEAN = "time,p [bar]\n" + ROWS


def european(text):
    return text.replace(",", ";").replace(".", ",")


def rows(pattern, step=2e-5):
    return "".join(pattern.format(i=i, t=i * step, v=value, w=2 * value) + "\n" for i, value in enumerate(VALUES))


SAME_AS_CLEAN = {
    **{code: CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n"),
    "empty rows": CLEAN + ",\n,\n",
    "no last newline": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a\0\0",
    "semicolons": european(CLEAN),
    "tabs with decimal commas": european(CLEAN).replace(";", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "quoted decimal commas": "".join(
        '"' + european(line).replace(";", '","') + '"\n' for line in CLEAN.split("\n")[:-1]
    ),
    "title": "Hammer 3, second run\n\n" + CLEAN,
    "excel separator line": "sep=;\n" + european(CLEAN),
    "units row": "time,p\ns,bar\n" + ROWS,
    "units row in brackets": "TIME,p\n(S),[BAR]\n" + ROWS,
    "remarks around the units": "Time,p\nabout,left side\ns,bar\n,serial 12\n" + ROWS,
    "table of events above": "Type,Event,Time\n1,started,0\n2,stopped,5.2\n\nData\n" + CLEAN,
    "no unit for time": "time,p\n-,bar\n" + ROWS,
    "row of dashes": "time,p [bar]\n-,-\n" + ROWS,
    "heading on two lines": 'time,"p\n[bar]"\n' + ROWS,
    "heading in a comment": "# time,p (bar)\n" + ROWS,
    "comment amid the rows": CLEAN.replace("0.00020,", "# valve opened\n0.00020,"),
    "repeated heading": CLEAN.replace("0.00020,", "time,p [bar]\n0.00020,"),
    "unit after a comma": "t, s;p, bar\n" + european(ROWS),
    "milliseconds": "time_ms,p [bar]\n" + rows("{t:.2f},{v}", 0.02),
    "whole microseconds": "Time (µs),p [bar]\n" + rows("{t:.0f},{v}", 20),
    "time last": "p [bar],time\n" + rows("{v},{t:.5f}"),
    "pandas index": ",time,p [bar]\n" + rows("{i},{t:.5f},{v}"),
    "rate in a comment": "# Sample rate: 50 kHz\np [bar]\n" + rows("{v}"),
    "step in a setting": "dt = 20 us\nindex,p [bar]\n" + rows("{i},{v}"),
    "one column of decimal commas": "fs=50000\np [bar]\n" + rows("{v}").replace(".", ","),
    "unicode minus": CLEAN.replace("-", "−"),
    "fortran exponents": "time,p [bar]\n" + rows("{t:.5E},{v:.6E}").replace("E", "D"),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_every_form_reads_as_the_clean_file(load, form):
    recording = load(SAME_AS_CLEAN[form])
    (channel,) = recording.channels
    assert (channel.name, channel.unit, channel.rate_hz, recording.warnings) == ("p", "Pa", 50_000, ())
    np.testing.assert_allclose(channel.values, VALUES * 1e5, rtol=1e-14)


@pytest.mark.parametrize("names", ["time;gap\n", ""])
def test_bom_title_units_row_and_decimal_commas(load, names):
    (channel,) = load(f"Run 7\n{names}s;m\n0,00000;1,25\n0,00002;1,5\n".encode("utf-8-sig")).channels
    assert (channel.rate_hz, channel.values[1], channel.unit) == (50_000, 1.5, "m")


@pytest.mark.parametrize(
    ("heading", "encoding", "name", "unit"),
    [
        ("Время, с;Давление, МПа", "cp1251", "Давление", "Pa"),
        ("ВРЕМЯ;ДАВЛЕНИЕ [МПА]", "cp1251", "ДАВЛЕНИЕ", "Pa"),
        ("t;U, В", "cp1251", "U", "V"),
        ("Время, с;Давление, кПа", "cp866", "Давление", "Pa"),
        ("Время, с;Давление, кПа", "koi8-r", "Давление", "Pa"),
        ("Zeit;Öldruck außen [bar]", "cp1252", "Öldruck außen", "Pa"),
        ("Temps;Accélération à droite [m/s²]", "cp1252", "Accélération à droite", "m/s^2"),
        ("time;gap [µm]", "cp1252", "gap", "m"),
        ("Czas;Ciśnienie [bar]", "cp1250", "Ciśnienie", "Pa"),
        ("时间;振动加速度（g）", "gbk", "振动加速度", "m/s^2"),
        ("時間;ポンプの圧力 [MPa]", "cp932", "ポンプの圧力", "Pa"),
    ],
)
def test_code_pages(load, heading, encoding, name, unit):
    recording = load(f"{heading}\n{european(ROWS)}".encode(encoding))
    assert [(c.name, c.unit, c.rate_hz) for c in recording.channels] == [(name, unit, 50_000)]
    assert any("--encoding" in warning for warning in recording.warnings) == (not name.isascii())


def test_a_given_encoding_is_used_and_checked(load):
    content = f"time,Πίεση\n{ROWS}".encode("cp1253")
    assert load(content, encoding="cp1253").names == ("Πίεση",)
    with pytest.raises(InputError, match="not in the encoding utf-8"):
        load(content, encoding="utf-8")
    with pytest.raises(InputError, match="no encoding 'hex'"):
        load(content, encoding="hex")


OSCILLOSCOPES = {
    "counter and increment": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6e-02,2.000000e-05\n"
    + rows("{i},{v},{w},"),
    "numbered channels": "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.5E},{v:+.5E},{w:+.5E}"),
    "paired axes": "X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt\n" + rows("{t:.5f},{v},{t:.5f},{w}"),
    "source row": "Record Length,Analog:40\nSource,CH1,CH2\nSecond,Volt,Volt\n" + rows("{t:.5f},{v},{w}"),
    "units below, then a gap": "Time,Channel A,Channel B\n(ms),(V),(V)\n\n" + rows("{t:.2f},{v},{w}", 0.02),
    "settings above": (
        "Model,MSO4104\nSample Interval,2e-05,\nRecord Length,40,\nVertical Units,V,V\nVertical Scale,1,2\n"
        "Label,,\nTIME,CH1,CH2\n" + rows("{t:.5e},{v},{w}")
    ),
}


@pytest.mark.parametrize("form", OSCILLOSCOPES)
def test_oscilloscope_headers(load, form):
    recording = load(OSCILLOSCOPES[form])
    assert [(c.unit, c.rate_hz) for c in recording.channels] == [("V", 50_000)] * 2
    assert recording.warnings == ()
    np.testing.assert_allclose([c.values for c in recording.channels], [VALUES, 2 * VALUES])


def test_settings_to_the_left_of_the_rows(load):
    side = ["Record Length,4.0e+01", "Sample Interval,2.0e-05", ",", "Source,CH2", "Vertical Units,V"] + [","] * 35
    lines = zip(side, rows(",,{t:15.9f},{v:10.5f},").splitlines(), strict=True)
    (channel,) = load("".join(f"{left}{right}\n" for left, right in lines)).channels
    assert (channel.name, channel.unit, channel.rate_hz) == ("CH2", "V", 50_000)
    np.testing.assert_allclose(channel.values, VALUES)


@pytest.mark.parametrize(
    ("pattern", "start"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", datetime(2021, 6, 24, 23, 59, 59, 990_000, UTC)),
        ("%d.%m.%Y %H:%M:%S,%f", datetime(2021, 6, 24, 23, 59, 59, 990_000)),
        ("%d.%m.%Y;%H:%M:%S,%f", datetime(2021, 6, 24, 23, 59, 59, 990_000)),
        ("%m/%d/%Y %I:%M:%S.%f %p", datetime(2021, 6, 24, 23, 59, 59, 990_000)),
        ("%d-%b-%Y %H:%M:%S.%f", datetime(2021, 6, 24, 23, 59, 59, 990_000)),
        ("%H:%M:%S.%f", None),
        ("%M:%S.%f", None),
    ],
)
def test_date_stamps_across_midnight(load, pattern, start):
    first = datetime(2021, 6, 24, 23, 59, 59, 990_000)
    recording = load("".join(f"{first + timedelta(milliseconds=i):{pattern}};{v}\n" for i, v in enumerate(VALUES)))
    assert (recording.channels[0].rate_hz, recording.start_time, recording.warnings) == (1000, start, ())


def test_a_date_with_two_readings_gives_the_rate_but_no_start(load):
    recording = load("when,p\n" + rows("01/02/2024 10:00:{i:02},{v}"))
    assert (recording["p"].rate_hz, recording.start_time) == (1, None)
    assert "day or the month" in recording.warnings[0]


def test_unix_times(load):
    recording = load("timestamp,p\n" + "".join(f"{1.7e9 + i / 1000:.3f},{v}\n" for i, v in enumerate(VALUES)))
    assert (recording["p"].rate_hz, recording.start_time) == (1000, datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC))


@pytest.mark.parametrize(
    ("rate_hz", "digits"),
    [(51_200, ".6f"), (48_000, ".5f"), (12_000, ".4f"), (25_600, ".3f"), (12_000, ".6g"), (1000, ".0f")],
)
def test_rounded_times_give_the_true_rate_and_no_false_gap(load, rate_hz, digits):
    recording = load("time [s],p\n" + "".join(f"{i / rate_hz:{digits}},1.5\n" for i in range(6000)))
    assert (recording["p"].rate_hz, recording.warnings) == (rate_hz, ())


@pytest.mark.parametrize(("count", "lost"), [(12, range(5, 6)), (5000, range(2500, 2501)), (5000, range(100, 3100))])
def test_missing_rows_are_named(load, count, lost):
    recording = load("time,p\n" + "".join(f"{i / 1000:.3f},1.5\n" for i in range(count) if i not in lost))
    assert recording["p"].rate_hz == 1000
    (warning,) = recording.warnings
    assert f"gap from {(lost[0] - 1) / 1000:g} s to {lost.stop / 1000:g} s" in warning
    assert f"({len(lost):,} missing)" in warning


def test_uneven_times_are_reported(load):
    times = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.5, 500)) / 100
    recording = load("time,p\n" + "".join(f"{time:.5f},1.5\n" for time in times))
    assert recording["p"].rate_hz == pytest.approx(100, rel=0.05)
    assert "uneven" in recording.warnings[0]


def test_without_a_header_only_a_straight_ramp_is_time(load):
    assert [(c.name, c.rate_hz) for c in load(ROWS, "no extension").channels] == [("column_2", 50_000)]
    rising = "".join(f"{np.sin(i / 400):.6f},1.5\n" for i in range(600))
    assert load(rising, rate_hz=10).names == ("column_1", "column_2")


def test_letters_below_a_title_are_names_and_not_units(load):
    assert load("Run 3, hammer\nA,B\n" + rows("{v},{w}"), rate_hz=10).names == ("A", "B")


def test_a_torque_called_t_is_a_channel(load):
    assert load("T,p\n" + rows("{v},{w}"), rate_hz=10).names == ("T", "p")


@pytest.mark.parametrize(
    ("content", "option", "settled"),
    [
        ("1,5\n2,25\n3,5\n", "--decimal", {",": [1.5, 2.25, 3.5], ".": [1, 2, 3]}),
        ("a\tb\n1,500\t7\n2,250\t8\n", "--decimal", {",": [1.5, 2.25], ".": [1500, 2250]}),
    ],
)
def test_an_unclear_comma_names_the_option_that_settles_it(load, content, option, settled):
    with pytest.raises(InputError, match=f"unclear.*{option}"):
        load(content, rate_hz=1)
    for mark, values in settled.items():
        assert load(content, rate_hz=1, decimal=mark).channels[0].values.tolist() == values


def test_thousands_separators(load):
    assert load("a;b\n1.234,5;0,5\n12 000,25;1\n", rate_hz=1)["a"].values.tolist() == [1234.5, 12000.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,p\n" + rows("0.5,{v}"), "does not advance"),
        ("time,p\n", "no rows of numbers"),
        ("p\n1.5\n2.5\n", "no sample rate.*--rate"),
        ("time,p\n" + rows("{t:.0f},{v}", 20), "unit of the time column.*--rate"),
        ("time,p\n" + rows("45000.{i:06},{v}"), "unit of the time column"),
        (CLEAN.replace("0.00020,", "0.00020,x"), "Line 12, column 2: 'x"),
        (CLEAN.replace("0.00000,", "0.00000,x"), "Line 2, column 2"),
        (CLEAN.replace("0.00000,", "x0.00000,"), "Line 2 has text"),
        (CLEAN.replace("0.00020,", "0.00020,1,"), "Line 12 has 3 cells"),
        (CLEAN.replace("0.00020,", "second run\n0.00020,"), "Line 12 has text amid"),
        (CLEAN.replace("0.00020,", '0.00020,"x'), "Line 12"),
        (rows("{t:.5f} {v} {w}").replace("0.00020 ", ""), "Line 11 has 2 cells"),
        (CLEAN.replace(".", ","), "commas marked both"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals_name_the_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "-1.#IND"])
def test_a_missing_reading_stays_in_its_place(load, cell):
    recording = load(CLEAN.replace(f",{VALUES[10]}\n", f",{cell}\n"))
    assert np.flatnonzero(np.isnan(recording["p"].values)).tolist() == [10]
    assert "sample 11" in recording.warnings[0]


def test_what_is_left_out_is_reported(load):
    footer = load(CLEAN + "Total,12.5\n")
    assert (len(footer["p"]), footer.warnings) == (40, ("The text from line 42 on is left out: 'Total,12.5'.",))
    cut = load(CLEAN + "0.000")
    assert (len(cut["p"]), cut.complete) == (40, False)
    notes = load("time,p,note\n" + rows('{t:.5f},{v},"two\nlines"'))
    assert (len(notes["p"]), notes.warnings) == (40, ("Columns that hold text are left out: 'note'.",))


def test_columns_of_different_length_and_repeated_names(load):
    recording = load("a,a\n" + rows("{v},{w}") + "1.5,\n2.5,\n", rate_hz=1)
    assert {channel.name: len(channel) for channel in recording.channels} == {"a": 42, "a_2": 40}


def test_line_numbers_hold_far_into_a_long_file(load):
    with pytest.raises(InputError, match="Line 120,002, column 2"):
        load("a,b\n" + "1.25,2.25\n" * 120_000 + "1.5,oops\n", rate_hz=1)


def lvm_segment(first, names="a\tb", x_column=True):
    header = "Channels\t2\t\nY_Unit_Label\tg\tVolts\nDelta_X\t0.001\t0.001\n***End_of_Header***\n"
    header += f"X_Value\t{names}\tComment\n"
    return header + "".join(f"{i / 500 if x_column else ''}\t{i}\t{-i}\n" for i in range(first, first + 5)) + "\t\n"


LVM_HEADER = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\n"


def test_lvm_segments_join_and_the_time_column_overrules_the_header(load):
    recording = load(LVM_HEADER + lvm_segment(0) + lvm_segment(5), "run.lvm")
    assert (recording["b"].values.tolist(), recording["b"].rate_hz) == ([-i for i in range(10)], 500)
    (warning,) = recording.warnings
    assert "states 1000 Hz, but the time column runs at 500 Hz" in warning
    untimed = load((LVM_HEADER + lvm_segment(0, x_column=False)).replace("\t", ","), "run.lvm")
    assert (untimed["a"].rate_hz, untimed["a"].values[1], untimed.warnings) == (1000, 9.80665, ())


def test_lvm_segments_of_other_channels_are_not_joined(load):
    with pytest.raises(InputError, match="different channels"):
        load(LVM_HEADER + lvm_segment(0) + lvm_segment(5, "c\td"), "run.lvm")
