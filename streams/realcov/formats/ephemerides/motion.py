"""Checks that tabulated states move as an orbit does, which find wrong points and wrong frames.

They compare each step with Earth's gravity to J2. A burn changes the velocity for good, but a
wrong point is followed by a return to the orbit, and that tells the two apart.
"""

import math

import numpy as np
from numpy.typing import NDArray

from realcov.arrays import Floats
from realcov.orbit.numerical.gravity import J2, MU_M3_S2, RADIUS_M

Flags = NDArray[np.bool_]

_LEAST_MISS_M = 25.0  # above what epochs rounded to a millisecond and the rest of gravity can give
_TIMES_USUAL = 20.0
_NEIGHBOURS = np.arange(2, 7)  # a wrong point spoils the nearest ones too
_AGREEMENT, _LARGE_JUMP = 0.3, 0.05
_MOON_MATTERS_M = 1e8
_COAST_STEP_S = 60.0
_SHORTEST_STEP_S = 30.0  # over less, rounded positions hide the acceleration


def gravity_m_s2(positions_m: Floats) -> Floats:
    radii_m = np.linalg.norm(positions_m, axis=-1, keepdims=True)
    sines = positions_m[..., 2:] / radii_m
    oblateness = 1.5 * J2 * (RADIUS_M / radii_m) ** 2 * (np.array([1, 1, 3]) - 5 * sines**2)
    accelerations: Floats = -MU_M3_S2 * positions_m / radii_m**3 * (1 + oblateness)
    return accelerations


def coasted(states: Floats, durations_s: Floats) -> Floats:
    """Each state after its own duration, good to some kilometres a day (Runge-Kutta, 4th order)."""
    count = math.ceil(np.abs(durations_s).max(initial=0) / _COAST_STEP_S)
    steps_s = durations_s[:, None] / max(count, 1)

    def change(states: Floats) -> Floats:
        changes: Floats = steps_s * np.hstack((states[:, 3:], gravity_m_s2(states[:, :3])))
        return changes

    with np.errstate(all="ignore"):  # an orbit may fall through Earth
        for _ in range(count):
            first = change(states)
            second = change(states + first / 2)
            third = change(states + second / 2)
            states = states + (first + 2 * second + 2 * third + change(states + third)) / 6
    return states


def displacements_m(times_s: Floats, values: Floats) -> Floats:
    """How far each position or state is off its neighbours' orbit; 0 unless it clearly is."""
    found_m = np.zeros(len(times_s))
    if len(times_s) < 5:
        return found_m
    steps_s, kicks_m_s = np.diff(times_s)[:, None], _kicks_m_s(times_s, values[:, :3])
    own_m = -kicks_m_s / (1 / steps_s[:-1] + 1 / steps_s[1:])
    sizes_m = _sizes(own_m)
    stands_out = _stand_out(sizes_m)
    wrong = stands_out.copy()
    wrong[1:] &= _agree(kicks_m_s[:-1] * steps_s[1:-1], own_m[1:])
    wrong[:-1] &= _agree(kicks_m_s[1:] * steps_s[1:-1], own_m[:-1])
    found_m[1:-1] = sizes_m * wrong
    # An end has a neighbour on one side only, so a burn looks the same but for the velocities.
    for end, inner, sign in ((0, 1, -1), (-1, -2, 1)):
        miss_m = kicks_m_s[end] * steps_s[end]
        is_alone = stands_out[end] and sizes_m[inner] < _AGREEMENT * sizes_m[end]
        if is_alone and values.shape[1] > 3:
            is_alone = _agree(sign * step_misses_m(times_s, values)[end], miss_m)
        found_m[end] = _sizes(miss_m) * is_alone
    return found_m


def velocity_errors_m_s(times_s: Floats, states: Floats) -> Floats:
    """How far each velocity is from what the positions around it need; 0 unless it clearly is."""
    found_m_s = np.zeros(len(times_s))
    if len(times_s) < 5:
        return found_m_s
    steps_s, misses_m = np.diff(times_s), step_misses_m(times_s, states)
    errors_m_s, large = -2 * misses_m / steps_s[:, None], _stand_out(_sizes(misses_m))
    sizes_m_s = _sizes(errors_m_s[1:])
    wrong = large[1:] & large[:-1] & _agree(errors_m_s[:-1], errors_m_s[1:])
    wrong &= _sizes(_kicks_m_s(times_s, states[:, :3])) < _AGREEMENT * sizes_m_s
    found_m_s[1:-1] = sizes_m_s * wrong
    return found_m_s


def jumps_m(times_s: Floats, positions_m: Floats) -> Floats:
    """How far the orbit jumps in each step; 0 unless that is a good part of the step's move."""
    if len(times_s) < 4:
        return np.zeros(len(times_s) - 1)
    # A jump shows as a change of velocity at both ends of its step.
    kicks_m_s = _sizes(_kicks_m_s(times_s, positions_m))
    found_m = np.pad(np.minimum(kicks_m_s[:-1], kicks_m_s[1:]), 1) * np.diff(times_s)
    moves_m = _sizes(np.diff(positions_m, axis=0))
    return np.where(found_m > _LARGE_JUMP * moves_m + _LEAST_MISS_M, found_m, 0)


def step_misses_m(times_s: Floats, states: Floats) -> Floats:
    """Each step's move, less what its velocities give by the corrected trapezium rule."""
    steps_s, bends = np.diff(times_s)[:, None], np.diff(gravity_m_s2(states[:, :3]), axis=0)
    means_m_s = (states[1:, 3:] + states[:-1, 3:]) / 2 - steps_s * bends / 12
    misses_m: Floats = np.diff(states[:, :3], axis=0) - means_m_s * steps_s
    return misses_m


def unexplained_share(times_s: Floats, positions_m: Floats) -> float:
    """The usual acceleration that gravity does not explain, as a share of gravity; 0 if unknown."""
    if len(times_s) < 3:
        return 0.0
    stride = max(int(_SHORTEST_STEP_S / np.median(np.diff(times_s))), 1)
    times_s, positions_m = times_s[::stride], positions_m[::stride]
    if len(times_s) < 3 or _sizes(positions_m).min() > _MOON_MATTERS_M:
        return 0.0
    due_m_s = _sizes(gravity_m_s2(positions_m[1:-1])) * (times_s[2:] - times_s[:-2]) / 2
    return float(np.median(_sizes(_kicks_m_s(times_s, positions_m)) / due_m_s))


def _kicks_m_s(times_s: Floats, positions_m: Floats) -> Floats:
    """The change of velocity at each inner point that gravity leaves over, by Numerov's rule."""
    steps_s, pulls = np.diff(times_s)[:, None], gravity_m_s2(positions_m)
    before, after = steps_s[:-1], steps_s[1:]
    first = (before**2 + before * after - after**2) / (12 * before)
    last = (after**2 + before * after - before**2) / (12 * after)
    middle = (before + after) / 2 - first - last
    due_m_s = first * pulls[:-2] + middle * pulls[1:-1] + last * pulls[2:]
    kicks_m_s: Floats = np.diff(np.diff(positions_m, axis=0) / steps_s, axis=0) - due_m_s
    return kicks_m_s


def _stand_out(misses_m: Floats) -> Flags:
    """Whether each miss is far above the usual ones on both sides of it.

    Only the neighbourhood counts, since a file may change to a rougher model part of the way in.
    """
    found = misses_m > _LEAST_MISS_M
    rows = np.flatnonzero(found)[:, None]
    for side in (-_NEIGHBOURS, _NEIGHBOURS):
        usual_m = np.median(misses_m.take(rows + side, mode="wrap"), axis=1)
        found[rows[:, 0]] &= misses_m[rows[:, 0]] > _TIMES_USUAL * usual_m
    return found


def _agree(vectors: Floats, others: Floats) -> Flags:
    return _sizes(vectors - others) < _AGREEMENT * _sizes(others)


def _sizes(vectors: Floats) -> Floats:
    sizes: Floats = np.linalg.norm(vectors, axis=-1)
    return sizes
