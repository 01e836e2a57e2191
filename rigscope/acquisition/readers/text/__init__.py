"""Text files: delimited columns, and LabVIEW's LVM."""

from pathlib import Path

from rigscope.acquisition.readers.contents import Contents
from rigscope.acquisition.readers.hints import Hints


def read(path: Path, hints: Hints) -> Contents:
    """The signals in a text file, whose first lines tell its kind."""
    # Imported here, since the UFF reader shares `decoding` and has no need of pandas.
    from rigscope.acquisition.readers.text import decoding, delimited, lvm

    text = decoding.open_text(path, hints.encoding)
    return lvm.read(text, hints) if lvm.is_lvm(text.head) else delimited.read(text, hints)
