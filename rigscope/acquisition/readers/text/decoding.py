"""From bytes to lines: a text file's encoding, its first lines, and the rest in pieces."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from rigscope.acquisition.readers.contents import MAX_HEADER_LINES, MAX_LINE_CHARACTERS, READABLE
from rigscope.core.errors import InputError

_SNIFF_BYTES = 1 << 18
_HEAD_CHARACTERS = 1 << 22
_PIECE_CHARACTERS = 1 << 21
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CYRILLIC_PAGES = ("cp1251", "cp866", "koi8-r")
_OTHER_PAGES = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_COMMON_CYRILLIC = set("оеаинтсрвлкмдпуяі")
_UPPER, _LOWER = "[А-ЯЁІЇЄ]", "[а-яёіїє]"
_CYRILLIC_WORD = re.compile(
    rf"[«°№]?(?:{_UPPER}*|{_LOWER}+|[мкМК]{{1,2}}{_UPPER}{_LOWER}?|(?:{_UPPER}{_LOWER}+)+)»?(?:·.+)?"
)
_CYRILLIC_UNITS = "ВНс".encode("cp1251")
_SIGNS = "°²³µ·±\xa0–—".encode("cp1252")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1f]")
_QUOTED_BREAK = re.compile(r'(?<![^\n,;\t])("[^"\n]*(?:\n[^"\n]*){1,5}")(?![^\n,;\t])(.*)')
# Byte-order marks, zero-width spaces, and the padding and end-of-file marks of old loggers.
_INVISIBLE = "\ufeff\u200b\0\x1a"


class Piece(NamedTuple):
    """Whole lines as text and as UTF-8, with the number of the first and the count of their line breaks."""

    text: str
    encoded: bytes
    first_line: int
    breaks: int

    @classmethod
    def of(cls, text: str, first_line: int) -> "Piece":
        encoded = text.encode(errors="replace")
        return cls(text, encoded, first_line, int(np.count_nonzero(np.frombuffer(encoded, np.uint8) == ord("\n"))))


@dataclass(frozen=True)
class Text:
    """A text file with its first lines. `guessed` says that nothing but the look of its words gave the encoding."""

    path: Path
    encoding: str
    guessed: bool
    head: tuple[str, ...]
    rewrite: Callable[[str, int], str] = lambda text, _: text

    def rewritten(self, rewrite: Callable[[str, int], str]) -> "Text":
        """The text as a function changes it, which gets whole lines and the number of the first."""
        return replace(self, head=tuple(rewrite("\n".join(self.head), 1).split("\n")), rewrite=rewrite)

    def pieces(self, skip_lines: int) -> Iterator[Piece]:
        """The text after the first lines, in pieces of whole lines."""
        with _open(self.path, self.encoding) as file:
            for _ in range(skip_lines):
                file.readline()
            number = skip_lines + 1
            while text := file.read(_PIECE_CHARACTERS):
                text += file.readline(MAX_LINE_CHARACTERS + 1)
                _check_lines(text, number)
                yield (piece := Piece.of(self.rewrite(_tidy(text), number), number))
                number += piece.breaks

    def encoding_warnings(self, names: list[str]) -> list[str]:
        """A warning if a guessed code page shows in one of these names."""
        doubtful = [name for name in names if not name.isascii()] if self.guessed else []
        return [
            f"The file does not mark its encoding and was read as {self.encoding}. "
            f"If '{name}' is garbled, give --encoding."
            for name in doubtful[:1]
        ]


def open_text(path: Path, encoding: str | None) -> Text:
    """Find the encoding, unless it is given, and read the first lines."""
    with path.open("rb") as binary:
        start = binary.read(_SNIFF_BYTES)
    chosen, guessed = choose_encoding(start, encoding)
    head: list[str] = []
    size = 0
    with _open(path, chosen) as file:
        while len(head) < MAX_HEADER_LINES + 100 and size < _HEAD_CHARACTERS and (line := _line(file)):
            _check_lines(line, len(head) + 1)
            head.append(line)
            size += len(line)
    text = rows_joined(_tidy("".join(head)))
    if len(_CONTROL.findall(text[:4096])) > max(4, len(text[:4096]) / 50):
        raise InputError(f"This is no text, and no other format that rigscope reads. {READABLE}")
    return Text(path, chosen, guessed, tuple(text.split("\n")))


def choose_encoding(start: bytes, given: str | None) -> tuple[str, bool]:
    """The encoding of text that begins with these bytes, and whether it is a guess."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding, False
    wide = _wide_encoding(start)
    if given is not None:
        given = wide if wide and given.lower().replace("-", "") == "utf16" else given
        if not _decodes(start, given):
            raise InputError(f"The text is not in the encoding {given}. Give another --encoding, or leave it out.")
        return given, False
    if wide or _decodes(start, "utf-8"):
        return wide or "utf-8", False
    lenient = start.decode("utf-8", "replace")
    strays = lenient.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", lenient)) > 4 * strays:
        return "utf-8", True
    return _code_page(start), True


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero beside each digit."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decodes(start: bytes, encoding: str) -> bool:
    try:
        b"0".decode(encoding, "ignore")  # refuses codecs that are not for text
        codecs.getincrementaldecoder(encoding)().decode(start)
    except LookupError as error:
        raise InputError(f"There is no encoding '{encoding}'. Give one such as utf-8, cp1251 or cp1252.") from error
    except UnicodeError:
        return False
    return True


def _code_page(start: bytes) -> str:
    """The likeliest legacy code page. A heading has too few words for statistics, so their shape goes first."""
    lines = b" ".join(line for line in start.splitlines() if not line.isascii())[:4096]
    words = re.findall(rb"[A-Za-z\x80-\xff]+", lines)
    foreign = [word for word in words if min(word) >= 0x80 and word.strip(_SIGNS)]
    accented = [word for word in words if min(word) < 0x80 and max(word) >= 0xC0]
    letters = b"".join(foreign)
    if len(letters) > 2 * len(accented) and any(len(word) > 1 or word in _CYRILLIC_UNITS for word in foreign):
        return _cyrillic_page(foreign) or _other_page(lines)
    if re.search(rb"(?:[\x81-\x9f][\x40-\xfc]){2}", lines):
        return _other_page(lines)
    return "cp1250" if re.search(rb"[a-z][\x9c\x9f\xb9\xb3\xec][a-z]", lines) else "cp1252"


def _cyrillic_page(words: list[bytes]) -> str | None:
    """The page in which these are Cyrillic words, capitalised as words are, and with the most common letters."""
    scores = {}
    for page in _CYRILLIC_PAGES:
        decoded = [word.decode(page, "replace") for word in words]
        if all(map(_CYRILLIC_WORD.fullmatch, decoded)):
            text = "".join(decoded)
            scores[page] = sum(letter in _COMMON_CYRILLIC for letter in text.lower()) * (1.5 if page == "cp1251" else 1)
    return max(scores, key=lambda page: scores[page], default=None)


def _other_page(lines: bytes) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(lines, cp_isolation=_OTHER_PAGES).best()
    if match and match.encoding == "cp949" and re.search("[\u3300-\u9fff]", str(match)):
        return "gb18030"  # the two pages share their bytes, but Korean headings have no ideographs
    return match.encoding if match else "cp1252"


def _open(path: Path, encoding: str) -> TextIO:
    return path.open(encoding=encoding, errors="replace")


def _line(file: TextIO) -> str:
    return file.readline(MAX_LINE_CHARACTERS + 1)


def _check_lines(text: str, first_line: int) -> None:
    start = 0
    while len(text) - start > MAX_LINE_CHARACTERS:
        if (end := text.rfind("\n", start, start + MAX_LINE_CHARACTERS)) < 0:
            number = first_line + text.count("\n", 0, start)
            raise InputError(
                f"Line {number:,} is over the limit of {MAX_LINE_CHARACTERS:,} characters. "
                "Save the data with one row for each sample."
            )
        start = end + 1


def rows_joined(text: str) -> str:
    """The text with each row on one line, where a quoted cell holds line breaks. The lines keep their numbers."""
    if '"' not in text:
        return text
    return _QUOTED_BREAK.sub(lambda row: row[1].replace("\n", " ") + row[2] + "\n" * row[1].count("\n"), text)


def _tidy(text: str) -> str:
    """The text without what cannot be seen."""
    for character in filter(text.__contains__, _INVISIBLE):
        text = text.replace(character, "")
    if "\x1b" in text:  # a terminal's colours, in a log of a serial port
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    return text
