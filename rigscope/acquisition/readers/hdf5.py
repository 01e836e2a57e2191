"""Other people's HDF5 files, and MATLAB's version 7.3, which is HDF5 too."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from rigscope.acquisition.readers.contents import MAX_CHANNELS, Contents, check_unpacked_size, left_out, merged, stored
from rigscope.acquisition.readers.hints import Hints
from rigscope.acquisition.readers.structs import Key
from rigscope.acquisition.readers.variables import Array, Variables, along, variable_contents
from rigscope.core.channel import Samples


def read(path: Path, hints: Hints) -> Contents:
    """The numeric datasets of one or two dimensions, named by their paths. Links to other files are not followed."""
    walker = _Walker(path.absolute())
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        walker.visit((), file)
    check_unpacked_size(walker.variables.float_bytes, path.stat().st_size, any_size=True)
    hollow = left_out(walker.hollow, "because they declare more samples than this file holds")
    return merged(variable_contents(walker.variables, hints), replace(hollow, complete=not walker.hollow))


class _Walker:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._groups: set[h5py.Group] = set()
        self.variables = Variables()
        self.hollow: list[str] = []

    def visit(self, key: Key, node: Any) -> None:
        self.variables.enter(key)
        for name in node.attrs:
            with suppress(OSError, TypeError):  # an attribute of a type that NumPy lacks
                value = np.asarray(node.attrs[name])
                if value.dtype.kind in "SUO" or (value.size == 1 and not value.dtype.names):
                    self.variables.add((*key, name), value)
        if isinstance(node, h5py.Dataset) and node.size:
            self._dataset(key, node)
        elif isinstance(node, h5py.Group) and node not in self._groups:
            self._groups.add(node)
            if "MATLAB_sparse" in node.attrs:
                self.variables.skipped.append(".".join(key))
                return
            for name in node:
                if not name.startswith("#") and isinstance(node.get(name, getlink=True), h5py.HardLink):
                    self.visit((*key, name), node[name])

    def _dataset(self, key: Key, dataset: h5py.Dataset) -> None:
        matlab_class = self.variables.values.get((*key, "MATLAB_class"))
        fields = dataset.dtype.names
        if not _is_stored(dataset):
            self.hollow.append(".".join(key))
        elif "MATLAB_object_decode" in dataset.attrs or dataset.dtype.kind == "c" or fields == ("real", "imag"):
            self.variables.skipped.append(".".join(key))
        elif h5py.check_ref_dtype(dataset.dtype) and dataset.size <= MAX_CHANNELS:
            # MATLAB keeps a cell, and each field of an array of structs, as references.
            for index, reference in enumerate(np.ravel(dataset[()]), 1):
                place = (*key, str(index)) if matlab_class else (*key[:-1], str(index), key[-1])
                self.visit(place, dataset.file[reference])
        elif matlab_class == "char":
            self.variables.values[key] = "".join(map(chr, np.ravel(dataset[:MAX_CHANNELS])))
        elif dataset.size > 1 and (fields or dataset.dtype.kind in "fiub") and "MATLAB_empty" not in dataset.attrs:
            for field in fields or (None,):
                if field is None or (dataset.dtype[field].kind in "fiub"):
                    self._signal((*key, field) if field else key, dataset, field, transposed=bool(matlab_class))
        elif dataset.size <= MAX_CHANNELS and "MATLAB_empty" not in dataset.attrs:
            self.variables.add(key, np.asarray(dataset[()]))

    def _signal(self, key: Key, dataset: h5py.Dataset, field: str | None, *, transposed: bool) -> None:
        name, shape, unpacked_bytes = dataset.name, dataset.shape, dataset.nbytes
        long = tuple(size for size in shape if size > 1)

        def line(axis: int, index: int) -> Samples:
            axis = len(long) - 1 - axis if transposed else axis
            fetch = partial(_fetch, self._path, name, field, partial(along, shape, axis, index))
            return stored(long[axis], fetch, max(self._path.stat().st_size, unpacked_bytes))

        self.variables.arrays[key] = Array(long[::-1] if transposed else long, line)


def _is_stored(dataset: h5py.Dataset) -> bool:
    """HDF5 reads what was never written as zeros, which would pass for a signal."""
    if dataset.external or dataset.is_virtual:
        return False
    if dataset.chunks:
        needed = math.prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        return bool(dataset.id.get_num_chunks() >= needed)
    return bool(
        dataset.id.get_storage_size() >= dataset.size * min(dataset.dtype.itemsize, dataset.id.get_type().get_size())
    )


def _fetch(path: Path, name: str, field: str | None, index: Any, start: int, stop: int) -> NDArray[Any]:
    with path.open("rb") as stream, h5py.File(stream, "r") as file:
        dataset = file[name].fields(field) if field else file[name]
        return np.asarray(dataset[index(slice(start, stop))])
