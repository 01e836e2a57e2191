"""`rigscope info`."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from rigscope.api.options import ReadOptions
from rigscope.cli.options import File, Json
from rigscope.cli.output import print_json, print_warnings
from rigscope.core.units import display_unit

_HEADINGS = ("Channel", "Unit", "Rate, Hz", "Samples", "Min", "Max", "RMS")
_TEXT_COLUMNS = 2


def command(
    file: File,
    json: Json = False,
    **reading: Unpack[ReadOptions],
) -> None:
    """List a recording's channels with their rates and levels, and what became of every column of the file."""
    from rigscope.acquisition.summary import summarise
    from rigscope.api.reading import read

    summary = summarise(read(file, **reading))
    print_warnings(summary["warnings"])
    if json:
        print_json(summary)
        return
    marks = (", simulated" if summary["simulated"] else "") + ("" if summary["complete"] else ", incomplete")
    print(f"{file}: {summary['duration_s']:.6g} s{marks}")
    speed = summary["speed_rpm"] and f"{summary['speed_rpm']:g} rpm"
    facts = {"start": summary["start_time"], "rig": summary["rig"], "speed": speed, "captures": summary["captures"]}
    for name, value in (*facts.items(), *summary["metadata"].items()):
        if value:
            print(_printable(f"  {name}: {value}"))
    print()
    for line in _account(summary["columns"]):
        print(_printable(f"  {line}"))
    print()
    rows = [_HEADINGS, *map(_row, summary["channels"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(f"{cell:{'<>'[at >= _TEXT_COLUMNS]}{widths[at]}}" for at, cell in enumerate(row)))


def _account(columns: Sequence[Mapping[str, Any]]) -> list[str]:
    """One line for all the columns that fared alike."""
    alike: dict[str, list[str]] = {}
    for column in columns:
        name, channel = column["name"], column["channel"]
        fate = f"rate from {column['rate_from']}; unit from {column['unit_from']}" if channel else column["became"]
        alike.setdefault(fate, []).append(name if channel in (None, name) else f"{name} as {channel}")
    return [f"{', '.join(names)}: {fate}" for fate, names in alike.items()]


def _row(channel: Mapping[str, Any]) -> tuple[str, ...]:
    levels = [channel[key] for key in ("min", "max", "rms")]
    unit, factor = display_unit(channel["unit"], max(abs(level or 0) for level in levels))
    shown = ("-" if level is None else f"{level * factor:.5g}" for level in levels)
    return _printable(channel["name"]), unit, f"{channel['rate_hz']:.8g}", f"{channel['samples']:,}", *shown


def _printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)
