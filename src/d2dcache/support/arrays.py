"""The types of NumPy arrays, named by what they hold."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Counts = NDArray[np.int64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
