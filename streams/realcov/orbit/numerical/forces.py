"""Accelerations, and their partial derivatives.

Each force adds to a 3x15 block. Its columns are the derivatives by position (3), by velocity (3)
and by the parameters (8), and then the acceleration itself.
"""

from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.earth import SPIN_RAD_S
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.numerical.atmosphere import Air, density, height_m
from realcov.orbit.numerical.gravity import J2, MU_M3_S2, RADIUS_M, field
from realcov.orbit.numerical.shadow import sunlight
from realcov.orbit.numerical.sky import Sky, body_position_m, to_itrf
from realcov.orbit.vectors import combined, cross, dot, unit

# The parameters: Cd A/m, Cr A/m, a steady acceleration on the RIC axes, and the thrust.
DRAG, RADIATION, STEADY, THRUST, ACCELERATION = 6, 7, 8, 11, 14
INERTIAL_AXES, RIC_AXES, TNW_AXES = 0, 1, 2

_SUN_MU_M3_S2 = 1.32712440041e20  # DE440
_MOON_MU_M3_S2 = 4.902800118e12
_LOVE_NUMBER = 0.30  # k₂, IERS Conventions 2010, Table 6.3
_SOLAR_FORCE_N = 1367 / 299_792_458 * 149_597_870_700.0**2  # pressure times distance squared
_UPPER_TRIANGLE = np.array([[3, 4, 5], [4, 6, 7], [5, 7, 8]])  # rows of the gravity table


class Model(NamedTuple):
    """All that the forces depend on, over a stretch in which no engine starts or stops."""

    gravity: Floats
    sky: Sky
    air: Air
    sun_and_moon: bool
    tides: bool
    drag_m2_kg: float
    radiation_m2_kg: float
    thrust_m_s2: Floats
    thrust_axes: int


@kernel
def dominant(positions_m: Floats, pole: Floats) -> Floats:
    """The central attraction and J₂: nearly all of the acceleration, at little cost."""
    accelerations = np.empty_like(positions_m)
    for k in range(len(positions_m)):
        r2, z = dot(positions_m[k], positions_m[k]), dot(positions_m[k], pole)
        pull, oblate = -MU_M3_S2 / (r2 * np.sqrt(r2)), 1.5 * J2 * RADIUS_M**2 / r2
        for i in range(3):
            accelerations[k, i] = pull * (
                positions_m[k, i] * (1 + oblate * (1 - 5 * z * z / r2)) + 2 * oblate * z * pole[i]
            )
    return accelerations


@kernel
def evaluate(
    model: Model, ages_s: Floats, positions_m: Floats, velocities_m_s: Floats, partials: bool
) -> Floats:
    """A block for each point. Without `partials`, only its acceleration is complete."""
    blocks, sky = np.zeros((len(ages_s), 3, ACCELERATION + 1)), model.sky
    rotations = np.empty((len(ages_s), 3, 3))
    for k in range(len(ages_s)):
        rotation = to_itrf(sky, ages_s[k])
        for i, j in np.ndindex(3, 3):
            rotations[k, i, j] = rotation[i, j]
    _add_gravity(blocks, model.gravity if partials else model.gravity[:3], rotations, positions_m)
    thrusting, state = dot(model.thrust_m_s2, model.thrust_m_s2) > 0, np.empty(6)
    for k in range(len(ages_s)):
        block, r, v = blocks[k], positions_m[k], velocities_m_s[k]
        sun_m = body_position_m(sky, sky.sun, ages_s[k])
        if model.sun_and_moon:
            moon_m = body_position_m(sky, sky.moon, ages_s[k])
            _add_body(block, r, sun_m, _SUN_MU_M3_S2, model.tides)
            _add_body(block, r, moon_m, _MOON_MU_M3_S2, model.tides)
        _add_radiation(block, r, sun_m, model.radiation_m2_kg)
        air = density(model.air, ages_s[k], height_m(r, rotations[k, 2]))
        _add_drag(block, r, v, rotations[k, 2], *air, model.drag_m2_kg)
        for i in range(3):
            state[i], state[3 + i] = r[i], v[i]
        if thrusting:
            add_push(block, state, model.thrust_m_s2, model.thrust_axes)
        if partials:
            to_ric = inertial_to_ric(state)
            for i, j in np.ndindex(3, 3):
                block[i, STEADY + j] = to_ric[j, i]
    return blocks


@kernel
def add_push(block: Floats, state: Floats, vector: Floats, axes: int) -> None:
    """Add a vector on some axes of `state` to a block, with its derivatives by itself as thrust."""
    turn, nudged = _axes(state, axes), state.copy()
    for i, a in np.ndindex(3, 3):
        block[i, THRUST + a] += turn[a, i]
        block[i, ACCELERATION] += vector[a] * turn[a, i]
    for j in range(6):
        for nudge in (1.0, -1.0) if j < 3 else (1e-3, -1e-3):
            nudged[j] = state[j] + nudge
            turn = _axes(nudged, axes)
            for i, a in np.ndindex(3, 3):
                block[i, j] += vector[a] * turn[a, i] / (2 * nudge)
        nudged[j] = state[j]


@kernel
def _axes(state: Floats, which: int) -> Floats:
    axes = inertial_to_ric(state)
    along = unit(state[3:])
    across = cross(axes[2], along)
    for j in range(3):
        if which == TNW_AXES:
            axes[0, j], axes[1, j] = along[j], across[j]
        elif which == INERTIAL_AXES:
            for i in range(3):
                axes[i, j] = i == j
    return axes


@kernel
def _add_gravity(blocks: Floats, table: Floats, rotations: Floats, positions_m: Floats) -> None:
    fixed_m = np.empty_like(positions_m)
    for k, i in np.ndindex(fixed_m.shape):
        fixed_m[k, i] = dot(rotations[k, i], positions_m[k])
    values = field(table, fixed_m)
    for k, i, a in np.ndindex(rotations.shape):
        blocks[k, i, ACCELERATION] += rotations[k, a, i] * values[a, k]
        if len(table) > 3:
            for j, b in np.ndindex(3, 3):
                gradient = values[_UPPER_TRIANGLE[a, b], k]
                blocks[k, i, j] += rotations[k, a, i] * gradient * rotations[k, b, j]


@kernel
def _add_body(block: Floats, r: Floats, body_m: Floats, mu: float, tides: bool) -> None:
    """A body's pull, and that of the tide it raises in the solid Earth."""
    apart = combined(1.0, body_m, -1.0, r)
    apart2, body2, r2 = dot(apart, apart), dot(body_m, body_m), dot(r, r)
    direct, on_earth = mu / (apart2 * np.sqrt(apart2)), mu / (body2 * np.sqrt(body2))
    tide = tides * 1.5 * _LOVE_NUMBER * on_earth * RADIUS_M**5 / (r2 * r2 * np.sqrt(r2))
    along = dot(r, body_m) / body2
    for i in range(3):
        block[i, ACCELERATION] += direct * apart[i] - on_earth * body_m[i]
        block[i, ACCELERATION] += tide * (
            (1 - 5 * along**2 * body2 / r2) * r[i] + 2 * along * body_m[i]
        )
        for j in range(3):
            block[i, j] += direct * (3 * apart[i] * apart[j] / apart2 - (i == j))


@kernel
def _add_radiation(block: Floats, r: Floats, sun_m: Floats, radiation_m2_kg: float) -> None:
    distance2 = dot(sun_m, sun_m) - 2 * dot(sun_m, r) + dot(r, r)
    strength = sunlight(r, sun_m) * _SOLAR_FORCE_N / (distance2 * np.sqrt(distance2))
    for i in range(3):
        block[i, RADIATION] = strength * (r[i] - sun_m[i])
        block[i, ACCELERATION] += radiation_m2_kg * block[i, RADIATION]


@kernel
def _add_drag(
    block: Floats,
    r: Floats,
    v: Floats,
    pole: Floats,
    rho: float,
    slope_per_m: float,
    drag_m2_kg: float,
) -> None:
    if rho == 0:
        return
    wind = combined(1.0, v, -SPIN_RAD_S, cross(pole, r))
    speed2 = dot(wind, wind)
    per_coefficient = -0.5 * rho * np.sqrt(speed2)
    rate, thinning = drag_m2_kg * per_coefficient, slope_per_m / np.sqrt(dot(r, r))
    for i in range(3):
        block[i, DRAG] = per_coefficient * wind[i]
        block[i, ACCELERATION] += rate * wind[i]
        for j in range(3):
            block[i, j] += rate * wind[i] * thinning * r[j]
            block[i, 3 + j] += rate * ((i == j) + wind[i] * wind[j] / speed2)
