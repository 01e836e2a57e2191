"""The sample rate that the lines above a table state."""

import re
from collections.abc import Sequence
from itertools import pairwise

from rigscope.acquisition.readers.labels import hertz_in, rate_key, seconds_in
from rigscope.acquisition.readers.timing import rate_of_printed_step

_NUMBER = r"\d+(?: \d{3})*(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
_SETTING = re.compile(
    rf"""(?P<key>[^\W\d][\w ()\[\]/.]{{0,50}}?) [\s"]* [:=,;\t ] [\s",;:=+]*
    (?P<number>{_NUMBER.replace(" ", "[ ]")}) [ \t,;"]* (?=(?P<unit>[^\W\d][\w/]*)?)""",
    re.VERBOSE,
)


def stated_rate(lines: Sequence[str], rows: Sequence[list[str]], delimiter: str) -> float | None:
    """The rate in a line such as `Sample rate: 50 kHz` or `Sampling Period,2E-05`, or in a cell below `Increment`."""
    for line in lines:
        for key, text, unit in _SETTING.findall(line[:300]):
            in_cells = delimiter == "," and f",{text}" in line
            words = key.split()
            for start in range(len(words)):
                if rate_hz := _rate(" ".join(words[start:]), text.partition(",")[0] if in_cells else text, unit):
                    return rate_hz
    for keys, values in pairwise(rows):
        for key, value in zip(keys, values, strict=False):
            if re.fullmatch(_NUMBER, value) and (rate_hz := _rate(key, value, None)):
                return rate_hz
    return None


def _rate(key: str, text: str, unit: str | None) -> float | None:
    meaning = rate_key(key)
    number = text.replace(" ", "").replace(",", ".")
    if meaning is None or number.count(".") > 1:
        return None
    is_step, factor = meaning
    if is_step:
        return rate_of_printed_step(number, seconds_in(unit) or factor)
    factor = hertz_in(unit) or factor
    if factor == 1 and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", number):
        return None  # 51,200 Hz and 51.200 Hz each have two readings
    return float(number) * factor if 0 < float(number) < 1e15 else None
