"""Tables whose names, header and values must be weighed together, and the layouts of instruments."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.tables import make_table, outcome
from rigscope.core.errors import InputError
from rigscope.core.rig import validate_rig

G = 9.80665
A, B, C = np.round(np.random.default_rng(4).standard_normal((3, 40)), 3)
START = datetime(2025, 5, 17, 9, 30)


def rows(pattern, rate_hz=500, order=range(40)):
    def cells(i):
        t = i / rate_hz
        stamp = f"{START + timedelta(seconds=t):%Y-%m-%d %H:%M:%S.%f}"
        times = {"t": t, "ms": 1e3 * t, "unix": 1.75e9 + t, "unix_ms": 1.75e12 + 1e3 * t, "unix_ns": 1.75e18 + 1e9 * t}
        return {
            "i": i,
            "n": i + 1,
            "a": A[i],
            "b": B[i],
            "c": C[i],
            "stamp": stamp,
            "short": stamp.rstrip("0").rstrip("."),
        } | times

    return "".join(pattern.format(**cells(i)) + "\n" for i in order)


def described(recording):
    return [(c.name, c.unit, c.rate_hz, len(c), pytest.approx(c.values[0])) for c in recording.channels]


def pair(first, second, units=("1", "1"), factors=(1, 1)):
    return [(first, units[0], 500, 40, A[0] * factors[0]), (second, units[1], 500, 40, B[0] * factors[1])]


AB, VOLTS, IN_UNITS = pair("a", "b"), ("V", "V"), pair("a", "b", ("m/s^2", "Pa"), (G, 1e5))
TIMED = rows("{t:.3f},{a},{b}")
BARE = rows("{a},{b}")
TABS = rows("{t:.3f}\t{a}\t{b}")
LGRAPH = "Oscilloscope Data File\nNumber Of Channels : 2\nInput Rate In kHz: 0.500000\nData Format: Volts\n"
CATMAN = "HBM_CATMAN_DATAFILE_40\n\n17.05.2025\n09:30\nCHANNELS: 3\nSEPARATOR: 9\nMAXLINES: 40\n\n"
PULSE = "Pulse Version:\t80\nX-Axis size:\t40\nX-Axis unit:\ts\nX-Axis delta:\t2.0e-003\nAmplitudeUnit:\tPa\n\n"

RIGHT = {
    "axes with a stated rate": ("Sample rate: 500 Hz\nx_axis,y_axis\n" + BARE, pair("x_axis", "y_axis")),
    "axes with a time": ("Time (s),X-Axis,X Value\n" + TIMED, pair("X-Axis", "X Value")),
    "X in seconds": ("X,CH 1 (V),CH 2 (V)\n" + TIMED, pair("CH 1", "CH 2", VOLTS)),
    "a key before the names": (";Title, logger\n;SampleRate, 500,Hz\n;Headers, time,a,b\n" + TIMED, AB),
    "an unknown key before the names": ("Spaltenköpfe;Zeit;a;b\n" + TIMED.replace(",", ";"), AB),
    "a key in the first cell": ("# Columns: time, a, b\n" + TIMED, AB),
    "a setting after the names": ("time,a,b,gain=20\n" + TIMED, AB),
    "a long setting above": ("Model,Q7,rev,B,serial,12\ntime,a,b\n" + TIMED, AB),
    "settings below the names": ("time,a [g],b [bar]\nCoupling,AC,DC\nRange,5 V,10 V\n" + TIMED, IN_UNITS),
    "settings and no names": ("Coupling,AC,DC\n" + TIMED, pair("column_2", "column_3")),
    "settings that look like rows": ("fs=500\nOperator,Smith\n" + BARE, pair("column_1", "column_2")),
    "no name for the row numbers": ('"time","a","b"\n' + rows('"{n}",{t:.3f},{a},{b}'), AB),
    "one name for date and time": ("time a b\n" + rows("{stamp} {a} {b}"), AB),
    "rows with keys": ("Einheit;g;bar\nName;a;b\nAbtastrate;500;500\n" + BARE.replace(",", ";"), IN_UNITS),
    "keys above their values": ("channel names:\na\tb\ndt:\n0.002\t0.002\ndata:\n" + rows("{a}\t{b}"), AB),
    "ms by a setting": ("Time unit: ms\ntime,a,b\n" + rows("{ms:.0f},{a},{b}"), AB),
    "ms by a remark": ("# All times are in milliseconds\ntime,a,b\n" + rows("{ms:.1f},{a},{b}"), AB),
    "a rate beside the shaft's": ("Rotation rate (Hz): 25\nRate: 500 Hz\na,b\n" + BARE, AB),
    "ms by the rate": ("fs = 500\ntime,a,b\n" + rows("{ms:.1f},{a},{b}"), AB),
    "ms by the name": ("uptime_ms,a,b\n" + rows("{ms:.0f},{a},{b}"), AB),
    "an unknown word for time": ("fs = 500\na,Aika,b\n" + rows("{a},{t:.3f},{b}"), AB),
    "unix ms": ("timestamp,a,b\n" + rows("{unix_ms:.0f},{a},{b}"), AB),
    "unix ns and seconds": ("time,seconds_elapsed,a,b\n" + rows("{unix_ns:.0f},{t:.3f},{a},{b}"), AB),
    "a second clock": ("Timestamp,Time (s),a,b\n" + rows("{ms:.0f}.5,{t:.3f},{a},{b}"), AB),
    "a second clock amid signals": ("Time (s),a,Timestamp,b\n" + rows("{t:.3f},{a},{ms:.0f}.5,{b}"), AB),
    "a coarse second clock": ("when,t,a,b\n" + rows("{stamp:.19},{t:.3f},{a},{b}"), AB),
    "stacked": ("time,sensor,acc\n" + rows("{t:.3f},a,{a}\n{t:.3f},b,{b}"), AB),
    "stacked at their own times": ("time,Ort,acc\n" + rows("{t:.3f}0,a,{a}\n{t:.3f}7,b,{b}"), AB),
    "stacked in blocks": ("where,t,acc\n" + rows("a,{t:.3f},{a}") + rows("b,{t:.3f},{b}"), AB),
    "stacked by number": ("time,id,acc\n" + rows("{t:.3f},1,{a}\n{t:.3f},2,{b}"), pair("id_1", "id_2")),
    "stacked with units": ("time,tag,value,unit\n" + rows("{stamp},a,{a},g\n{stamp},b,{b},bar"), IN_UNITS),
    "Campbell": (
        '"TOA5","st","CR1000","1","os"\n"TIMESTAMP","RECORD","a","b"\n"TS","RN","g","bar"\n"","","Smp","Avg"\n'
        + rows('"{short}",{i},{a},{b}'),
        IN_UNITS,
    ),
    "catman": (
        CATMAN + "a CH=1\tb CH=2\tZeit  1 - Standardmessrate CH=3\ng\tbar\ts\ndt =2 ms\tdt =2 ms\tdt =2 ms\n"
        "Kein Filter\tBessel\t-\n\n" + rows("{a}\t{b}\t{t:.3f}").replace(".", ","),
        IN_UNITS,
    ),
    "LGraph": (
        f"{LGRAPH}Time markers scale: миллисекунды\n\nData as Time Sequence:\n     Ch  1    Ch  2\n\n".encode("cp1251")
        + rows("  {ms:.4f}   {a}   {b}").encode(),
        pair("Ch 1", "Ch 2", VOLTS),
    ),
    "LGraph without times": (f"{LGRAPH}\n  Ch  1    Ch  2\n\n" + rows("  {a}   {b}"), pair("Ch 1", "Ch 2", VOLTS)),
    "PULSE": (PULSE + "Signal:\tmic\n" + rows("{n}\t {t:.10e}\t {a:.5e}"), [("mic", "Pa", 500, 40, A[0])]),
    "VibraQuest": (
        "Title:\trun\nLegend\ta\tspare\tb\nOn/Off\tON\tOFF\tON\nVolts/Unit\t1.0\t0.1\t0.1\n\n"
        "Time (seconds) and Data Channels\n" + TABS.replace("\n", "\t\n"),
        AB,
    ),
    "Rigol": (
        "X,CH1,Start,Increment,\nSequence,Volt,-2e-03,2.000000e-03,\n" + rows("{i},{a},"),
        [("CH1", "V", 500, 40, A[0])],
    ),
    "Yokogawa": ('"TraceName","a","b"\n"VUnit","g","bar"\n"SampleRate",500,500\n' + rows(",{a},{b}"), IN_UNITS),
}


@pytest.mark.parametrize("form", RIGHT)
def test_read_rightly_and_without_a_warning(load, form):
    content, expected = RIGHT[form]
    recording = load(content)
    assert (described(recording), recording.warnings) == (expected, ())


SLOW = [("a", "1", 500, 40, A[0]), ("b", "1", 125, 10, B[0])]
SHORT_B = rows("{a},{b}", order=range(10)) + rows("{a},", order=range(10, 40))
TWO_RATES = {
    "a row of rates": "Name,a,b\nSample rate (Hz),500,125\n" + SHORT_B,
    "a step in each cell": "a,b\ndt=2 ms,dt=8 ms\n" + SHORT_B,
    "a line for each": "b sample rate: 125 Hz\na sample rate: 500 Hz\na,b\n" + SHORT_B,
    "every fourth row": "time,a,b\n" + "".join(f"{i / 500},{A[i]},{'' if i % 4 else B[i // 4]}\n" for i in range(40)),
    "both times first": "time1,time2,a,b\n"
    + "".join(f"{i / 500},{i / 125 if i < 10 else ''},{A[i]},{B[i] if i < 10 else ''}\n" for i in range(40)),
}


@pytest.mark.parametrize("form", TWO_RATES)
def test_each_channel_keeps_its_own_rate(load, form):
    recording = load(TWO_RATES[form])
    assert (described(recording), recording.warnings) == (SLOW, ())
    assert described(load(TWO_RATES[form], rate_hz=500)) == SLOW


DOUBTFUL = {
    "differ in length": "fs=500\na,b\n" + SHORT_B,
    "more names than": "fs=500\nKopf,a,b\n" + BARE,
    "2 names for 3 columns": "a,b\n" + TIMED,
    "Two rows could name": "fs=500\na,b\nleft,right\n" + BARE,
    "several rates": "Sample rate: 500\nScan rate: 20\na,b\n" + BARE,
    "read in seconds": "time,a,b\n" + rows("{t:.2f},{a},{b}", 20),
    "columns disagree": "Time (s),Timestamp (s),a\n" + rows("{t:.3f},{i},{a}"),
    "fill the same rows": "t (s),a,uptime (s),b\n" + rows("{t:.3f},{a},{i}.5,{b}"),
    "does not rise": "fs=500\ntime,b\n" + BARE,
    "runs like a clock": "fs=70\nAika,a,b\n" + TIMED,
    "stands in 2 rows": "time,a\n" + rows("{t:.3f},{a}\n{t:.3f},{b}"),
    "row numbers in 'index'": "fs=500\nindex,a\n" + rows("{i},{a}", order=[*range(9), *range(12, 40)]),
    "first row has no time": "time,a,b\n,10,20\n" + TIMED,
    "may be a damaged row": "time,a,b\nabout 0,1,2\n" + TIMED,
    "hold text are left out: 'a'": "time,a,b\n" + "".join(f"{i / 500},({i % 3}),{B[i]}\n" for i in range(40)),
    "overload marker 9.9e+37": "time,a,b\n" + TIMED.replace(f",{A[3]},", ",9.9E+37,"),
    "error code": "time,a,b\n" + TIMED.replace(f",{A[3]},", ",-9999,"),
    "as raw counts do": "time,a [g]\n" + rows("{t:.3f},{n}00"),
    "declares 40 rows": PULSE + rows("{n}\t {t:.10e}\t {a:.5e}", order=range(30)),
    "not in volts": LGRAPH.replace("Volts", "ADC codes") + "  Ch  1    Ch  2\n" + rows("  {i}   {n}"),
    "converter counts": "Vertical Units,V\nVertical Scale,2\nSampling Period,2e-3\nMode,Fast\nWaveform Data,\n"
    + rows("{n},"),
}


@pytest.mark.parametrize("words", DOUBTFUL)
def test_clues_that_disagree_give_a_warning(load, words):
    assert words in load(DOUBTFUL[words]).warnings[0]


def test_an_overload_marker_is_no_reading(load):
    values = load("time,a [V]\n" + rows("{t:.3f},{a}").replace(f",{A[3]}\n", ",-9.9E+37\n"))["a"].values
    np.testing.assert_array_equal(values, np.where(np.arange(40) == 3, np.nan, A))


@pytest.mark.parametrize("times", ["{stamp}", "{t:.3f}", "{unix_ms:.0f}"])
@pytest.mark.parametrize("options", [{}, {"rate_hz": 500}])
def test_the_newest_row_may_come_first(load, times, options):
    recording = load("time,a\n" + rows(times + ",{a}", order=range(39, -1, -1)), **options)
    assert (recording["a"].rate_hz, recording["a"].values.tolist()) == (500, A.tolist())
    assert "backwards" in recording.warnings[0]
    starts = {"{stamp}": START, "{unix_ms:.0f}": datetime.fromtimestamp(1.75e9, UTC)}
    assert recording.start_time == starts.get(times)


@pytest.mark.parametrize(
    "header", ["Frequency [Hz],a,b\n", "fs=2000\nf,a,b\n", "Horizontal Units,Hz\n", PULSE.replace("\ts\n", "\tHz\n")]
)
def test_a_spectrum_is_refused(load, header):
    with pytest.raises(InputError, match="spectrum"):
        load(header + TIMED.replace(",", "\t" if "\t" in header else ","), rate_hz=500)


def test_a_time_since_power_on_is_no_unix_time(load):
    with pytest.raises(InputError, match="--time-unit"):
        load("time,a\n" + "".join(f"{1_750_000_000 + 2000 * i},{A[i]}\n" for i in range(40)))


def test_a_state_that_changes_does_not_split_the_rows(load):
    content = (
        "time,state,a\n" + rows("{t:.3f},idle,{a}", order=range(20)) + rows("{t:.3f},run,{a}", order=range(20, 40))
    )
    assert described(load(content)) == AB[:1]


def test_counts_under_a_coarse_clock_are_not_the_numbers_of_sensors(load):
    counts = np.random.default_rng(0).integers(500, 520, 2000)
    recording = load("time [ms],adc,n\n" + "".join(f"{i * 2 // 5},{value},1\n" for i, value in enumerate(counts)))
    assert (recording["adc"].values.tolist(), recording["adc"].rate_hz) == (counts.tolist(), 2500)


def test_options_and_rig_keys_name_the_time_column_and_its_unit(load):
    content = "a,Takt,time\n" + rows("{a},{ms:.0f},{i}.5")
    keys = {"time_column": "takt", "time_unit": "ms"}
    rig = validate_rig({"name": "r", "kind": "rotor", "channels": [{"name": "a", "sensor": "voltage"}], **keys})
    for options in (keys, {**keys, "time_column": 2}, {**keys, "time_column": "2"}, {"rig": rig}):
        assert described(load(content, **options)) == AB[:1]
    assert load(content, rig=rig, time_unit="us")["a"].rate_hz == 500_000
    assert load(content, time_column="none", rate_hz=7).names == ("a", "Takt", "time")
    for options, message in (({"time_column": "Tact"}, "no time column 'Tact'.*'Takt'"), ({"time_unit": "m"}, "ms")):
        with pytest.raises(InputError, match=message):
            load(content, **options)


def test_every_column_is_accounted_for(load):
    recording = load("No,time [ms],Timestamp,a [g],note,b,spare\n" + rows("{n},{ms:.0f},{unix:.3f},{a},ok,{b},"))
    rate_from = "the time column 'time', in ms"
    assert {origin.name: origin[1:] for origin in recording.origins} == {
        "a": ("a channel", "a", rate_from, "the heading (g)"),
        "b": ("a channel", "b", rate_from, "nowhere"),
        "No": ("row numbers", None, None, None),
        "time": ("the time axis", None, None, None),
        "Timestamp": ("times that are not used", None, None, None),
        "note": ("left out, holding text", None, None, None),
        "spare": ("left out, being empty in the first rows", None, None, None),
    }


@pytest.mark.parametrize(("unit", "values"), [("K", (273.15, 373.15)), ("°F", (32.0, 212.0)), ("Deg C", (0.0, 100.0))])
def test_temperatures_become_celsius(load, unit, values):
    channel = load("time,oil [{}]\n0.000,{}\n0.001,{}\n".format(unit, *values))["oil"]
    assert (channel.unit, channel.values.tolist()) == ("°C", pytest.approx([0, 100], abs=1e-9))


def test_random_layouts_are_never_silently_wrong(tmp_path):
    outcomes = {seed: outcome(make_table(seed), tmp_path / "table.csv") for seed in range(200)}
    assert [seed for seed, name in outcomes.items() if name == "silently wrong"] == []
    assert Counter(outcomes.values())["right"] > 130  # so that warning of everything does not pass
