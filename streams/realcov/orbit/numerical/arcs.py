"""What a definitive arc says about its object: its state and drag, and when it manoeuvred."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.ephemeris import Segments, span_s, states_at
from realcov.orbit.errors import OrbitError
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.numerical.propagator import Forces, propagate

_FIT_STEP_S = 300.0
_FIRST_STRETCH_S = 21_600.0
_MAX_ITERATIONS = 10
_CONVERGED_M = 30.0  # a smaller correction is linear to a millimetre, and is not flown again
_MIN_SCATTER_M = 0.1
_COEFFICIENT_SIGMAS_M2_KG = np.array([0.05, 0.01])  # of drag and radiation, before the fit

_KICK_STEP_S = 600.0
_RESTART_S = 21_600.0
_KICK_DEGREE = 30  # the rest of the field counts as noise
_KICK_OVER_MEDIAN = 8.0
_MOST_DRAG_M2_KG = 0.1


class Fit(NamedTuple):
    """At the arc's end. The covariance is of the state and then Cd A / m."""

    state: Floats
    covariance: Floats
    drag_m2_kg: float
    radiation_m2_kg: float


class Interval(NamedTuple):
    start_s: float
    end_s: float


def fit(arc: Segments, forces: Forces) -> Fit:
    """Least squares on the positions, for the state, Cd A / m and Cr A / m.

    The coefficients in `forces` are the first guess, and hold where the arc says little.
    """
    first_s, last_s = span_s(arc)
    times_s = np.linspace(first_s, last_s, int((last_s - first_s) / _FIT_STEP_S) + 2)
    observed, ages_s = states_at(arc, times_s), times_s - first_s
    seen = ~np.isnan(observed[:, 0])
    observed, ages_s = observed[seen], ages_s[seen]
    prior = np.array([forces.drag_m2_kg, forces.radiation_m2_kg])
    unknowns = np.append(observed[0], prior)
    # The misfit comes from missing forces, so it is taken to be independent once an orbit only.
    orbit_s = 2 * np.pi * np.sqrt(np.linalg.norm(observed[:, :3], axis=1).mean() ** 3 / MU_M3_S2)
    repeats = min(orbit_s / _FIT_STEP_S, len(ages_s) / 3)
    # A short stretch first, so that a wrong guess at the drag cannot run away.
    for rows in (ages_s <= _FIRST_STRETCH_S, ages_s >= 0):
        for _ in range(_MAX_ITERATIONS):
            trial = replace(forces, drag_m2_kg=unknowns[6], radiation_m2_kg=unknowns[7])
            flown = propagate(first_s, unknowns[:6], ages_s[rows], trial)
            if flown.reentered:
                raise OrbitError("the fit of the definitive arc re-enters")
            design = flown.partials[:, :3, :8].reshape(-1, 8)
            misses_m = (observed[rows] - flown.states)[:, :3].ravel()
            step, covariance = _correction(design, misses_m, prior - unknowns[6:], repeats)
            unknowns = unknowns + step
            if np.abs(design @ step).max() < _CONVERGED_M:
                break
        else:
            raise OrbitError("the fit of the definitive arc does not converge")
    to_end = np.vstack((flown.partials[-1, :, :8], np.eye(8)[6]))
    drag_m2_kg, radiation_m2_kg = np.maximum(unknowns[6:], 0).tolist()
    state = flown.states[-1] + to_end[:6] @ step
    return Fit(state, to_end @ covariance @ to_end.T, drag_m2_kg, radiation_m2_kg)


def manoeuvres(arc: Segments, least_m_s: float, gravity_degree: int) -> list[Interval]:
    """When the velocity changed by more than the forces, drag and the arc's own noise explain."""
    first_s, last_s = span_s(arc)
    times_s = np.linspace(first_s, last_s, int((last_s - first_s) / _KICK_STEP_S) + 2)
    times_s = np.union1d(times_s, [segment.times_s[0] for segment in arc])
    states = states_at(arc, times_s)
    seen = ~np.isnan(states[:, 0])
    times_s, states = times_s[seen], states[seen]
    if len(times_s) < 2:
        return []
    kicks_m_s, drags_m_s = np.zeros((2, len(times_s) - 1))
    start, forces = 0, Forces(min(gravity_degree, _KICK_DEGREE))
    while start < len(times_s) - 1:
        stop = max(int(np.searchsorted(times_s, times_s[start] + _RESTART_S)), start + 2)
        found = _kicks_m_s(times_s[start:stop], states[start:stop], forces)
        kicks_m_s[start : start + found.shape[1]], drags_m_s[start : start + found.shape[1]] = found
        start = stop - 1
    lengths = np.maximum(np.diff(times_s) / _KICK_STEP_S, 1)  # above 1 across a gap
    usual_m_s = _KICK_OVER_MEDIAN * np.median(kicks_m_s / lengths)
    burnt = kicks_m_s > max(least_m_s, usual_m_s) * lengths + drags_m_s
    edges = np.flatnonzero(np.diff(burnt, prepend=False, append=False))
    return [Interval(*pair) for pair in times_s[edges].reshape(-1, 2).tolist()]


def _correction(
    design: Floats, misses_m: Floats, to_prior: Floats, repeats: float
) -> tuple[Floats, Floats]:
    scales = np.linalg.norm(design, axis=0) + 1
    scaled = design / scales
    left_m = misses_m - scaled @ np.linalg.lstsq(scaled, misses_m)[0]
    sigma_m = max(np.sqrt(np.mean(left_m**2)), _MIN_SCATTER_M) * np.sqrt(repeats)
    prior_rows = np.eye(8)[6:] / _COEFFICIENT_SIGMAS_M2_KG[:, None] / scales
    solver = np.linalg.pinv(np.vstack((scaled / sigma_m, prior_rows))) / scales[:, None]
    targets = np.append(misses_m / sigma_m, to_prior / _COEFFICIENT_SIGMAS_M2_KG)
    return solver @ targets, solver @ solver.T


def _kicks_m_s(times_s: Floats, states: Floats, forces: Forces) -> Floats:
    """For each interval: the unexplained change of velocity, and the most that drag could give."""
    flown = propagate(times_s[0], states[0], times_s - times_s[0], forces)
    offsets = np.stack((states[: len(flown.states)] - flown.states, flown.by_drag), axis=-1)
    at_start = np.linalg.solve(flown.transitions, offsets)
    fresh = flown.transitions[1:] @ np.diff(at_start, axis=0)
    kicks: Floats = (np.linalg.norm(fresh[:, 3:], axis=1) * [1, _MOST_DRAG_M2_KG]).T
    return kicks
