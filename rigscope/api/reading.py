"""Reading a recording from any file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from rigscope.acquisition.importing import dated_by_name, import_contents, reinterpret
from rigscope.acquisition.readers import read_contents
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
) -> Recording:
    """Read an HDF5, TDMS, LVM, UFF58, MAT, WAV, NumPy or delimited text file, with its values in SI.

    `rig`, a Rig, a rig file or a built-in name, picks, names and calibrates the channels; it replaces the rig that
    one of our own files carries. The sample rate is `rate_hz`, else the file's own, else the rig's. `rpm` states the
    shaft speed of this run. `encoding` and `decimal` ("." or ",") settle a text file that is unclear.
    """
    check_rate_and_speed(rate_hz, rpm)
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '{decimal}'. Give '.' or ','.")
    file = Path(path)
    loaded = None if rig is None else load_rig(rig)
    try:
        _check_file(file)
        if is_rigscope_file(file):
            recording = reinterpret(open_recording(file), rig=loaded, rate_hz=rate_hz)
        else:
            contents = read_contents(file, encoding=encoding, decimal=decimal)
            recording = import_contents(contents, rig=loaded, rate_hz=rate_hz)
    except InputError as error:
        raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {error.strerror or error}. Check the path and its permissions."
        ) from error
    return replace(dated_by_name(recording, file), path=file, speed_rpm=rpm or recording.speed_rpm)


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
