"""The propagated terms of the noise model, at each point of a prediction and on its RIC axes."""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, aligned
from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import filled, loaded, store
from realcov.orbit.numerical import room
from realcov.orbit.numerical.propagator import Propagation
from realcov.orbit.vectors import ric_axes_of, triple_at
from realcov.realism.noise import DRAG, INPUT, PROCESS, PROPAGATED_TERMS, STEADY, WEATHER
from realcov.weather.drag import DragCovariances

_FIRST_PROCESS, _IN_TRACK = PROCESS.start, 1


class Terms(NamedTuple):
    """The covariance that a unit weight of each term gives."""

    matrices: Floats  # (n, 7, 6, 6), in the order of `realism.noise`
    from_drivers_m2: Floats  # (n,): their part of the weather term's in-track variance


def terms_of(
    flown: Propagation, drag_m2_kg: float, drag: DragCovariances, initial: Floats
) -> Terms:
    """`drag` is referred back to the epoch. `initial` is of the state there, and Cd A / m."""
    count = len(flown.states)
    found = Terms(np.empty((count, PROPAGATED_TERMS, 6, 6)), np.empty(count))
    flight = flown.states, flown.partials, flown.noise_bases
    _write(*found, *flight, drag_m2_kg, *drag, np.array(initial, float), aligned(4, room.THRUST, 8))
    return found


@vectorised_kernel
def _write(
    terms: Floats,
    from_drivers_m2: Floats,
    states: Floats,
    partials: Floats,
    noise_bases: Floats,
    drag_m2_kg: float,
    from_drivers: Floats,
    from_model: Floats,
    initial: Floats,
    scratch: Floats,
) -> None:
    # The rows of the first two are the columns of the rotation, and of the partials once rotated.
    to_ric, by_parameter, half, by_model = scratch[0], scratch[1], scratch[2], scratch[3]
    for n in range(len(states)):
        axes, here = ric_axes_of(triple_at(states, n, 0), triple_at(states, n, 3)), terms[n]
        for element in range(9):
            i, j = element // 3, element % 3
            to_ric[j, i] = to_ric[3 + j, 3 + i] = axes[i][j]
        for column in range(room.THRUST):
            total = filled(0.0, 6)
            for a in range(6):
                total += partials[n, a, column] * loaded(to_ric[a], 6)
            store(by_parameter[column], total)
        for axis in range(3):
            _map(here[_FIRST_PROCESS + axis], to_ric, noise_bases[n, axis], half)
        _map(here[INPUT], by_parameter, initial, half)
        _map(here[WEATHER], by_parameter, from_drivers[n], half)
        _map(by_model, by_parameter, from_model[n], half)
        from_drivers_m2[n] = here[WEATHER, _IN_TRACK, _IN_TRACK]
        by_drag, by_push = by_parameter[room.DRAG], by_parameter[room.STEADY + _IN_TRACK]
        for i in range(6):
            store(here[WEATHER, i], loaded(here[WEATHER, i], 6) + loaded(by_model[i], 6))
            store(here[DRAG, i], drag_m2_kg * drag_m2_kg * by_drag[i] * loaded(by_drag, 6))
            store(here[STEADY, i], by_push[i] * loaded(by_push, 6))


@vectorised_kernel
def _map(mapped: Floats, columns: Floats, covariance: Floats, half: Floats) -> None:
    """Write M P Mᵀ, given the columns of M as rows. `half` is room for P Mᵀ."""
    for a in range(len(covariance)):
        total = filled(0.0, 6)
        for b in range(len(covariance)):
            total += covariance[a, b] * loaded(columns[b], 6)
        store(half[a], total)
    for i in range(6):
        total = filled(0.0, 6)
        for a in range(len(covariance)):
            total += columns[a, i] * loaded(half[a], 6)
        store(mapped[i], total)
