"""Tabulated orbits. Interpolation stays within a segment, so it crosses no gap and no burn."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy
from msgspec import Struct
from numpy.typing import NDArray

from realcov.arrays import Floats, Integers, lengths
from realcov.orbit.errors import OrbitError
from realcov.orbit.numerical.gravity import MU_M3_S2, RADIUS_M

# A longer step is a gap. Up to it (6 minutes in LEO), interpolation holds to about a metre.
MAX_STEP_RAD = 0.45
FEWEST_POSITIONS = 10  # for a spline to give their velocities

_HERMITE_POINTS = 4
_UNEVEN_STEPS = 4.0  # a change of step by this factor is how most tools mark a burn
_MAX_RADIUS_M = 2e9
_ROUNDING = 1e-4  # of a correlation matrix's eigenvalues
_SAME_TIME_S = 1e-5


class Segment(Struct, frozen=True):
    """EME2000 states, and their 6x6 covariances on the RIC axes, at rising TAI seconds."""

    times_s: Floats
    states: Floats
    covariances_ric: Floats | None = None

    def rows(self, rows: slice | np.ndarray) -> "Segment":
        covariances = None if self.covariances_ric is None else self.covariances_ric[rows]
        return Segment(self.times_s[rows], self.states[rows], covariances)


Segments = tuple[Segment, ...]  # where two overlap, the later one holds


def span_s(segments: Segments) -> tuple[float, float]:
    return (
        min(float(segment.times_s[0]) for segment in segments),
        max(float(segment.times_s[-1]) for segment in segments),
    )


def within(segments: Segments, first_s: float, last_s: float) -> Segments:
    cut = (s.rows((first_s <= s.times_s) & (s.times_s <= last_s)) for s in segments)
    return tuple(segment for segment in cut if len(segment.times_s))


def states_at(segments: Segments, times_s: Floats) -> Floats:
    """NaN where no segment covers the time."""
    states = np.full((len(times_s), 6), np.nan)
    for segment, rows in _covering(segments, times_s):
        states[rows] = _hermite(segment, times_s[rows])
    return states


def covariances_at(segments: Segments, times_s: Floats, size: int = 6) -> Floats:
    """On the RIC axes, or NaN where there is none. A size of 3 gives the positions' alone."""
    covariances = np.full((len(times_s), size, size), np.nan)
    for segment, rows in _covering(segments, times_s):
        if segment.covariances_ric is not None:
            known = segment.covariances_ric[:, :size, :size]
            covariances[rows] = blend(segment.times_s, known, times_s[rows])
    return covariances


def blend(known_s: Floats, values: Floats, times_s: Floats) -> Floats:
    """Linear interpolation along the first axis. It keeps matrices positive definite."""
    whole, part = np.divmod(np.interp(times_s, known_s, np.arange(len(known_s))), 1)
    before = whole.astype(np.intp)
    after = np.minimum(before + 1, len(known_s) - 1)
    part = part.reshape(-1, *[1] * (values.ndim - 1))
    blended: Floats = (1 - part) * values[before] + part * values[after]
    return blended


def ric_axes(states: Floats) -> Floats:
    """For each state, the rotation whose rows are its radial, in-track and cross-track axes."""
    radial, normal = states[:, :3], np.cross(states[:, :3], states[:, 3:])
    axes = np.stack((radial, np.cross(normal, radial), normal), axis=1)
    units: Floats = axes / np.linalg.norm(axes, axis=-1, keepdims=True)
    return units


def unbroken(table: Segment) -> Segments:
    """Check a table, and cut it at its gaps and changes of step. Raises `OrbitError`."""
    runs = _runs(table.times_s, table.states[:, :3])
    check_states(table.states)
    if table.covariances_ric is not None:
        check_covariances(table.covariances_ric)
    segments = tuple(table.rows(run) for run in runs)
    if any(jumps(segment.times_s, segment.states).any() for segment in segments):
        raise OrbitError("the velocities do not match the positions; check the units and the frame")
    return segments


def from_positions(times_s: Floats, positions_m: Floats) -> Segments:
    """With velocities from a spline. A stretch too short for that is left out."""
    segments = []
    for run in _runs(times_s, positions_m):
        ages_s = times_s[run] - times_s[0]
        if len(ages_s) >= FEWEST_POSITIONS:
            spline = scipy.interpolate.make_interp_spline(
                ages_s, positions_m[run], FEWEST_POSITIONS - 1
            )
            velocities_m_s = spline(ages_s, 1)
            segments.append(Segment(times_s[run], np.hstack((positions_m[run], velocities_m_s))))
            check_states(segments[-1].states)
    return tuple(segments)


def check_states(states: Floats) -> None:
    radii_m = _radii_m(states[:, :3])
    speeds_m_s = lengths(states[:, 3:])
    if not (speeds_m_s < 2 * np.sqrt(MU_M3_S2 / radii_m)).all():
        raise OrbitError("a velocity is far above escape speed; check the units")
    if not (np.linalg.norm(np.cross(states[:, :3], states[:, 3:]), axis=1) > 100 * radii_m).all():
        raise OrbitError("a velocity is too small for an orbit; check the units")


def check_covariances(covariances: Floats) -> None:
    variances = np.diagonal(covariances, axis1=-2, axis2=-1)
    if not (np.isfinite(covariances).all() and (variances >= 0).all()):
        raise OrbitError("a covariance has a negative variance, or a value that is not a number")
    sigmas = np.sqrt(np.where(variances > 0, variances, 1))
    correlations = covariances / sigmas[..., :, None] / sigmas[..., None, :]
    if np.abs(correlations - correlations.mT).max() > _ROUNDING:
        raise OrbitError("a covariance is not symmetric")
    if np.linalg.eigvalsh(correlations).min() < -_ROUNDING:
        raise OrbitError("a covariance is not positive semi-definite")


def is_in_orbit(radii_m: Floats) -> NDArray[np.bool_]:
    return (radii_m > 0.99 * RADIUS_M) & (radii_m < _MAX_RADIUS_M)


def longest_steps_s(positions_m: Floats) -> Floats:
    """How long each step may be, for interpolation across it to hold."""
    radii_m = _radii_m(positions_m)
    return MAX_STEP_RAD * np.sqrt(np.minimum(radii_m[1:], radii_m[:-1]) ** 3 / MU_M3_S2)


def gaps(times_s: Floats, positions_m: Floats) -> NDArray[np.bool_]:
    """Whether each step is too long to interpolate across, or far longer than those beside it."""
    steps_s = np.diff(times_s)
    found = steps_s > longest_steps_s(positions_m)
    found[1:-1] |= steps_s[1:-1] > _UNEVEN_STEPS * np.maximum(steps_s[:-2], steps_s[2:])
    return found


def jumps(times_s: Floats, states: Floats) -> NDArray[np.bool_]:
    """Whether each step's move is far from what its velocities give."""
    moves_m = np.diff(states[:, :3], axis=0)
    means_m_s = (states[1:, 3:] + states[:-1, 3:]) / 2
    misses_m = np.linalg.norm(moves_m - means_m_s * np.diff(times_s)[:, None], axis=1)
    found: NDArray[np.bool_] = misses_m > 0.05 * np.linalg.norm(moves_m, axis=1) + 100
    return found


def _radii_m(positions_m: Floats) -> Floats:
    radii_m = lengths(positions_m)
    if (wrong := ~is_in_orbit(radii_m)).any():
        raise OrbitError(
            f"a position is {radii_m[wrong][0] / 1e3:.6g} km from Earth's centre; check the units"
        )
    return radii_m


def _runs(times_s: Floats, positions_m: Floats) -> list[slice]:
    steps_s = np.diff(times_s)
    if (steps_s <= 0).any():
        raise OrbitError(f"the time of point {np.argmax(steps_s <= 0) + 2} does not rise")
    runs = []
    for start, stop in pairwise([0, *np.flatnonzero(gaps(times_s, positions_m)) + 1, len(times_s)]):
        changes = np.abs(np.diff(np.log(steps_s[start : stop - 1]))) > np.log(_UNEVEN_STEPS)
        corners = [start, *start + 1 + np.flatnonzero(changes), stop - 1]
        runs += [slice(first, last + 1) for first, last in pairwise(corners)]
    return runs


def _covering(segments: Segments, times_s: Floats) -> Iterator[tuple[Segment, Integers]]:
    for segment in segments:
        first_s, last_s = segment.times_s[0] - _SAME_TIME_S, segment.times_s[-1] + _SAME_TIME_S
        rows = np.flatnonzero((first_s <= times_s) & (times_s <= last_s))
        if rows.size:
            yield segment, rows


def _hermite(segment: Segment, times_s: Floats) -> Floats:
    """Newton's form of the polynomial through the nearest positions and velocities."""
    count = min(_HERMITE_POINTS, len(segment.times_s))
    first = np.searchsorted(segment.times_s, times_s) - count // 2
    rows = np.clip(first, 0, len(segment.times_s) - count) + np.arange(count)[:, None]
    # The times run along the last axis, where NumPy's loops are quick.
    nodes_s = (segment.times_s[rows] - times_s).repeat(2, axis=0)[:, None]
    terms = segment.states.take(rows, axis=0).mT.reshape(2 * count, 3, -1).copy()
    terms[2::2] = (terms[2::2] - terms[:-2:2]) / (nodes_s[2::2] - nodes_s[:-2:2])
    for order in range(2, 2 * count):
        terms[order:] = np.diff(terms[order - 1 :], axis=0) / (nodes_s[order:] - nodes_s[:-order])
    position, velocity = terms[-1], np.zeros_like(terms[-1])
    for node_s, term in zip(nodes_s[-2::-1], terms[-2::-1], strict=True):
        position, velocity = term - node_s * position, position - node_s * velocity
    return np.vstack((position, velocity)).T
