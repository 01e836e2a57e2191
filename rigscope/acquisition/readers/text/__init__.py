"""Text files: delimited columns, LabVIEW's LVM and the Universal File Format."""

from pathlib import Path

from rigscope.acquisition.readers.contents import Contents
from rigscope.acquisition.readers.text import delimited
from rigscope.acquisition.readers.text.decoding import open_text


def read(path: Path, encoding: str | None, decimal: str | None) -> Contents:
    """The signals in a text file, whose first lines tell its kind."""
    return delimited.read(open_text(path, encoding), decimal)
