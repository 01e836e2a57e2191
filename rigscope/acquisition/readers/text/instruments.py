"""The layouts of particular instruments. Each entry has a mark that its header bears, and says what is stated there.

Whatever an entry leaves empty is found by the general rules.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from rigscope.acquisition.readers.labels import plain, seconds_in
from rigscope.acquisition.readers.text.preamble import Preamble, Stated, trimmed
from rigscope.acquisition.readers.text.stamps import parse_stamp
from rigscope.acquisition.readers.text.stated_rate import rate_in


class Instrument(NamedTuple):
    """`mark` is a pattern that is searched for in the header's lines."""

    name: str
    mark: str
    read: Callable[[Preamble], Stated]


def _campbell(header: Preamble) -> Stated:
    """The station, the names, the units, and how each column was processed."""
    names, units = (*header.rows[1:3], [], [])[:2]
    return Stated(labels=names, units=["" if unit in ("TS", "RN") else unit for unit in units])


def _catman(header: Preamble) -> Stated:
    """After the file's settings come the names, the units, and then many rows of settings for each channel."""
    start = next((at + 1 for at, row in enumerate(header.rows) if row[0].upper().startswith("MAXLINES")), 0)
    names, units = (*header.rows[start : start + 2], [], [])[:2]
    firsts = (row[0].partition("=")[2].strip() for row in header.rows if row[0].startswith("T0"))
    if not start or len(trimmed(names)) != header.width:
        return Stated()
    return Stated(
        labels=[re.sub(r"\s+CH=\d+$", "", name) for name in names],
        units=[] if any("=" in unit for unit in units) else units,
        start_time=parse_stamp(next(firsts, "")),
        declared_rows=header.count("MAXLINES"),
    )


def _lgraph(header: Preamble) -> Stated:
    """The channels are numbered below the settings. A first column of times has no name."""
    names = [" ".join(name.split()) for line in header.lines for name in re.findall(r"\bCh +\d+", line)]
    count = len(names) or header.count("Number Of Channels") or header.width
    times = ["time"] if header.width == count + 1 else []
    form = header.value("Data Format")
    in_volts = plain(form) in ("volts", "вольты")
    warnings = [f"The values are saved as '{form}' and not in volts, so they are uncalibrated."] if form else []
    decimation = header.count("Decimation") or 1
    return Stated(
        labels=times + (names or [""] * min(count, header.width)),
        units=[""] * len(times) + ["V" if in_volts else ""] * header.width,
        time_unit=unit if seconds_in(unit := header.value("Time markers scale")) else None,
        rate_doubt=f"The stated rate may be that before the decimation by {decimation}." if decimation > 1 else None,
        warnings=() if in_volts else tuple(warnings),
    )


def _pulse(header: Preamble) -> Stated:
    """Each row has its number, its place on the X axis, and the value."""
    name, unit = header.value("Signal"), header.value("AmplitudeUnit") or header.value("SignalUnit")
    axis = ["index", "time"][max(0, 3 - header.width) :]
    x_unit = header.value("X-Axis unit") or "s"
    return Stated(
        labels=[*axis, name],
        units=[*(x_unit if label == "time" else "" for label in axis), *[unit] * header.width],
        rates_hz=[rate_in(f"dt: {header.value('X-Axis delta')} {x_unit}")] * header.width,
        declared_rows=header.count("X-Axis size"),
    )


def _vibraquest(header: Preamble) -> Stated:
    """The legend names the channels after the times, and may also list those that were switched off."""
    names, states = trimmed(header.row("Legend")), header.row("On/Off")
    if len(names) >= header.width:
        names = [name for name, state in zip(names, states, strict=False) if state.upper() == "ON"]
    if len(names) != header.width - 1:
        return Stated()
    return Stated(labels=["time", *names], units=["s"], declared_rows=header.count("Total Data Rows"))


def _rigol(header: Preamble) -> Stated:
    """The start and the step stand to the right of the names and the units."""
    names, units = (*header.rows[-2:], [])[:2]
    count = next((place for place, name in enumerate(names) if plain(name) == "start"), 0)
    return Stated(labels=["index", *names[1:count]], units=["", *units[1:count]]) if count else Stated()


def _yokogawa(header: Preamble) -> Stated:
    """Every row is a setting, with a cell for each channel."""
    return Stated(labels=header.spread(header.row("TraceName")), units=header.spread(header.row("VUnit")))


def _instek_fast(header: Preamble) -> Stated:
    """The header gives volts, but the rows hold the converter's counts."""
    warning = "The oscilloscope saved converter counts (Fast CSV), so the channels are uncalibrated."
    return Stated(units=[""], warnings=(warning,))


INSTRUMENTS = (
    Instrument("Campbell Scientific TOA5", r'\A"?TOA5\b', _campbell),
    Instrument("HBM catman", r"\AHBM_CATMAN_DATAFILE", _catman),
    Instrument("L-Card LGraph", r"^Oscilloscope Data File", _lgraph),
    Instrument("Brüel & Kjær PULSE", r"^Pulse Version:", _pulse),
    Instrument("SpectraQuest VibraQuest", r"^Time \(seconds\) and Data Channels", _vibraquest),
    Instrument("Rigol", r"^X\W.*\WStart\WIncrement\W*\nSequence\W", _rigol),
    Instrument("Yokogawa", r'^"?TraceName\W', _yokogawa),
    Instrument("GW Instek, fast CSV", r"^Vertical Scale\W(?s:.*)^Mode\WFast\b", _instek_fast),
)


def find_instrument(header: Preamble) -> Instrument | None:
    """The first instrument whose mark the header bears."""
    text = "\n".join(line.strip() for line in header.lines)
    return next((each for each in INSTRUMENTS if re.search(each.mark, text, re.MULTILINE | re.IGNORECASE)), None)
