"""The motion over a month that the Moon gives an orbit, and that SGP4 gets wrong.

For periods of 225 minutes and more, SGP4 has a Moon on a fixed ellipse, and keeps only the leading
term of its pull (Hujsak 1979). It also leaves out how the Moon's changing distance acts within the
Moon's own plane. That alone moves a navigation satellite 1.5 km along its orbit each month, and a
geostationary one 7 km. For shorter periods SGP4 has no Moon at all.

Here the real Moon's pull, less SGP4's, is averaged over one revolution and summed day by day.
Nothing is fitted to data.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit import relative
from realcov.orbit.matrices import identity, solved
from realcov.orbit.sgp4_states import Handle, state_at
from realcov.orbit.trajectory import PropagationError, Trajectory, axes_at
from realcov.orbit.vectors import Triple, combined, cross, dot, halves, triple_at
from realcov.utc import DAY_S, UNIX_EPOCH_JD, unix_days

_MOON_MU_M3_S2 = 4.9028e12
_BLOCK_DAYS = 128
_POINTS_PER_REVOLUTION = 8

# SGP4's Moon. Its angles are a value and a rate, in radians and days from noon on 1899-12-31.
_SGP4_ORIGIN_UNIX_DAYS = -25_567.5
_SGP4_NODE, _SGP4_PERIGEE = (4.5236020, -9.2422029e-4), (5.8351514, 0.0019443680)
_SGP4_LONGITUDE = (4.7199672, 0.22997150)
_SGP4_ECCENTRICITY, _SGP4_INCLINATION_RAD, _SGP4_OBLIQUITY_RAD = 0.0549, 0.089804, 0.409177
_SGP4_TIDE_PER_S2 = 4 * 4.7968065e-7 * 1.5835218e-4 / 3600  # μ / a³


class MissedMotion(NamedTuple):
    """The real orbit less SGP4's, once a day, in relative elements and from an arbitrary zero."""

    ages_days: Floats
    elements_m: Floats  # (6, days)


def missed_motion(
    trajectory: Trajectory, first_age_days: float, last_age_days: float
) -> MissedMotion:
    """What the Moon does beyond SGP4, over at least these ages, to the orbit as it lies now."""
    epoch_days = unix_days(trajectory.elements.epoch)
    first, last = math.floor(epoch_days + first_age_days), math.ceil(epoch_days + last_age_days)
    blocks = [_moons(block) for block in range(first // _BLOCK_DAYS, last // _BLOCK_DAYS + 1)]
    moons = np.concatenate(blocks)[first % _BLOCK_DAYS :][: last - first + 1]
    orbit = trajectory.handle, math.radians(trajectory.elements.mean_anomaly_deg)
    elements_m = _summed_m(moons, *orbit, trajectory.initial_state, trajectory.is_deep_space)
    if math.isnan(elements_m.item(-1)):
        raise PropagationError("SGP4 fails within a revolution of the epoch")
    return MissedMotion(np.arange(first, last + 1, dtype=np.float64) - epoch_days, elements_m)


@lru_cache(maxsize=256)
def _moons(block: int) -> Floats:
    """A row for each midnight: the real Moon's position of date, then `_sgp4_tide`."""
    days = np.arange(block * _BLOCK_DAYS, (block + 1) * _BLOCK_DAYS, dtype=float)
    of_date = erfa.rxp(erfa.pmat06(UNIX_EPOCH_JD, days), erfa.moon98(UNIX_EPOCH_JD, days)["p"])
    tensors, along_normal = _sgp4_tide(days - _SGP4_ORIGIN_UNIX_DAYS)
    return np.column_stack((erfa.DAU * of_date, tensors.reshape(-1, 9), along_normal))


def _sgp4_tide(days: Floats) -> tuple[Floats, Floats]:
    """The tensor μ u uᵀ / r³ whose pull gives SGP4's lunar terms, for a Moon in the direction u.

    The second part is SGP4's term in the Moon's distance, which acts as if u were the normal of
    the satellite's own orbit.
    """
    node, perigee, longitude = (
        a + b * days for a, b in (_SGP4_NODE, _SGP4_PERIGEE, _SGP4_LONGITUDE)
    )
    anomaly = longitude - perigee
    true_anomaly = anomaly + 2 * _SGP4_ECCENTRICITY * np.sin(anomaly)
    pace = 1 + 2 * _SGP4_ECCENTRICITY * np.cos(anomaly)
    # The rows of each matrix point to the Moon, 90° ahead of it, and along its orbit's normal.
    axes = erfa.rz(node, erfa.rx(_SGP4_OBLIQUITY_RAD, np.eye(3)))
    axes = erfa.rz(perigee - node + true_anomaly, erfa.rx(_SGP4_INCLINATION_RAD, axes))
    weights = np.column_stack((1 + pace, 1 - pace, np.zeros(len(days)))) / 2
    tensors = axes.mT @ (weights[:, :, None] * axes)
    along_normal = 3 * _SGP4_ECCENTRICITY * np.cos(true_anomaly) * pace
    return _SGP4_TIDE_PER_S2 * tensors, _SGP4_TIDE_PER_S2 * along_normal


@kernel
def _summed_m(
    moons: Floats, orbit: Handle, mean_anomaly_rad: float, initial_state: Floats, deep: bool
) -> Floats:
    """Gauss's equations, summed over a revolution, and over the days by the trapezoid rule.

    The points of the revolution are at even steps of eccentric anomaly. A pull with a potential
    leaves the mean size as it is.
    """
    axes, steps_m = axes_at(orbit, 0.0, initial_state), np.zeros((6, len(moons)))
    normal = cross(axes[2], axes[3])
    for point in range(_POINTS_PER_REVOLUTION):
        anomaly = point * (2 * math.pi / _POINTS_PER_REVOLUTION)
        ahead_rad = anomaly - orbit[0].eccentricity * math.sin(anomaly) - mean_anomaly_rad
        state = state_at(orbit, ahead_rad % (2 * math.pi) / orbit[0].mean_motion_rad_s)
        share_s = DAY_S * (1 - orbit[0].eccentricity * math.cos(anomaly)) / _POINTS_PER_REVOLUTION
        to_elements, position_m = solved(relative.basis(state, axes), identity(6)), halves(state)[0]
        for day in range(len(moons)):
            pull = _real_pull(triple_at(moons, day, 0), position_m)
            if deep:
                pull = combined(1.0, pull, -1.0, _sgp4_pull(moons, day, position_m, normal))
            for element in range(relative.PHASE, 6):
                steps_m[element, day] += share_s * dot(triple_at(to_elements, element, 3), pull)
    summed_m = np.zeros((6, len(moons)))
    for element in range(6):
        for day in range(1, len(moons)):
            mean_step_m = (steps_m[element, day - 1] + steps_m[element, day]) / 2
            summed_m[element, day] = summed_m[element, day - 1] + mean_step_m
    return summed_m


@kernel
def _real_pull(moon_m: Triple, position_m: Triple) -> Triple:
    """The Moon's acceleration of the satellite, less that of the Earth."""
    apart_m = combined(1.0, moon_m, -1.0, position_m)
    near_m2, far_m2 = dot(apart_m, apart_m), dot(moon_m, moon_m)
    direct = _MOON_MU_M3_S2 / (near_m2 * math.sqrt(near_m2))
    return combined(direct, apart_m, -_MOON_MU_M3_S2 / (far_m2 * math.sqrt(far_m2)), moon_m)


@kernel
def _sgp4_pull(moons: Floats, day: int, position_m: Triple, normal: Triple) -> Triple:
    """The tidal acceleration 3 Q r − r trace Q, for the tensor Q in a row of `_moons`."""
    x, y, z = triple_at(moons, day, 3), triple_at(moons, day, 6), triple_at(moons, day, 9)
    mapped, along = (dot(x, position_m), dot(y, position_m), dot(z, position_m)), moons[day, 12]
    mapped = combined(1.0, mapped, along * dot(normal, position_m), normal)
    return combined(3.0, mapped, -(x[0] + y[1] + z[2] + along), position_m)
