"""The sample rate that the lines above a table state."""

import re
from collections.abc import Sequence
from itertools import pairwise

from rigscope.acquisition.readers.labels import hertz_in, rate_key, seconds_in
from rigscope.acquisition.readers.timing import rate_of_printed_step

_NUMBER = r"\d+(?: \d{3})*(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
_COUNTED = ("samples", "scans", "points", "per")  # as in `1000 samples per second`
_SETTING = re.compile(
    rf"""(?P<key>[^\W\d][\w ()\[\]/.]{{0,50}}?) (?P<link>[\s"]* [:=,;\t ] [\s",;:=+]*)
    (?P<number>{_NUMBER.replace(" ", "[ ]")})
    (?=(?P<gap>[ \t,;"]*) (?P<word>(?:[^\W\d]|/\s*\d)[\w/]*)? (?P<next>\s*[:=])?)""",
    re.VERBOSE,
)


def stated_rate(lines: Sequence[str], rows: Sequence[list[str]], delimiter: str) -> float | None:
    """The rate in a line such as `Sample rate: 50 kHz` or `Sampling Period,2E-05`, or in a cell below `Increment`."""
    for line in lines:
        for setting in _SETTING.finditer(line[:300]):
            text = setting["number"]
            in_cells = delimiter == "," and f",{text}" in line
            for key in _keys(setting):
                if rate_hz := _rate(key, text.partition(",")[0] if in_cells else text, _unit(setting)):
                    return rate_hz
    for keys, values in pairwise(rows):
        for key, value in zip(keys, values, strict=False):
            if re.fullmatch(_NUMBER, value) and (rate_hz := _rate(key, value, None)):
                return rate_hz
    return None


def _keys(setting: re.Match[str]) -> list[str]:
    """The key, and its last words. Amid other words `FS` may be a full scale."""
    words = setting["key"].split()
    whole, *tails = (" ".join(words[start:]) for start in range(len(words)))
    assigned = bool(set(":=") & set(setting["link"]))
    return [whole, *(key for key in tails if assigned or len(key) > 2)]


def _unit(setting: re.Match[str]) -> str | None:
    """The word after the number, unless it begins the next setting."""
    word = setting["word"]
    apart = setting["gap"].strip(" ") or setting["next"]
    return None if apart and not (hertz_in(word) or seconds_in(word)) else word


def _rate(key: str, text: str, unit: str | None) -> float | None:
    meaning = rate_key(key)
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
