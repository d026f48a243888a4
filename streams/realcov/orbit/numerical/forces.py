"""Accelerations, and their partial derivatives. Each force adds to a node's block of `Room`."""

import math
from typing import NamedTuple

from realcov.arrays import Floats
from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import filled, store
from realcov.orbit.earth import SPIN_RAD_S
from realcov.orbit.numerical.atmosphere import CEILING_M, Air, height_m, log_density
from realcov.orbit.numerical.gravity import J2, MU_M3_S2, RADIUS_M, Field, set_field
from realcov.orbit.numerical.quadrature import NODES, ORDER
from realcov.orbit.numerical.room import (
    ACCELERATION,
    COLUMNS,
    DRAG,
    RADIATION,
    STEADY,
    THRUST,
    Nodes,
    Room,
)
from realcov.orbit.numerical.shadow import sunlight
from realcov.orbit.numerical.sky import Sky, body_position_m, to_itrf
from realcov.orbit.vectors import (
    Rotation,
    Triple,
    column_at,
    combined,
    cross,
    dot,
    ric_axes_of,
    rotated,
    rotated_back,
    triple_at,
    unit,
)

INERTIAL_AXES, RIC_AXES, TNW_AXES = 0, 1, 2

_SUN_MU_M3_S2 = 1.32712440041e20  # DE440
_MOON_MU_M3_S2 = 4.902800118e12
_LOVE_NUMBER = 0.30  # k₂, IERS Conventions 2010, Table 6.3
_TIDE_M5 = 1.5 * _LOVE_NUMBER * RADIUS_M**5
_SOLAR_FORCE_N = 1367 / 299_792_458 * 149_597_870_700.0**2  # pressure times distance squared
# Within this share of its radius, the field beyond J₂ is linear to about 1e-14 m/s².
_LINEAR_SHARE = 1e-6


class Model(NamedTuple):
    """All that the forces depend on, over a stretch in which no engine starts or stops."""

    gravity: Field
    rough_gravity: Field  # a few degrees, for a first guess
    sky: Sky
    air: Air
    sun_and_moon: bool
    tides: bool
    drag_m2_kg: float
    radiation_m2_kg: float
    thrust_m_s2: Triple
    thrust_axes: int


@vectorised_kernel
def dominant(r: Triple, pole: Triple) -> Triple:
    """The central attraction and J₂: nearly all of the acceleration, at little cost."""
    per_r2, z = 1 / dot(r, r), dot(r, pole)
    pull, oblate = -MU_M3_S2 * per_r2 * math.sqrt(per_r2), 1.5 * J2 * RADIUS_M * RADIUS_M * per_r2
    return combined(pull * (1 + oblate * (1 - 5 * z * z * per_r2)), r, pull * 2 * oblate * z, pole)


@vectorised_kernel
def begin_step(model: Model, nodes: Nodes, start_s: float, step_s: float) -> None:
    """Set what depends on the nodes' times alone."""
    sky = model.sky
    for k in range(ORDER):
        age_s = start_s + step_s * NODES[k]
        rotation = to_itrf(sky, age_s)
        sun_m, moon_m = body_position_m(sky, sky.sun, age_s), body_position_m(sky, sky.moon, age_s)
        nodes.air[k, 0], nodes.air[k, 1] = log_density(model.air, age_s)
        for i in range(3):
            nodes.sun_m[k, i], nodes.moon_m[k, i], nodes.anchors_m[k, i] = sun_m[i], moon_m[i], 0.0
            for j in range(3):
                nodes.to_itrf[k, i, j] = rotation[i][j]


@vectorised_kernel
def evaluate(model: Model, nodes: Nodes, room: Room, partials: bool) -> None:
    """Set each node's block for its state. Without `partials`, only the force itself is whole."""
    _anchor_field(model.gravity, nodes, room)
    thrusting = dot(model.thrust_m_s2, model.thrust_m_s2) > 0
    for k in range(ORDER):
        block, r, v = room.blocks[k], column_at(room.states, 0, k), column_at(room.states, 3, k)
        for i in range(3):
            store(block[i], filled(0.0, COLUMNS))
        rotation, sun_m = _rotation(nodes.to_itrf[k]), triple_at(nodes.sun_m, k, 0)
        _add_gravity(block, r, rotation, triple_at(nodes.anchors_m, k, 0), nodes.field[k], partials)
        if model.sun_and_moon:
            _add_body(block, r, sun_m, _SUN_MU_M3_S2, model.tides)
            _add_body(block, r, triple_at(nodes.moon_m, k, 0), _MOON_MU_M3_S2, model.tides)
        _add_radiation(block, r, sun_m, model.radiation_m2_kg)
        _add_drag(block, r, v, rotation[2], nodes.air[k, 0], nodes.air[k, 1], model.drag_m2_kg)
        if thrusting:
            add_push(block, r, v, model.thrust_m_s2, model.thrust_axes)
        if partials:
            to_ric = ric_axes_of(r, v)
            for axis in range(3):
                _add_column(block, STEADY + axis, 1.0, to_ric[axis])


@vectorised_kernel
def guess_corrections(model: Model, nodes: Nodes, room: Room) -> None:
    """From the rough field alone. That brings the nodes to within a metre, at little cost."""
    _anchor_field(model.rough_gravity, nodes, room)
    for k in range(ORDER):
        guess = rotated_back(_rotation(nodes.to_itrf[k]), triple_at(nodes.field, k, 0))
        for i in range(3):
            room.corrections[i, k], nodes.anchors_m[k, i] = guess[i], 0.0


@vectorised_kernel
def add_push(block: Floats, r: Triple, v: Triple, vector: Triple, axes: int) -> None:
    """Add a vector on some axes of a state to a block, with its derivatives by itself as thrust."""
    turn = _axes(r, v, axes)
    _add_column(block, ACCELERATION, 1.0, rotated_back(turn, vector))
    for j in range(3):
        _add_column(block, THRUST + j, 1.0, turn[j])
    for nudged in range(12):  # each element of the state, both ways
        j, sign = nudged // 2, 1.0 - 2 * (nudged % 2)
        along = 1.0 * (j % 3 == 0), 1.0 * (j % 3 == 1), 1.0 * (j % 3 == 2)
        metres, m_s = sign * (j < 3), 1e-3 * sign * (j >= 3)
        turn = _axes(combined(1.0, r, metres, along), combined(1.0, v, m_s, along), axes)
        _add_column(block, j, 0.5 / (metres + m_s), rotated_back(turn, vector))


@vectorised_kernel
def _axes(r: Triple, v: Triple, which: int) -> Rotation:
    if which == INERTIAL_AXES:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    ric, along = ric_axes_of(r, v), unit(v)
    return ric if which == RIC_AXES else (along, cross(ric[2], along), ric[2])


@vectorised_kernel
def _anchor_field(gravity: Field, nodes: Nodes, room: Room) -> None:
    """Evaluate the field afresh, unless each node is still close to where that was last done."""
    astray = False
    for k in range(ORDER):
        fixed_m = rotated(_rotation(nodes.to_itrf[k]), column_at(room.states, 0, k))
        apart_m = combined(1.0, fixed_m, -1.0, triple_at(nodes.anchors_m, k, 0))
        astray |= dot(apart_m, apart_m) > _LINEAR_SHARE * _LINEAR_SHARE * dot(fixed_m, fixed_m)
    if astray:
        for k in range(ORDER):
            fixed_m = rotated(_rotation(nodes.to_itrf[k]), column_at(room.states, 0, k))
            nodes.anchors_m[k, 0], nodes.anchors_m[k, 1], nodes.anchors_m[k, 2] = fixed_m
        set_field(nodes.field, gravity, nodes.anchors_m, room.legendre)


@vectorised_kernel
def _add_gravity(
    block: Floats, r: Triple, rotation: Rotation, anchor_m: Triple, field: Floats, partials: bool
) -> None:
    """The central term and J₂ exactly, and the rest from its value and gradient at the anchor."""
    xx, xy, xz, yy, yz = field[3], field[4], field[5], field[6], field[7]
    gradient = (xx, xy, xz), (xy, yy, yz), (xz, yz, -xx - yy)
    change = rotated(gradient, combined(1.0, rotated(rotation, r), -1.0, anchor_m))
    rest = combined(1.0, (field[0], field[1], field[2]), 1.0, change)
    _add_column(block, ACCELERATION, 1.0, rotated_back(rotation, rest))
    _add_column(block, ACCELERATION, 1.0, dominant(r, rotation[2]))
    if partials:
        _add_dominant_gradient(block, r, rotation[2])
        for j in range(3):
            column = rotated(gradient, (rotation[0][j], rotation[1][j], rotation[2][j]))
            _add_column(block, j, 1.0, rotated_back(rotation, column))


@vectorised_kernel
def _add_dominant_gradient(block: Floats, r: Triple, pole: Triple) -> None:
    per_r2, z = 1 / dot(r, r), dot(r, pole)
    pull, oblate = -MU_M3_S2 * per_r2 * math.sqrt(per_r2), 1.5 * J2 * RADIUS_M * RADIUS_M * per_r2
    sine2, mixed = z * z * per_r2, -10 * oblate * z * per_r2
    radial = (oblate * (35 * sine2 - 5) - 3) * per_r2
    for j in range(3):
        of_r, of_pole = radial * r[j] + mixed * pole[j], mixed * r[j] + 2 * oblate * pole[j]
        _add_column(block, j, pull, combined(of_r, r, of_pole, pole))
        block[j, j] += pull * (1 + oblate * (1 - 5 * sine2))


@vectorised_kernel
def _add_body(block: Floats, r: Triple, body_m: Triple, mu: float, tides: bool) -> None:
    """A body's pull, and that of the tide it raises in the solid Earth."""
    per_body2, per_r2 = 1 / dot(body_m, body_m), 1 / dot(r, r)
    on_earth = mu * per_body2 * math.sqrt(per_body2)
    tide = tides * _TIDE_M5 * on_earth * per_r2 * per_r2 * math.sqrt(per_r2)
    along = dot(r, body_m) * per_body2
    raised = combined(1 - 5 * along * dot(r, body_m) * per_r2, r, 2 * along, body_m)
    apart_m = combined(1.0, body_m, -1.0, r)
    per_apart2 = 1 / dot(apart_m, apart_m)
    direct = mu * per_apart2 * math.sqrt(per_apart2)
    _add_column(block, ACCELERATION, 1.0, combined(direct, apart_m, -on_earth, body_m))
    _add_column(block, ACCELERATION, tide, raised)
    for j in range(3):
        _add_column(block, j, 3 * direct * per_apart2 * apart_m[j], apart_m)
        block[j, j] -= direct


@vectorised_kernel
def _add_radiation(block: Floats, r: Triple, sun_m: Triple, radiation_m2_kg: float) -> None:
    away_m = combined(1.0, r, -1.0, sun_m)
    distance2 = dot(away_m, away_m)
    strength = sunlight(r, sun_m) * _SOLAR_FORCE_N / (distance2 * math.sqrt(distance2))
    _add_column(block, RADIATION, strength, away_m)
    _add_column(block, ACCELERATION, radiation_m2_kg * strength, away_m)


@vectorised_kernel
def _add_drag(
    block: Floats,
    r: Triple,
    v: Triple,
    pole: Triple,
    intercept: float,
    slope_per_m: float,
    drag_m2_kg: float,
) -> None:
    if intercept == -math.inf or height_m(r, pole) > CEILING_M:
        return
    wind = combined(1.0, v, -SPIN_RAD_S, cross(pole, r))
    speed2, density = dot(wind, wind), math.exp(intercept + slope_per_m * height_m(r, pole))
    per_coefficient = -0.5 * density * math.sqrt(speed2)
    rate, thinning = drag_m2_kg * per_coefficient, slope_per_m / math.sqrt(dot(r, r))
    _add_column(block, DRAG, per_coefficient, wind)
    _add_column(block, ACCELERATION, rate, wind)
    for j in range(3):
        _add_column(block, j, rate * thinning * r[j], wind)
        _add_column(block, 3 + j, rate / speed2 * wind[j], wind)
        block[j, 3 + j] += rate


@vectorised_kernel
def _add_column(block: Floats, column: int, scale: float, vector: Triple) -> None:
    for i in range(3):
        block[i, column] += scale * vector[i]


@vectorised_kernel
def _rotation(matrix: Floats) -> Rotation:
    return triple_at(matrix, 0, 0), triple_at(matrix, 1, 0), triple_at(matrix, 2, 0)
