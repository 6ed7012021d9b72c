"""Names for the array types that travel between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Records = NDArray[Any]  # a structured array: `records["field"]`, or `records[i].field` in a kernel
