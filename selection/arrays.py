"""Names for the array types that the maths passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

NO_INDICES: Indices = np.zeros(0, dtype=np.int64)
