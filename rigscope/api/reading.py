"""Reading a recording from any file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from rigscope.acquisition.importing import dated_by_name, import_contents, reinterpret
from rigscope.acquisition.readers import read_contents
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.packed import unpacked
from rigscope.acquisition.readers.vector_columns import vector_columns
from rigscope.acquisition.store import is_rigscope_file, open_recording
from rigscope.core.errors import InputError
from rigscope.core.recording import Recording
from rigscope.core.rig import Rig
from rigscope.core.rig.bounds import FASTEST_RPM, SLOWEST_RPM, checked_rate, within
from rigscope.datasets.builtin import load_rig


def read(
    path: str | PathLike[str],
    *,
    rig: Rig | str | PathLike[str] | None = None,
    rate_hz: float | None = None,
    rpm: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
) -> Recording:
    """Read an HDF5, TDMS, LVM, UFF58, MAT, MDF, WAV, NumPy, Parquet, Excel or text file, also in gzip or zip, into SI.

    `rig`, a Rig, a rig file or a built-in name, picks, names and calibrates the channels; it replaces the rig that
    one of our own files carries. The sample rate is `rate_hz`, else the file's own, else the rig's. `rpm` states the
    shaft speed of this run. `encoding` and `decimal` ("." or ",") settle a text file that is unclear.
    `time_column` (a name, a number from 1, or "none") and `time_unit` go before the rig's and the file's own. `sheet`
    picks one of a workbook, by its name or number.
    """
    check_rate_and_speed(rate_hz, rpm)
    file = Path(path)
    loaded = None if rig is None else load_rig(rig)
    hints = Hints(encoding=encoding, decimal=decimal, sheet=sheet, time_column=time_column, time_unit=time_unit)
    try:
        _check_file(file)
        with unpacked(file) as inner:
            recording = _read(inner, loaded, rate_hz, hints.with_rig(loaded))
            if inner != file:  # the unpacked copy is about to go
                recording = replace(recording, channels=tuple(replace(c, raw=c.raw[:]) for c in recording.channels))
    except InputError as error:
        raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror or error}. Check the path and its permissions."
        ) from error
    return replace(dated_by_name(recording, file), path=file, speed_rpm=rpm or recording.speed_rpm)


def _read(file: Path, rig: Rig | None, rate_hz: float | None, hints: Hints) -> Recording:
    if is_rigscope_file(file):
        return reinterpret(open_recording(file), rig=rig, rate_hz=rate_hz)
    contents = read_contents(file, hints)
    has_rate = rate_hz or (rig and rig.sample_rate_hz) or any(column.rate_hz for column in contents.columns)
    if not has_rate and vector_columns(contents.columns):
        raise InputError(
            "This is a table of speed, amplitude and phase, and no time signal. Use `rigscope plot bode`, "
            "`rigscope plot polar` or `rigscope fit`. If its rows are samples in time, give their --rate."
        )
    return import_contents(contents, rig=rig, rate_hz=rate_hz)


def check_rate_and_speed(rate_hz: float | None, rpm: float | None) -> None:
    """Refuse a given sample rate or shaft speed that no machine has."""
    if rate_hz is not None:
        checked_rate(rate_hz, "The sample rate (--rate, rate_hz)")
    if rpm is not None:
        within("The shaft speed (--rpm)", rpm, SLOWEST_RPM, FASTEST_RPM, "rpm")


def _check_file(path: Path) -> None:
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    if not path.is_file():
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'no ordinary file'}. Give one recording's file.")
