"""The 3D collision rate: the flow of probability into the hard-body sphere, summed over time.

This is the expected number of collisions (Coppola 2012), with each instant linearised at its own
peak overlap (Hall 2021), as in NASA CARA's 3D-Nc. It holds for slow encounters, and its cost does
not grow as the probability falls.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.conjunction.overlap import Overlap, overlap
from realcov.conjunction.two_body import Orbits

_DIRECTIONS, _SHELLS = 1000, 16
# As a share of the radius: a narrower Gaussian could fall between the directions.
_LEAST_SIGMA = 0.6 * math.sqrt(4 * math.pi / _DIRECTIONS)
_FIRST_NODES, _MOST_NODES, _MOST_HALVINGS = 129, 2000, 30
_SMOOTH = 0.15  # the most that the rate's logarithm may change from node to node
_NEGLIGIBLE = 9.0  # a rate this far below the highest, in its logarithm, adds nothing
_MOST_STEPS, _TOLERANCE = 20, 1e-4  # the second is of the squared Mahalanobis distance
_NO_RATE = -1e30  # the logarithm where the objects cannot meet


class Rates(NamedTuple):
    """The expected collisions at the start and in each step, and whether they can be trusted."""

    times_s: Floats
    collisions: Floats
    resolved: bool


def collision_rates(orbits: Orbits, radius_m: float, span_s: tuple[float, float]) -> Rates:
    """Integrate the rate over a span, halving the steps wherever it changes quickly."""
    times_s = np.linspace(*span_s, _FIRST_NODES)
    logs, sound = _log_rates(orbits, radius_m, times_s)
    for _ in range(_MOST_HALVINGS):
        coarse = np.flatnonzero(_too_coarse(np.diff(times_s), logs))
        if not len(coarse) or len(times_s) > _MOST_NODES:
            break
        middles_s = (times_s[coarse] + times_s[coarse + 1]) / 2
        new_logs, new_sound = _log_rates(orbits, radius_m, middles_s)
        times_s = np.insert(times_s, coarse + 1, middles_s)
        logs, sound = np.insert(logs, coarse + 1, new_logs), np.insert(sound, coarse + 1, new_sound)
    rates, already = np.exp(logs), _inside(orbits, radius_m, times_s[:1])
    return Rates(
        np.append(times_s[0], (times_s[1:] + times_s[:-1]) / 2),
        np.append(already, np.diff(times_s) * (rates[1:] + rates[:-1]) / 2),
        resolved=not len(coarse) and bool(sound[logs >= logs.max() - _NEGLIGIBLE].all()),
    )


def _too_coarse(steps_s: Floats, logs: Floats) -> np.ndarray:
    """The steps to halve. One beside any peak counts, since the peak's true height is unknown."""
    padded = np.pad(logs, 1, constant_values=np.inf)
    matters = (logs > logs.max() - _NEGLIGIBLE) | ((logs > padded[:-2]) & (logs > padded[2:]))
    steep = (np.abs(np.diff(logs)) > _SMOOTH) & (np.minimum(logs[1:], logs[:-1]) > _NO_RATE)
    # A step with a peak in its middle has level ends, but its neighbours have been halved.
    beside_s = np.pad(steps_s, 1, mode="edge")
    long = steps_s > 3 * np.minimum(beside_s[:-2], beside_s[2:])
    coarse: np.ndarray = (matters[1:] | matters[:-1]) & (steep | long)
    return coarse


def _log_rates(orbits: Orbits, radius_m: float, times_s: Floats) -> tuple[Floats, np.ndarray]:
    """The logarithm of the rate at each time, and whether that value is sound."""
    found, sound = _peak_overlap(orbits, radius_m, times_s)
    return np.nan_to_num(_log_inflow(found, radius_m), nan=_NO_RATE), sound


def _inside(orbits: Orbits, radius_m: float, times_s: Floats) -> Floats:
    """The probability that the objects are already within the radius, at each time."""
    found, _ = _peak_overlap(orbits, radius_m, times_s)
    shells_m = radius_m * np.cbrt((np.arange(_SHELLS) + 0.5) / _SHELLS)  # of equal volume
    offsets_m = np.kron(shells_m[:, None], _directions()) - found.mean[:, None, :3]
    densities = np.exp(_log_densities(found, offsets_m)).mean(axis=1)
    inside: Floats = np.nan_to_num(densities * 4 / 3 * math.pi * radius_m**3)
    return inside


def _peak_overlap(orbits: Orbits, radius_m: float, times_s: Floats) -> tuple[Overlap, np.ndarray]:
    """The overlap at each time, and whether it has settled and is wide enough to be summed."""
    least_sigma_m = _LEAST_SIGMA * radius_m
    trial, before = np.tile(orbits.elements, (len(times_s), 1, 1)), np.full(len(times_s), np.inf)
    for _ in range(_MOST_STEPS):
        found = overlap(orbits, trial, times_s, least_sigma_m)
        miss_m = found.mean[:, :3]
        squared = np.einsum("ti,tij,tj->t", miss_m, found.weights, miss_m)
        moving = np.abs(squared - before) > _TOLERANCE * (1 + squared)
        if not moving.any():
            break
        trial, before = found.meeting(orbits, miss_m), squared
    sound = ~moving & ~np.isnan(squared) & (found.variances_m2[:, 0] > least_sigma_m**2)
    return found, sound


def _log_densities(found: Overlap, offsets_m: Floats) -> Floats:
    """The logarithm of the relative position's density, at some offsets from each time's mean."""
    squared = np.einsum("tui,tui->tu", offsets_m @ found.weights, offsets_m)
    logs: Floats = -(squared + np.log(math.tau * found.variances_m2).sum(axis=1)[:, None]) / 2
    return logs


def _log_inflow(found: Overlap, radius_m: float) -> Floats:
    """Sum, over the sphere, the density of position times the mean inward speed there."""
    outward = _directions()
    offsets_m = radius_m * outward - found.mean[:, None, :3]
    log_densities = _log_densities(found, offsets_m)
    regression = found.covariance[:, 3:, :3] @ found.weights  # of velocity on position
    velocities = found.mean[:, None, 3:] + offsets_m @ regression.mT
    inward = -np.einsum("tui,ui->tu", velocities, outward)
    remaining = found.covariance[:, 3:, 3:] - regression @ found.covariance[:, :3, 3:]
    spread = np.sqrt(np.maximum(np.einsum("tui,ui->tu", outward @ remaining, outward), 1e-30))
    ratio = inward / spread
    speeds = inward * scipy.special.ndtr(ratio) + spread * np.exp(-(ratio**2) / 2) / math.sqrt(
        math.tau
    )
    highest = log_densities.max(axis=1)
    flow = np.mean(np.exp(log_densities - highest[:, None]) * speeds, axis=1)
    logs: Floats = highest + np.log(np.maximum(4 * math.pi * radius_m**2 * flow, 1e-300))
    return logs


@cache
def _directions() -> Floats:
    """Unit vectors that share the sphere equally: a Fibonacci lattice."""
    index = np.arange(_DIRECTIONS)
    z, longitude = 1 - (2 * index + 1) / _DIRECTIONS, math.pi * (3 - math.sqrt(5)) * index
    ring = np.sqrt(1 - z**2)
    return np.stack((ring * np.cos(longitude), ring * np.sin(longitude), z), axis=1)
