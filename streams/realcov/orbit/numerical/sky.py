"""Earth's orientation and the places of the Sun and Moon, tabulated for the kernels.

ERFA's series for the Moon is up to 30 km off, which moves a GEO satellite by over a metre in three
days. `moon.npy` holds JPL's DE440 minus that series, in tens of metres, daily from 1972 to 2060.
"""

import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import erfa
import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.kernels import vectorised_kernel
from realcov.orbit import earth
from realcov.orbit.earth import NODE_STEP_S
from realcov.orbit.time_scales import ORIGIN_JD
from realcov.orbit.vectors import Rotation, Triple, combined, rotated_back, triple_at

_FIRST_MOON_DAY = -10_227  # 1972-01-01T00:00 TT


class Sky(NamedTuple):
    """Values at nodes. `first_age_s` is the first node's time from the propagation's epoch."""

    first_age_s: float
    to_intermediate: Floats
    angle_rad: Floats
    polar_motion: Floats
    sun: Floats  # (nodes, 6): position in m, and velocity in m per node step
    moon: Floats


def sky_over(epoch_tai_s: float, span_s: float) -> Sky:
    nodes_s = earth.nodes_s(epoch_tai_s, epoch_tai_s + span_s + 1)
    bodies = _SUN_AND_MOON.at(nodes_s)
    sun, moon = bodies[:, :6].copy(), bodies[:, 6:].copy()
    return Sky(float(nodes_s[0] - epoch_tai_s), *earth.orientation(nodes_s), sun, moon)


@vectorised_kernel
def to_itrf(sky: Sky, age_s: float) -> Rotation:
    node, part = _place(sky, age_s)
    angle = sky.angle_rad[node] + part * (sky.angle_rad[node + 1] - sky.angle_rad[node])
    cos, sin = math.cos(angle), math.sin(angle)
    before, after, pole = (
        sky.to_intermediate[node],
        sky.to_intermediate[node + 1],
        sky.polar_motion[node],
    )
    x = combined(1 - part, triple_at(before, 0, 0), part, triple_at(after, 0, 0))
    y = combined(1 - part, triple_at(before, 1, 0), part, triple_at(after, 1, 0))
    z = combined(1 - part, triple_at(before, 2, 0), part, triple_at(after, 2, 0))
    spun = combined(cos, x, sin, y), combined(cos, y, -sin, x), z
    return (
        rotated_back(spun, triple_at(pole, 0, 0)),
        rotated_back(spun, triple_at(pole, 1, 0)),
        rotated_back(spun, triple_at(pole, 2, 0)),
    )


@vectorised_kernel
def body_position_m(sky: Sky, body: Floats, age_s: float) -> Triple:
    """Cubic Hermite interpolation of `sky.sun` or `sky.moon`."""
    node, u = _place(sky, age_s)
    early = combined(1 + 2 * u, triple_at(body, node, 0), u, triple_at(body, node, 3))
    late = combined(3 - 2 * u, triple_at(body, node + 1, 0), u - 1, triple_at(body, node + 1, 3))
    return combined((1 - u) * (1 - u), early, u * u, late)


@vectorised_kernel
def _place(sky: Sky, age_s: float) -> tuple[int, float]:
    steps = (age_s - sky.first_age_s) / NODE_STEP_S
    return int(steps), steps - int(steps)


def _sun_and_moon(nodes_s: Floats) -> Floats:
    days = earth.days_tt(nodes_s)
    return np.hstack((-_in_metres(erfa.epv00(ORIGIN_JD, days)[0]), _in_metres(_moon(days))))


_SUN_AND_MOON = earth.NodeTable(_sun_and_moon)


def _moon(days_tt: Floats) -> np.ndarray:
    motion: np.ndarray = erfa.moon98(ORIGIN_JD, days_tt)
    for derivative, name in enumerate("pv"):
        motion[name] += np.nan_to_num(_moon_correction_au()(days_tt, derivative))
    return motion


@cache
def _moon_correction_au() -> "scipy.interpolate.CubicSpline":
    with files(__package__).joinpath("moon.npy").open("rb") as file:
        table_au = np.load(file) * (10 / erfa.DAU)
    return scipy.interpolate.CubicSpline(
        _FIRST_MOON_DAY + np.arange(len(table_au)), table_au, extrapolate=False
    )


def _in_metres(motion: np.ndarray) -> Floats:
    per_step = motion["v"] * NODE_STEP_S / erfa.DAYSEC
    table: Floats = np.stack((motion["p"], per_step), axis=1) @ earth.GCRF_TO_EME2000.T * erfa.DAU
    return table.reshape(-1, 6)
