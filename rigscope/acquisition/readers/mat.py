"""MATLAB files. Versions 4 to 7 are read by SciPy; version 7.3 is HDF5."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from rigscope.acquisition.readers.contents import Contents
from rigscope.acquisition.readers.variables import Key, Variables, variable_contents


def read(path: Path) -> Contents:
    """The numeric vectors and matrices, also those inside structs and cells."""
    variables = Variables()
    with path.open("rb") as file:
        for name, value in loadmat(file).items():
            if not name.startswith("__"):
                _walk((name,), value, variables)
    return variable_contents(variables)


def _walk(key: Key, value: Any, variables: Variables) -> None:
    variables.enter(key)
    if type(value) is not np.ndarray:
        variables.skipped.append(".".join(key))
    elif value.dtype.names or value.dtype.kind == "O":
        for index, element in enumerate(value.ravel(order="F"), 1):
            place = key if value.size == 1 and value.dtype.names else (*key, str(index))
            for name in value.dtype.names or ():
                _walk((*place, name), element[name], variables)
            if not value.dtype.names and element is not None:
                _walk(place, element, variables)
    else:
        variables.add(key, value)
