"""Writers of other programs' formats. Each module has a function `write(recording, path)`."""

from importlib import import_module
from pathlib import Path

from rigscope.acquisition.readers.contents import listing
from rigscope.acquisition.store import write_recording
from rigscope.core.errors import InputError
from rigscope.core.files import check_output, whole_file
from rigscope.core.recording import Recording

_OUR_SUFFIXES = (".h5", ".hdf5")
_MODULES = {".csv": "csv", ".mat": "mat", ".wav": "wav", ".uff": "uff", ".unv": "uff"}


def check_export(path: Path) -> None:
    """Refuse a path whose extension names no format that we write, or that cannot be written."""
    if path.suffix.lower() not in (*_OUR_SUFFIXES, *_MODULES):
        raise InputError(
            f"The name {path} does not tell which format to write. End it in {', '.join((*_OUR_SUFFIXES, *_MODULES))}."
        )
    check_output(path)


def export(recording: Recording, path: Path) -> tuple[str, ...]:
    """Write a new file, whole or not at all, in the format of its extension. Returns what that format cannot keep."""
    check_export(path)
    if path.suffix.lower() in _OUR_SUFFIXES:
        write_recording(recording, path)
        return ()
    if empty := [channel.name for channel in recording.channels if not len(channel)]:
        raise InputError(f"There are no samples to export in {listing(empty)}. Give a recording that has some.")
    with whole_file(path) as scratch:
        import_module(f"{__name__}.{_MODULES[path.suffix.lower()]}").write(recording, scratch)
    return _losses(recording)


def _losses(recording: Recording) -> tuple[str, ...]:
    losses = []
    if len(recording.captures) > 1:
        losses.append(f"The {len(recording.captures)} captures lie end to end; only HDF5 keeps their bounds and times.")
    if len({channel.delay_s for channel in recording.channels}) > 1:
        losses.append("The channels have different delays, which matter for phase; only HDF5 keeps them.")
    return tuple(losses)
