"""Time signals in the Universal File Format: data sets 58 and 58b.

pyuff drops a record that is cut off, knows only UTF-8 and loads whole files, so it serves as the tests' reference.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rigscope.acquisition.provenance import Provenance
from rigscope.acquisition.readers.contents import (
    MAX_LINE_CHARACTERS,
    Column,
    Contents,
    check_channel_count,
    left_out,
    stored,
)
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.labels import hertz_in, seconds_in
from rigscope.acquisition.readers.structs import NO_SIGNAL
from rigscope.acquisition.readers.text.decoding import choose_encoding
from rigscope.acquisition.readers.text.stamps import parse_stamp
from rigscope.acquisition.readers.timing import rate_of_printed_step, timing_of
from rigscope.core.channel import Samples
from rigscope.core.errors import InputError

HEADER_LINES = 11
TIME_RESPONSE, TIME_AXIS, SINGLE, DOUBLE = 1, 17, 2, 4
_GENERAL, _FREQUENCY_AXIS, _IEEE = 0, 18, 2
_DIRECTIONS = {1: "X", 2: "Y", 3: "Z", 4: "RX", 5: "RY", 6: "RZ"}
# Fixed-width fields touch when a number fills its own, and Fortran may write the exponent with a D.
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d{1,3}(?![\d.])|[ED][-+]?\d\d)?|NAN|INF)", re.IGNORECASE)
_LINES_AT_ONCE = 50_000


class _Binary(NamedTuple):
    """The numbers in the line that opens a data set 58b."""

    byte_order: int
    number_format: int
    text_lines: int
    size: int


def _malformed(line: str) -> InputError:
    return InputError(
        f"The header line '{line.strip()[:80]}' lacks a number that the format requires. Export the file again."
    )


def _integer(text: str, line: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,12}", text):
        raise _malformed(line)
    return int(text)


@dataclass(frozen=True)
class _Header:
    """Records 1 to 11 of a data set."""

    lines: tuple[str, ...]

    def text(self, record: int) -> str:
        text = self.lines[record - 1].strip()
        return "" if text.upper() == "NONE" else text

    def field(self, record: int, index: int) -> str:
        numbers = _NUMBER.findall(self.lines[record - 1].replace(",", "."))
        if index >= len(numbers):
            raise _malformed(self.lines[record - 1])
        return str(numbers[index]).upper().replace("D", "E")

    def integer(self, record: int, index: int) -> int:
        return _integer(self.field(record, index), self.lines[record - 1])

    def unit(self, record: int) -> str:
        """The unit's label, which follows four numbers and the axis's label, in its columns or after trimming."""
        line = self.lines[record - 1].rstrip()
        aligned = re.match(r"[ \d]{9}\d", line) and line[46:47] in " "
        unit = line[47:].strip() if aligned else re.split(r"\s{2,}|\t", line)[-1]
        return "" if unit.upper() == "NONE" or (unit.lstrip("-").isdigit() and unit != "1") else unit

    @property
    def declared(self) -> int:
        """How many samples the record declares."""
        return max(0, self.integer(7, 1))

    @property
    def point(self) -> str:
        """Where the response was measured, such as `Motor:12:+Z`."""
        parts = re.match(r"\s*(?:-?\d+\s+){4}(.*?)\s*(-?\d+)\s+(-?\d)(?:\s|$)", self.lines[5][:55] + " ")
        if parts is None:
            return ""
        entity, node, direction = "" if parts[1].upper() == "NONE" else parts[1], int(parts[2]), int(parts[3])
        axis = "+-"[direction < 0] + _DIRECTIONS[abs(direction)] if abs(direction) in _DIRECTIONS else ""
        return ":".join(str(part) for part in (entity, node, axis) if part)

    @property
    def is_time_signal(self) -> bool:
        function, axis = self.integer(6, 0), self.integer(8, 0)
        timed = function == TIME_RESPONSE or (function == _GENERAL and (axis == TIME_AXIS or seconds_in(self.unit(8))))
        return (
            bool(timed)
            and axis != _FREQUENCY_AXIS
            and not hertz_in(self.unit(8))
            and self.integer(7, 0) in (SINGLE, DOUBLE)
        )


def read(path: Path, hints: Hints) -> Contents:
    """One signal for each record of a time response. Spectra and other data sets are left out."""
    records: list[tuple[_Header, Column]] = []
    spectra: list[str] = []
    shortfalls: list[str] = []
    warnings: list[str] = []
    stream, encoding = _open(path, hints.encoding)
    with stream:
        for count, opening in enumerate(_openings(stream), 1):
            header = _read_header(stream, encoding)
            if header is None:
                shortfalls.append("The file is cut off in the header of its last record.")
                break
            name = header.text(1) or header.point or f"record_{count}"
            if not header.is_time_signal:
                spectra.append(name)
                _skip(stream, opening)
                continue
            column = _column(name, header, *_values(path, stream, opening, header), warnings)
            if len(column.samples) < header.declared:
                shortfalls.append(
                    f"'{name}' declares {header.declared:,} points but holds only {len(column.samples):,}."
                )
            if len(column.samples):
                records.append((header, column))
            check_channel_count(len(records))
    others = left_out(spectra, NO_SIGNAL)
    return Contents(
        _told_apart(records),
        aside=others.aside,
        start_time=parse_stamp(records[0][0].text(3)) if records else None,
        complete=not shortfalls,
        warnings=(*shortfalls, *warnings, *others.warnings),
        provenance=_provenance(records[0][0]) if records else None,
    )


def _read_header(stream: BinaryIO, encoding: str | None) -> _Header | None:
    lines = [stream.readline(MAX_LINE_CHARACTERS) for _ in range(HEADER_LINES)]
    if not lines[-1].endswith(b"\n"):
        return None
    chosen = choose_encoding(b"".join(lines), encoding)[0]
    return _Header(tuple(line.decode(chosen, "replace").rstrip("\r\n") for line in lines))


def _told_apart(records: list[tuple[_Header, Column]]) -> tuple[Column, ...]:
    """The columns, named by their points of measurement where their titles repeat and the points do not."""
    titles, points = {column.name for _, column in records}, {header.point for header, _ in records} - {""}
    by_point = len(titles) < len(records) == len(points)
    return tuple(replace(column, name=header.point) if by_point else column for header, column in records)


def _open(path: Path, encoding: str | None) -> tuple[BinaryIO, str | None]:
    """The file as bytes in lines that end in LF, and the encoding of its labels if that is known."""
    with path.open("rb") as file:
        start = file.read(100)
    if b"\0" in start:
        return io.BytesIO(path.read_text(choose_encoding(start, encoding)[0], errors="replace").encode()), "utf-8"
    if b"\n" not in start:
        return io.BytesIO(path.read_bytes().replace(b"\r", b"\n")), encoding
    return path.open("rb"), encoding


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    return iter(partial(stream.readline, MAX_LINE_CHARACTERS), b"")


def _is_delimiter(line: bytes) -> bool:
    return line.strip(b" \t\r\n\x1a\xef\xbb\xbf") == b"-1"


def _openings(stream: BinaryIO) -> Iterator[_Binary | None]:
    """For each data set 58, how it is stored if that is binary. The stream stands just after its opening line."""
    after_delimiter = False
    for line in _lines(stream):
        words = line.lower().split()
        if after_delimiter and words[:1] in ([b"58"], [b"58b"]):
            text = line.decode("latin-1")
            fields = (*text.split(), "", "", "", "")[1:5]
            yield _Binary(*(_integer(field, text) for field in fields)) if words[0] == b"58b" else None
            after_delimiter = True
        elif words:
            after_delimiter = _is_delimiter(line)


def _skip(stream: BinaryIO, opening: _Binary | None) -> None:
    if opening:
        stream.seek(max(0, opening.size), io.SEEK_CUR)
    else:
        next(filter(_is_delimiter, _lines(stream)), None)


def _values(path: Path, stream: BinaryIO, opening: _Binary | None, header: _Header) -> tuple[Samples, Samples | None]:
    """A record's samples, and their times if it lists them."""
    declared, even = header.declared, header.integer(7, 2) != 0
    if opening is None:
        numbers = _text_numbers(stream, header)
        return (numbers[:declared], None) if even else (numbers[1::2][:declared], numbers[:-1:2][:declared])
    if opening.number_format != _IEEE:
        raise InputError("The binary numbers are in a DEC or IBM format. Export the file as text or as IEEE 754.")
    order = "<" if opening.byte_order == 1 else ">"
    dtype = np.dtype(order + ("f4" if header.integer(7, 0) == SINGLE else "f8"))
    if not even:
        short_times = opening.size == declared * (4 + dtype.itemsize)
        dtype = np.dtype([("time", order + "f4" if short_times else dtype), ("value", dtype)])
    offset, file_bytes = stream.tell(), path.stat().st_size
    count = min(declared, (file_bytes - offset) // dtype.itemsize)
    if even and 0 < opening.size < count * dtype.itemsize:
        count = opening.size // dtype.itemsize
    if count < declared:  # the closing line must not pass for samples
        stream.seek(max(offset, file_bytes - 100))
        if closing := re.search(rb"(\r?\n)? {4}-1\s*$", stream.read()):
            count = min(count, (file_bytes - len(closing[0]) - offset) // dtype.itemsize)
    stream.seek(offset + count * dtype.itemsize)
    fetch = partial(_fetch, path.absolute(), offset, dtype)
    if even:
        return stored(count, fetch, file_bytes), None
    pairs = fetch(0, count)
    return pairs["value"].astype(np.float64), pairs["time"].astype(np.float64)


def _fetch(path: Path, offset: int, dtype: np.dtype[Any], start: int, stop: int) -> NDArray[Any]:
    return np.fromfile(path, dtype, stop - start, offset=offset + start * dtype.itemsize)


def _text_numbers(stream: BinaryIO, header: _Header) -> NDArray[np.float64]:
    blocks, lines = [], []
    for line in _lines(stream):
        if _is_delimiter(line):
            break
        # The last number of a file that ends in mid-line may have lost digits.
        lines.append(line if line.endswith(b"\n") else re.sub(rb"\S*$", b"", line[:200]))
        if len(lines) == _LINES_AT_ONCE:
            blocks.append(_numbers(lines, header))
            lines = []
    return np.concatenate([*blocks, _numbers(lines, header)])


def _numbers(lines: list[bytes], header: _Header) -> NDArray[np.float64]:
    text = b"".join(lines).decode("latin-1").replace(",", ".")
    try:
        return np.array(text.split(), dtype=np.float64)
    except ValueError:
        if rest := _NUMBER.sub(" ", text).strip(" \t\r\n\x1a").split():
            raise InputError(
                f"The record '{header.text(1)}' has '{rest[0][:40]}' among its numbers. "
                "Correct it, or export the file again."
            ) from None
        return np.array(_NUMBER.findall(text.upper().replace("D", "E")), dtype=np.float64)


def _column(name: str, header: _Header, samples: Samples, times: Samples | None, warnings: list[str]) -> Column:
    unit_s = seconds_in(header.unit(8)) or 1.0
    if times is not None:
        rate_hz, _, doubts = timing_of(times[:] * unit_s)
        warnings += doubts
        start = float(times[:][0]) if len(times) else 0.0
    else:
        start = float(header.field(7, 3))
        ours = _provenance(header)
        rate_hz = (ours.rate_hz if ours else None) or rate_of_printed_step(header.field(7, 4), unit_s)
    aliases = (header.text(1), header.point, header.point.partition(":")[0])
    column = Column(name, samples, unit=header.unit(9) or None, unit_from="the record's header", aliases=aliases)
    rate_from = "the record's time step" if times is None else "the record's times"
    return replace(column, rate_hz=rate_hz, rate_from=rate_from, own_rate=True, start_s=start * unit_s)


def _provenance(header: _Header) -> Provenance | None:
    return Provenance.parse(f"{header.text(4)} {header.text(5)}")
