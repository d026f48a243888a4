"""The variational equations: how one step carries the partials and the process noise."""

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import Lanes, filled, loaded, store
from realcov.orbit.numerical.quadrature import (
    NODES,
    ONCE,
    ONCE_AT_NODES,
    ORDER,
    TWICE,
    TWICE_AT_NODES,
    weighted,
)
from realcov.orbit.numerical.room import ACCELERATION, COLUMNS, DRAG, STEADY, THRUST, Room
from realcov.orbit.vectors import column_at, dot, triple_at

_SWEEPS = 4  # Each node uses the newest values of the others, so a sweep gains about four digits.
_IDENTITY = np.eye(6, COLUMNS)
_OF_PARAMETERS = np.isin(range(COLUMNS), range(DRAG, ACCELERATION)).astype(float)


@vectorised_kernel
def vary(room: Room, step_s: float) -> None:
    """Solve the variational equations over one step, given the blocks of its forces."""
    for k in range(ORDER):
        for i in range(3):
            store(room.forcing[i, k], filled(0.0, COLUMNS))
    for _ in range(_SWEEPS):
        for k in range(ORDER):
            at_node = room.sensitivities[k]
            _integrate(at_node, room.forcing, step_s, NODES[k], ONCE_AT_NODES[k], TWICE_AT_NODES[k])
            for i in range(3):
                total = loaded(room.blocks[k, i], COLUMNS) * loaded(_OF_PARAMETERS, COLUMNS)
                for a in range(6):
                    total += room.blocks[k, i, a] * loaded(at_node[a], COLUMNS)
                store(room.forcing[i, k], total)
    _set_noise_rates(room, step_s)


@vectorised_kernel
def set_local(room: Room, step_s: float, fraction: float) -> None:
    """The partials at a fraction of the step, whose weights are set, by the step's first state."""
    _integrate(room.local, room.forcing, step_s, fraction, room.weights[ONCE], room.weights[TWICE])


@vectorised_kernel
def chain(chained: Floats, local: Floats, so_far: Floats, thrust_per_delta_v: Floats) -> None:
    """Refer a step's partials, which start afresh, back to the epoch."""
    for i in range(6):
        total = loaded(local[i], THRUST) * loaded(_OF_PARAMETERS, THRUST)
        for a in range(6):
            total += local[i, a] * loaded(so_far[a], THRUST)
        store(chained[i], total)
        for j in range(THRUST, so_far.shape[1]):
            by_burn = dot(triple_at(local, i, THRUST), column_at(thrust_per_delta_v, 0, j))
            for a in range(6):
                by_burn += local[i, a] * so_far[a, j]
            chained[i, j] = by_burn


@vectorised_kernel
def spread(carried: Floats, room: Room, noise: Floats) -> None:
    """Φ (noise + added) Φᵀ for each axis, at the time that `set_local` was last given."""
    local, whole, transposed = room.local, room.matrices[0], room.matrices[1]
    for i in range(6):
        for j in range(6):
            transposed[i, j] = local[j, i]
    for axis in range(3):
        for a in range(6):
            added = weighted(filled(0.0, 6), room.weights[ONCE], room.noise_rates[axis, a])
            store(whole[a], loaded(noise[axis, a], 6) + added)
        for a in range(6):
            store(whole[a], _row_times(whole[a], transposed))
        for i in range(6):
            store(carried[axis, i], _row_times(local[i], whole))


@vectorised_kernel
def _row_times(row: Floats, matrix: Floats) -> Lanes:
    """The first six of a row, times a 6x6 matrix."""
    total = filled(0.0, 6)
    for a in range(6):
        total += row[a] * loaded(matrix[a], 6)
    return total


@vectorised_kernel
def _integrate(
    partials: Floats, forcing: Floats, step_s: float, fraction: float, once: Floats, twice: Floats
) -> None:
    """The partials of position and velocity, from those of the acceleration at the nodes."""
    zero = filled(0.0, COLUMNS)
    for i in range(3):
        position, velocity = loaded(_IDENTITY[i], COLUMNS), loaded(_IDENTITY[3 + i], COLUMNS)
        moved = fraction * velocity + step_s * weighted(zero, twice, forcing[i])
        store(partials[i], position + step_s * moved)
        store(partials[3 + i], velocity + step_s * weighted(zero, once, forcing[i]))


@vectorised_kernel
def _set_noise_rates(room: Room, step_s: float) -> None:
    """Φ⁻¹ Γ Γᵀ Φ⁻ᵀ times the step, for each axis. Φ is symplectic, which gives its inverse."""
    kick = room.matrices[0, 0]
    for k in range(ORDER):
        at_node = room.sensitivities[k]
        for axis in range(3):
            direction = column_at(room.blocks[k], 0, STEADY + axis)
            for i in range(3):
                kick[i] = -dot(column_at(at_node, 0, 3 + i), direction)
                kick[3 + i] = dot(column_at(at_node, 0, i), direction)
            for i in range(6):
                store(room.noise_rates[axis, i, k], step_s * kick[i] * loaded(kick, 6))
