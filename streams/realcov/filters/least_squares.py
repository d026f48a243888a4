"""Least squares with lower bounds."""

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel

_MAX_SWEEPS = 500
_CONVERGED = 1e-9


@kernel
def solve_bounded(equations: Floats, start: Floats, lower_bounds: Floats) -> Floats:
    """Solve the normal equations [A | b] for x ≥ `lower_bounds` > 0.

    Coordinate descent does not care that the unknowns differ by many orders of magnitude.
    """
    solution = np.zeros(len(start))
    for i in range(len(start)):
        solution[i] = max(start[i], lower_bounds[i])
    for _ in range(_MAX_SWEEPS):
        largest_change = 0.0
        for i in range(len(solution)):
            if equations[i, i] > 0:
                shortfall = equations[i, -1]
                for j in range(len(solution)):
                    shortfall -= equations[i, j] * solution[j]
                value = max(solution[i] + shortfall / equations[i, i], lower_bounds[i])
                largest_change = max(largest_change, abs(value - solution[i]) / value)
                solution[i] = value
        if largest_change < _CONVERGED:
            break
    return solution
