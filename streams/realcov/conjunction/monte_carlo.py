"""Monte Carlo from closest approach: draw both orbits, move them, and count the collisions."""

import math

import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.conjunction.two_body import Orbits, state_at
from realcov.kernels import kernel
from realcov.messages.collision_probability import Trials
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.vectors import Triple, combined, dot

LEAST_HITS = 400  # which give the probability to 10%, with 95% confidence

_ENOUGH_HITS = 1600  # to 5%
_BATCH = 2048
_SEED = 0  # fixed, so that the same input always gives the same message
_STEP_RAD = 0.2  # of either orbit; a step is taken to hold one closest approach at most
_FINE_POINTS = 1025
_ROOT_STEPS, _ROOT_TOLERANCE = 40, 1e-3  # the second is a share of the radius


def sample(
    orbits: Orbits, radius_m: float, span_s: tuple[float, float], most_trials: int
) -> tuple[Trials, Floats]:
    """Run trials until there are enough hits, or until `LEAST_HITS` is out of reach.

    Gives the counts and the time of each hit.
    """
    generator, factor = np.random.default_rng(_SEED), _square_root(orbits.covariance)
    times_s = _nodes_s(orbits, span_s)
    hits_s, counts = np.empty(0), _counts(0, 0)
    while (
        counts.hits < _ENOUGH_HITS
        and counts.trials < most_trials
        and counts.interval_95[1] * most_trials >= LEAST_HITS
    ):
        size = min(_BATCH, most_trials - counts.trials)
        errors = (generator.standard_normal((size, 12)) @ factor.T).reshape(size, 2, 6)
        found_s = _hit_times_s(orbits.elements + errors, orbits.axes, times_s, radius_m)
        hits_s = np.concatenate((hits_s, found_s[~np.isnan(found_s)]))
        counts = _counts(len(hits_s), counts.trials + size)
    return counts, hits_s


def _counts(hits: int, trials: int) -> Trials:
    low = float(scipy.special.betaincinv(hits, trials - hits + 1, 0.025)) if hits else 0.0
    high = float(scipy.special.betaincinv(hits + 1, trials - hits, 0.975)) if hits < trials else 1.0
    return Trials(hits, trials, (low, high))


def _nodes_s(orbits: Orbits, span_s: tuple[float, float]) -> Floats:
    """Times that are closer together wherever either orbit turns quickly, as at perigee."""
    fine_s = np.linspace(*span_s, _FINE_POINTS)
    radii_m, speeds_m_s = np.linalg.norm(orbits.states_at(fine_s).reshape(-1, 2, 2, 3), axis=-1).T
    rates_rad_s = np.maximum(speeds_m_s / radii_m, np.sqrt(MU_M3_S2 / radii_m**3)).max(axis=0)
    steps_rad = np.minimum(rates_rad_s[1:] * np.diff(fine_s), _STEP_RAD)
    turned_rad = np.append(0, steps_rad.cumsum())
    even_rad = np.linspace(0, turned_rad[-1], 2 + int(turned_rad[-1] / _STEP_RAD))
    nodes_s: Floats = np.interp(even_rad, turned_rad, fine_s)
    return nodes_s


def _square_root(covariance: Floats) -> Floats:
    """A factor L with L Lᵀ = P, from the correlations because the sigmas differ so widely."""
    sigmas = np.sqrt(np.abs(covariance.diagonal()))
    scales = np.where(sigmas > 0, sigmas, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    factor: Floats = sigmas[:, None] * vectors * np.sqrt(np.maximum(values, 0))
    return factor


@kernel
def _hit_times_s(pairs: Floats, axes: Floats, times_s: Floats, radius_m: float) -> Floats:
    """For each pair of orbits, when they are first found within the radius, or NaN."""
    hits_s = np.full(len(pairs), np.nan)
    for trial in range(len(pairs)):
        closing = False
        for node, time_s in enumerate(times_s):
            position, velocity = _relative(pairs[trial], axes, time_s)
            was_closing, closing = closing, dot(position, velocity) < 0
            if dot(position, position) < radius_m**2 or (
                was_closing
                and not closing
                and _touches(pairs[trial], axes, times_s[node - 1], time_s, radius_m)
            ):
                hits_s[trial] = time_s
                break
    return hits_s


@kernel
def _touches(pair: Floats, axes: Floats, early_s: float, late_s: float, radius_m: float) -> bool:
    """Whether the closest approach between two times is within the radius.

    Each step goes to the closest point of a straight path, or halves the interval if that fails.
    """
    time_s = (early_s + late_s) / 2
    for _ in range(_ROOT_STEPS):
        position, velocity = _relative(pair, axes, time_s)
        if dot(position, position) < radius_m**2:
            return True
        rate, speed = dot(position, velocity), math.sqrt(dot(velocity, velocity))
        early_s, late_s = (time_s, late_s) if rate < 0 else (early_s, time_s)
        reach_m = 2 * speed * (late_s - early_s)
        if not (
            abs(rate) > _ROOT_TOLERANCE * radius_m * speed
            and math.sqrt(dot(position, position)) - reach_m < radius_m
        ):
            break
        time_s -= rate / speed**2
        if not early_s < time_s < late_s:
            time_s = (early_s + late_s) / 2
    return False


@kernel
def _relative(pair: Floats, axes: Floats, time_s: float) -> tuple[Triple, Triple]:
    first, second = state_at(pair[0], axes[0], time_s), state_at(pair[1], axes[1], time_s)
    return combined(1.0, second[0], -1.0, first[0]), combined(1.0, second[1], -1.0, first[1])
