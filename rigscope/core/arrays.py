"""Names for array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigscope.core.kernels import compiled as compiled

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
