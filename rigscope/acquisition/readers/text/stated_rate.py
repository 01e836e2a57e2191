"""The sample rate that the lines above a table state."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile

from rigscope.acquisition.readers.contents import listing
from rigscope.acquisition.readers.labels import hertz_in, plain, rate_key, seconds_in, split_label, words_in
from rigscope.acquisition.readers.text.preamble import Preamble, Row, Stated, trimmed
from rigscope.acquisition.readers.timing import rate_of_printed_step

_NUMBER = r"\d+(?: \d{3})*(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
_SAME_RATE = 0.01
_COUNTED = ("samples", "scans", "points", "per")  # as in `1000 samples per second`
_SETTING = re.compile(
    rf"""(?P<key>[^\W\d][\w ()\[\]/.]{{0,50}}?) (?P<link>[\s"]* [:=,;\t ] [\s",;:=+]*)
    (?P<number>{_NUMBER.replace(" ", "[ ]")})
    (?=(?P<gap>[ \t,;"]*) (?P<word>(?:[^\W\d]|/\s*\d)[\w/]*)? (?P<next>\s*[:=])?)""",
    re.VERBOSE,
)


def rate_in(line: str, delimiter: str = "") -> float | None:
    """The rate in a line such as `Sample rate: 50 kHz` or `Sampling Period,2E-05`."""
    for setting in _SETTING.finditer(line[:300]):
        text = setting["number"]
        in_cells = delimiter == "," and f",{text}" in line
        for key in _keys(setting):
            if rate_hz := _rate(key, text.partition(",")[0] if in_cells else text, _unit(setting)):
                return rate_hz
    return None


def stated_rates(preamble: Preamble, labels: Sequence[str]) -> Stated:
    """The rate of each column: from a row with one for each, or from lines or cells that state one for all."""
    for row in preamble.rows:
        if len(set(rates := _row_of_rates(row))) > 1:
            if spread := preamble.spread([repr(rate_hz) for rate_hz in rates]):
                return Stated(rates_hz=[float(cell) if cell else None for cell in spread])
            return Stated(rate_doubt=f"The header's {len(rates)} rates do not match its {preamble.width} columns.")
    delimiter = preamble.layout.delimiter
    lines = [*preamble.lines, *map(delimiter.join, preamble.beside)]
    lines += [f"{row[0]} {row[1]}" for row in preamble.rows if len(row) > 1 and row[0].endswith(":")]
    found = {line: rate_hz for line in lines if (rate_hz := rate_in(line, delimiter))}
    below = (
        _rate(key, value, None)
        for keys, values in pairwise(preamble.rows)
        for key, value in zip(keys, values, strict=False)
        if re.fullmatch(_NUMBER, value)
    )
    first = next(iter(found.values()), None) or next(filter(None, below), None)
    if first is None or all(math.isclose(first, other, rel_tol=_SAME_RATE) for other in found.values()):
        return Stated(rates_hz=[first] * len(labels))
    return _rates_by_name(found, labels, first)


def _row_of_rates(row: Row) -> list[float]:
    """The rates of a row such as `Sample rate,5000,1000` or `dt=1 ms,dt=5 ms`, if each of its cells has one."""
    key = row[0].rstrip(": ")
    cells = [f"{key}: {cell}" for cell in row[1:] if cell and cell != row[0]] if rate_key(key) else trimmed(row)
    rates = list(takewhile(bool, (rate_in(cell) or 0.0 for cell in cells)))
    return rates if len(rates) == len(cells) else []


def _rates_by_name(found: Mapping[str, float], labels: Sequence[str], first: float) -> Stated:
    """Where lines state different rates, each goes to the column that it mentions."""
    words = {line: f" {' '.join(words_in(line))} " for line in found}
    names = [f" {' '.join(words_in(split_label(label)[0]))} " for label in labels]
    own = [next((found[line] for line in found if name.strip() and name in words[line]), None) for name in names]
    rates = listing([f"{rate_hz:g}" for rate_hz in dict.fromkeys(found.values())], quote="")
    doubt = f"The header states several rates ({rates} Hz), and the first is used. --rate sets another."
    return Stated(rates_hz=own) if all(own) else Stated(rates_hz=[each or first for each in own], rate_doubt=doubt)


def _keys(setting: re.Match[str]) -> list[str]:
    """The key, and its last words. Amid other words `FS` may be a full scale."""
    words = setting["key"].split()
    whole, *tails = (" ".join(words[start:]) for start in range(len(words)))
    assigned = bool(set(":=") & set(setting["link"]))
    # Such a word speaks of sampling only where it stands alone, with a unit: there is also a rotation rate.
    if plain(whole) in ("rate", "sampling") and hertz_in(setting["word"]):
        whole = "fs"
    elif plain(whole) in ("interval", "sampling") and seconds_in(setting["word"]):
        whole = "dt"
    return [whole, *(key for key in tails if (assigned or len(key) > 2) and not plain(key).startswith("rate"))]


def _unit(setting: re.Match[str]) -> str | None:
    """The word after the number, unless it begins the next setting."""
    word = setting["word"]
    apart = setting["gap"].strip(" ") or setting["next"]
    return None if apart and not (hertz_in(word) or seconds_in(word)) else word


def _rate(key: str, text: str, unit: str | None) -> float | None:
    meaning = rate_key(key) or (rate_key(f"{key} {unit}") if unit else None)
    number = text.replace(" ", "").replace(",", ".")
    if meaning is None or number.count(".") > 1:
        return None
    is_step, factor = meaning
    if unit and (is_step or unit.lower() not in _COUNTED):
        factor = (seconds_in(unit) if is_step else hertz_in(unit)) or 0.0
    if not factor:
        return None  # the number is in a unit that we do not know
    if is_step:
        return rate_of_printed_step(number, factor)
    if factor == 1 and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", number):
        return None  # 51,200 Hz and 51.200 Hz each have two readings
    return float(number) * factor if 0 < float(number) < 1e15 else None
