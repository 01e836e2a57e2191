"""What the words in a heading mean: a name with its unit, a time axis, a row counter or a sample rate."""

import math
import re
import unicodedata
from collections.abc import Iterable

from rigscope.core.units import parse_unit

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "с", "сек", "секунды", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds", "мс", "миллисекунды"), 1e-3),
    **dict.fromkeys(
        ("us", "μs", "usec", "micros", "microsec", "microsecond", "microseconds", "мкс", "микросекунды"), 1e-6
    ),
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanos", "nanosec", "nanoseconds", "нс"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes", "мин", "минуты"), 60.0),
    **dict.fromkeys(("h", "hour", "hours", "ч", "часы"), 3600.0),
    **dict.fromkeys(("day", "days"), 86_400.0),
}
_HERTZ = {
    **dict.fromkeys(("hz", "hertz", "s/s", "sa/s", "sps", "samples/s", "samples/sec", "1/s", "гц"), 1.0),
    **dict.fromkeys(("khz", "ks/s", "ksa/s", "ksps", "кгц"), 1e3),
    **dict.fromkeys(("mhz", "ms/s", "msa/s", "msps", "мгц"), 1e6),
    **dict.fromkeys(("ghz", "gs/s", "gsa/s"), 1e9),
}
_TIME = re.compile(
    r"(elapsed|rel|relative|abs|absolute|sample|test|run|unix|date)?"
    r"(times?|timestamps?|zeit|tiempo|temps|tempo|tijd|czas|cas|время|час|时间|時間)(elapsed|vector|axis|\d*)"
    r"|elapsed"
)
_SHORT_TIME = ("t", "tout", "tvec", "tsim", "xaxis", "xvalue")
_TIME_WORDS = ("epoch", "uptime", "clock", "ts", "utc", "unix", "zeitstempel", "horodatage")
_FREQUENCY = re.compile(
    r"(f|freqs?|frequenc(y|ies)|frequenz|fr[ée]quence|frecuencia|частота|频率)(k?hz|vector|axis)?|hz"
)
_NAMES_KEY = re.compile(
    r"(channel|column|signal|trace)?(names?|labels?)|channels?|columns?|headers?|fields|legend|source|signals?"
    r"|cols|headings?|variables"
    r"|kanal(name)?|bezeichnung|spalten|noms?|имя|каналы?"
)
_UNIT_KEY = re.compile(
    r"(vertical|v|y|channel|engineering)?units?(label|string|description)?"
    r"|einheit(en)?|unit[ée]s?|unidad(es)?|единицы?"
)
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|\d+")
_COUNTER = re.compile(
    r"|index|idx|n|no|nr|num(ber)?|row|seq|sequence|points?|samples?(no|nr|number|index|count)?|unnamed0|record|scan"
    r"|cnt|count(er)?|номер|отсчет"
)
_RATE = re.compile(
    r"fs|sr|ratehz|scanrate|samp(le|ling)?(rate|freq|frequency)|samplespersecond|sampledat"
    r"|(input|acquisition|outputdata)rate|odr|messrate|fréquencedéchantillonnage|frecuenciademuestreo|采样频?率"
    r"|abtastrate|abtastfrequenz|частота(дискретизации|опроса|выборки)"
)
_STEP = re.compile(
    r"dt|deltat|deltax|tinterval|tinc|x?increment|wfincrement|timestep|timeincrement|sampl(e|ing)(period|interval)"
    r"|abtastintervall|(период|шаг)дискретизации"
)
# These may also be a baud rate or a count, so they state a rate or a step only together with its unit.
_WITH_UNIT = re.compile(r"(data|log|logging|record|recording|capture|measurement|acq|daq|adc)(rate|frequency|interval)")
# Units that are plainly units, though we do not convert them.
_UNCONVERTED = ("%", "dB", "dBA")
_FULL_WIDTH = str.maketrans("（）［］\xa0", "()[] ")
_BRACKETED = re.compile(r"(.+?)[\s_/]*(\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\)|\{[^{}]*\})")
_PLOT = re.compile(r"(.+[)\]])( - .+)")  # as LabVIEW exports a graph: `Time (ms) - Plot 0`
_TIME_WITH_UNIT = re.compile(r"(.+?)(?:[_ ./-]+|(?=[MU][Ss]$|Sec))([^\W_]+)")
_SEPARATED = re.compile(r"(.*?)\s*(?:,|\s/|\bin\s)\s*(\S+(?: rms| pk)?)")


def plain(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", text.casefold())


def _bare(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().strip(" ()[].")


def seconds_in(unit: str | None) -> float | None:
    """How many seconds a unit of time is, or None for anything else."""
    return _SECONDS.get(_bare(unit or ""))


def hertz_in(unit: str | None) -> float | None:
    """How many hertz a unit of sample rate is, or None for anything else."""
    return _HERTZ.get(_bare(unit or ""))


def is_unit(text: str) -> bool:
    """Whether this is a unit that we know, of a signal or of time."""
    return bool(parse_unit(text) or seconds_in(text) or hertz_in(text)) or text.strip("()[]") in _UNCONVERTED


def split_label(label: str) -> tuple[str, str | None]:
    """The name and the unit in a heading such as `p [bar]`, `p (bar)`, `p, bar` or `time_ms`."""
    label = label.strip()
    text = label.translate(_FULL_WIDTH) if len(label) < 500 else ""
    if (parts := _PLOT.fullmatch(text)) and (axis := _BRACKETED.fullmatch(parts[1])) and is_unit(axis[2]):
        return axis[1] + parts[2], axis[2][1:-1].strip()
    if parts := _BRACKETED.fullmatch(text):
        name, unit = parts[1], parts[2][1:-1].strip()
        # Round brackets also hold remarks, and square ones straight after a name hold an index.
        if is_unit(unit) or is_time_name(name) or text[len(name) :].startswith(" ["):
            return (label, None) if unit.isdigit() and not text.endswith(" [1]") else (name, unit)
    if (parts := _TIME_WITH_UNIT.fullmatch(text)) and is_time_name(parts[1], short=True) and seconds_in(parts[2]):
        return parts[1], parts[2]
    if (parts := _SEPARATED.fullmatch(text)) and is_unit(parts[2]) and not parts[2].isdigit():
        return parts[1], parts[2]
    is_clear = len(label) > 2 or (len(label) == 2 and label.islower())  # S and MS may be anything
    return label, label if is_clear and seconds_in(label) in (1, 1e-3, 1e-6) else None


def unit_clashes(name: str, used: str, others: Iterable[str | None]) -> list[str]:
    """A warning if the file gives a column another unit than the one that is used."""
    meaning = parse_unit(used) or seconds_in(used) or used
    differing = [text for text in others if text and (parse_unit(text) or seconds_in(text) or meaning) != meaning]
    return [
        f"The file gives '{name}' both in {used} and in {other}, and {used} is used. A rig's source_unit sets another."
        for other in differing[:1]
    ]


def is_time_name(name: str, *, short: bool = False) -> bool:
    """Whether a name means time. `short` admits T and X-axis, which may also be a torque or a direction."""
    return bool(_TIME.fullmatch(plain(name.partition(" - ")[0]))) or (short and plain(name) in _SHORT_TIME)


def words_in(name: str) -> list[str]:
    """The words and numbers of a name such as `hostTime_2`, in lower case."""
    return [word.casefold() for word in _WORD.findall(name[:200])]


def mentions_time(name: str) -> bool:
    """Whether some word of a name speaks of time, as in `host_timestamp` or `seconds_elapsed`."""
    return any(word in _TIME_WORDS or is_time_name(word) or _is_unit_word(word) for word in words_in(name))


def time_unit_in(name: str) -> str | None:
    """The unit that the name of a time column holds as a word, as in `seconds_elapsed` or `uptime_ms`."""
    words = words_in(name)
    return next((word for word in words if _is_unit_word(word) or (word == words[-1] and seconds_in(word))), None)


def _is_unit_word(word: str) -> bool:
    return len(word) > 2 and (seconds_in(word) or math.inf) <= 1 and word != "second"


def is_frequency_name(name: str) -> bool:
    """Whether a name means frequency."""
    return bool(_FREQUENCY.fullmatch(plain(name)))


def is_names_key(key: str) -> bool:
    """Whether the channels' names follow this key."""
    return bool(_NAMES_KEY.fullmatch(plain(key)))


def is_unit_key(key: str) -> bool:
    """Whether the channels' units follow this key."""
    return bool(_UNIT_KEY.fullmatch(plain(key)))


def is_counter_name(name: str) -> bool:
    """Whether a name means the number of the row."""
    return bool(_COUNTER.fullmatch(plain(name)))


def rate_key(key: str) -> tuple[bool, float] | None:
    """For a key that names a sample rate or a time step: whether it is a step, and its unit in hertz or seconds."""
    parts = re.fullmatch(r"(.+?)(?: [Ii]n)?[\s_,(\[]+((?:[^\W_]|/)+)[)\]]?\s*", key[:100])
    for name, unit in ((key, None), *([(parts[1], parts[2])] if parts else [])):
        by_unit = unit and _WITH_UNIT.fullmatch(plain(name))
        if (by_unit or _RATE.fullmatch(plain(name))) and (factor := hertz_in(unit or "hz")):
            return False, factor
        if (by_unit or _STEP.fullmatch(plain(name))) and (factor := seconds_in(unit or "s")):
            return True, factor
    return None
