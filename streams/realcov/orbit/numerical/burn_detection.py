"""The burns in a tabulated orbit, found from its positions.

A table's velocities may be rounded, or derived from its positions and so poor near its ends. Its
positions are therefore taken in pairs, ten minutes apart and never interpolated, and the forces
give the one path that joins each pair. Where two such paths meet at different velocities, something
has pushed the object. The noise of that kick, from any rounding or step, is read from its median.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.ephemeris import Segments
from realcov.orbit.numerical.gravity import MU_M3_S2, RADIUS_M
from realcov.orbit.numerical.propagator import Forces, propagate

NODE_STEP_S = 600.0

_GAP_RAD = 1.5  # towards half an orbit, two positions no longer fix the path between them
_LEG_NODES = 24
_LINEAR_M = 500.0  # further than this from the table, a flown orbit is started again
_DEGREE = 30  # the rest of the field counts as noise
_REST_OF_FIELD_M_S = 0.02  # its largest kick at the surface, from Kaula's rule and real low orbits
_OVER_MEDIAN = 8.0
_MOST_DRAG_M2_KG = 0.1
_LEAST_NET_SHARE, _LONGEST_JUMP_INTERVALS = 0.25, 4


class Interval(NamedTuple):
    """The time of a manoeuvre, in TAI seconds."""

    start_s: float
    end_s: float


class _Paths(NamedTuple):
    """For each interval between two nodes. NaN marks a gap, or an interval that re-enters."""

    leaving_m_s: Floats
    arriving_m_s: Floats
    most_drag_m_s: Floats


def manoeuvres(arc: Segments, least_m_s: float, gravity_degree: int) -> list[Interval]:
    """When the velocity changed by more than the forces, drag and the arc's own noise explain."""
    times_s, states = _nodes(arc)
    if len(times_s) < 2:
        return []
    forces, steps_s = Forces(min(gravity_degree, _DEGREE)), np.diff(times_s)
    radii_m = np.linalg.norm(states[:, :3], axis=1)
    lowest_m = np.minimum(radii_m[1:], radii_m[:-1])
    gaps = steps_s > _GAP_RAD * np.sqrt(lowest_m**3 / MU_M3_S2)
    paths = _paths(times_s, states, gaps, forces)
    kicks_m_s = np.zeros((len(times_s), 3))  # a node with a path on one side only has none
    kicks_m_s[1:-1] = np.nan_to_num(paths.leaving_m_s[1:] - paths.arriving_m_s[:-1])
    # A burn between two nodes is shared out between their kicks.
    changes_m_s = np.linalg.norm(kicks_m_s[:-1] + kicks_m_s[1:], axis=1)
    lengths = np.maximum(steps_s / NODE_STEP_S, 1)
    measured = (changes_m_s / lengths)[changes_m_s > 0]
    noise_m_s = _OVER_MEDIAN * float(np.median(measured)) if measured.size else 0.0
    # On an eccentric orbit the median is that of apogee, and says nothing of perigee.
    field_m_s = _REST_OF_FIELD_M_S * (RADIUS_M / lowest_m) ** (_DEGREE + 1)
    limits_m_s = np.maximum(max(least_m_s, noise_m_s) * lengths, field_m_s)
    drags_m_s = np.convolve(np.nan_to_num(paths.most_drag_m_s), [0.5, 1, 0.5])[1:-1]
    found = _burns(times_s, kicks_m_s, ~gaps & (changes_m_s > limits_m_s + drags_m_s))
    for gap in np.flatnonzero(gaps).tolist():
        if _unexplained_m_s(gap, times_s, states, paths, forces) > limits_m_s[gap]:
            found.append(Interval(*times_s[gap : gap + 2].tolist()))
    return sorted(found)


def _nodes(arc: Segments) -> tuple[Floats, Floats]:
    """The times and states of tabulated points about `NODE_STEP_S` apart, with each end."""
    times_s, states = np.empty(0), np.empty((0, 6))
    for segment in arc:
        first_s, last_s = segment.times_s[[0, -1]]
        wanted_s = np.linspace(first_s, last_s, round((last_s - first_s) / NODE_STEP_S) + 1)
        rows = np.unique(
            np.rint(np.interp(wanted_s, segment.times_s, np.arange(len(segment.times_s))))
        ).astype(np.intp)
        # Nodes that are close together would magnify the noise of their positions.
        kept = (times_s < first_s - NODE_STEP_S / 2) | (times_s > last_s + NODE_STEP_S / 2)
        times_s = np.append(times_s[kept], segment.times_s[rows])
        states = np.vstack((states[kept], segment.states[rows]))
    order = np.argsort(times_s)
    return times_s[order], states[order]


def _paths(times_s: Floats, states: Floats, gaps: np.ndarray, forces: Forces) -> _Paths:
    """Solve Lambert's problem for each interval, to first order about an orbit flown nearby."""
    unknown = np.full((len(gaps), 3), np.nan)
    paths = _Paths(unknown, unknown.copy(), unknown[:, 0].copy())
    first = 0
    while first < len(gaps):
        count = int(np.append(gaps[first : first + _LEG_NODES], True).argmax())
        ages_s = times_s[first : first + count + 1] - times_s[first]
        flown = propagate(times_s[first], _on_arrival(first, states, paths), ages_s, forces)
        offsets_m = (states[first : first + len(flown.states)] - flown.states)[:, :3, None]
        astray = np.linalg.norm(offsets_m[2:, :, 0], axis=1) > _LINEAR_M
        count = min(int(np.append(astray, True).argmax()) + 1, len(flown.states) - 1)
        if count > 0:
            starts, ends, rows = slice(count), slice(1, count + 1), slice(first, first + count)
            across = flown.transitions[ends] @ np.linalg.inv(flown.transitions[starts])
            coasted = across[..., :3] @ offsets_m[starts]
            leaving = np.linalg.solve(across[:, :3, 3:], offsets_m[ends] - coasted[:, :3])
            arriving = coasted[:, 3:] + across[:, 3:, 3:] @ leaving
            dragged = flown.by_drag[ends] - (across @ flown.by_drag[starts, :, None])[..., 0]
            paths.leaving_m_s[rows] = flown.states[starts, 3:] + leaving[..., 0]
            paths.arriving_m_s[rows] = flown.states[ends, 3:] + arriving[..., 0]
            paths.most_drag_m_s[rows] = _MOST_DRAG_M2_KG * np.linalg.norm(dragged[:, 3:], axis=1)
        first += max(count, 1)
    return paths


def _on_arrival(node: int, states: Floats, paths: _Paths) -> Floats:
    """A node's state, with the velocity of the path that arrives there if there is one."""
    arrived = node > 0 and not np.isnan(paths.arriving_m_s[node - 1, 0])
    return np.append(states[node, :3], paths.arriving_m_s[node - 1]) if arrived else states[node]


def _burns(times_s: Floats, kicks_m_s: Floats, changed: np.ndarray) -> list[Interval]:
    """One burn for each run of intervals whose velocity changed, unless it is a jump."""
    found = []
    for first, last in np.flatnonzero(np.diff(changed, prepend=0, append=0)).reshape(-1, 2):
        run_m_s = kicks_m_s[first : last + 1]
        # A burn pushes one way. A wrong position, or a join of two solutions, kicks to and fro.
        net_share = np.linalg.norm(run_m_s.sum(axis=0)) / np.linalg.norm(run_m_s, axis=1).sum()
        if net_share > _LEAST_NET_SHARE or last - first > _LONGEST_JUMP_INTERVALS:
            # The outer intervals of a long run only share a kick with the inner ones.
            inner = last - first > 2
            first += inner and kicks_m_s[first].any()
            last -= inner and kicks_m_s[last].any()
            found.append(Interval(float(times_s[first]), float(times_s[last])))
    return found


def _unexplained_m_s(
    gap: int, times_s: Floats, states: Floats, paths: _Paths, forces: Forces
) -> float:
    """How far the velocity after a gap is from that of a coast, beyond what drag could do."""
    ages_s = times_s[gap : gap + 2] - times_s[gap]
    flown = propagate(times_s[gap], _on_arrival(gap, states, paths), ages_s, forces)
    if flown.reentered:
        return 0.0
    leaves = gap + 1 < len(paths.leaving_m_s) and not np.isnan(paths.leaving_m_s[gap + 1, 0])
    after_m_s = paths.leaving_m_s[gap + 1] if leaves else states[gap + 1, 3:]
    most_drag_m_s = _MOST_DRAG_M2_KG * np.linalg.norm(flown.by_drag[-1, 3:])
    return float(np.linalg.norm(after_m_s - flown.states[-1, 3:]) - most_drag_m_s)
