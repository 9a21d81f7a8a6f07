"""Names for the array types that the package passes around."""

import os
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Bits: TypeAlias = NDArray[np.uint8]
Reals: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
FilePath: TypeAlias = str | os.PathLike[str]
