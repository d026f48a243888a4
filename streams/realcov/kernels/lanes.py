"""Lanes: a few floats that a `vectorised_kernel` holds in the processor's vector registers.

They add, subtract and multiply as an array does, with each other and with floats. A sum over many
rows then stays in registers, where a loop over an array would go to memory for every term.
"""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

from realcov.kernels import Intrinsic

Lanes = NDArray[np.float64]
_Row = NDArray[np.float64]

# `filled(value, width)`. The width is a constant.
filled = cast("Callable[[float, int], Lanes]", Intrinsic("filled"))
# `loaded(row, width)`: the first values of a contiguous row. Lanes may stand for their own width.
loaded = cast("Callable[[_Row, int | Lanes], Lanes]", Intrinsic("loaded"))
# `store(row, lanes)`, into the first places of a contiguous row.
store = cast("Callable[[_Row, Lanes], None]", Intrinsic("store"))
