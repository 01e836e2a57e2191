"""rigscope's own HDF5 files. docs/reference/hdf5.md describes the format."""

from rigscope.acquisition.store.reading import is_rigscope_file, open_recording
from rigscope.acquisition.store.writing import write_recording

__all__ = ["is_rigscope_file", "open_recording", "write_recording"]
