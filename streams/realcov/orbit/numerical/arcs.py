"""What a definitive arc says about its object: its state, drag and radiation pressure."""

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


class Fit(NamedTuple):
    """At the arc's end. The covariance is of the state and then Cd A / m."""

    state: Floats
    covariance: Floats
    drag_m2_kg: float
    radiation_m2_kg: float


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
