"""The variational equations: how one step carries the partials and the process noise."""

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.numerical.forces import ACCELERATION, DRAG, STEADY, THRUST
from realcov.orbit.numerical.quadrature import (
    NODES,
    ONCE_AT_NODES,
    ORDER,
    SWEEPS,
    TWICE_AT_NODES,
    advance,
)


@kernel
def vary(
    blocks: Floats, step_s: float, fractions: Floats, once: Floats, twice: Floats
) -> tuple[Floats, Floats]:
    """Solve the variational equations over one step.

    At each fraction it gives the partials by the step's first state and by the parameters, and the
    noise that the step has added, referred back to that first state.
    """
    start, forcing = np.zeros((6, ACCELERATION)), np.zeros((ORDER, 3 * ACCELERATION))
    for i in range(6):
        start[i, i] = 1.0
    for _ in range(SWEEPS):
        at_nodes = advance(start, forcing, step_s, NODES, ONCE_AT_NODES, TWICE_AT_NODES)
        for k, i in np.ndindex(ORDER, 3):
            for j in range(ACCELERATION):
                total = blocks[k, i, j] if j >= 6 else 0.0
                for a in range(6):
                    total += blocks[k, i, a] * at_nodes[k, a, j]
                forcing[k, i * ACCELERATION + j] = total
    local = advance(start, forcing, step_s, fractions, once, twice)
    return local, once @ _noise_per_step(blocks, at_nodes, step_s)


@kernel
def chain(local: Floats, so_far: Floats, thrust_per_delta_v: Floats, chained: Floats) -> None:
    """Refer a step's partials, which start afresh, back to the epoch."""
    for k in range(len(local)):
        for i in range(6):
            for j in range(so_far.shape[1]):
                total = local[k, i, j] if DRAG <= j < THRUST else 0.0
                for a in range(6):
                    total += local[k, i, a] * so_far[a, j]
                if j >= THRUST:
                    for a in range(3):
                        total += local[k, i, THRUST + a] * thrust_per_delta_v[a, j]
                chained[k, i, j] = total


@kernel
def spread(local: Floats, noise: Floats, added: Floats, carried: Floats) -> None:
    """Φ (noise + added) Φᵀ, at each fraction of a step and for each axis."""
    whole, half = np.empty((6, 6)), np.empty((6, 6))
    for k in range(len(local)):
        for axis in range(3):
            for i in range(6):
                for j in range(6):
                    whole[i, j] = noise[axis, i, j] + added[k, 36 * axis + 6 * i + j]
            _map(local[k], whole, half, carried[k, axis])


@kernel
def _map(transition: Floats, covariance: Floats, half: Floats, mapped: Floats) -> None:
    """Write Φ P Φᵀ into `mapped`, with `half` as room for Φ P. Φ is the first six columns."""
    for i in range(6):
        for j in range(6):
            total = 0.0
            for a in range(6):
                total += transition[i, a] * covariance[j, a]
            half[i, j] = total
        for j in range(i + 1):
            total = 0.0
            for a in range(6):
                total += half[i, a] * transition[j, a]
            mapped[i, j] = mapped[j, i] = total


@kernel
def _noise_per_step(blocks: Floats, at_nodes: Floats, step_s: float) -> Floats:
    """Φ⁻¹ Γ Γᵀ Φ⁻ᵀ times the step, for each axis. Φ is symplectic, which gives its inverse."""
    rates = np.empty((ORDER, 3 * 36))
    for k, axis in np.ndindex(ORDER, 3):
        kick = np.zeros(6)
        for i, a in np.ndindex(3, 3):
            kick[i] -= at_nodes[k, a, 3 + i] * blocks[k, a, STEADY + axis]
            kick[3 + i] += at_nodes[k, a, i] * blocks[k, a, STEADY + axis]
        for i, j in np.ndindex(6, 6):
            rates[k, 36 * axis + 6 * i + j] = step_s * kick[i] * kick[j]
    return rates
