"""Relative elements: six small numbers, all in metres, that place an orbit beside a reference.

    0     size: the difference in semi-major axis a
    1     phase: how far ahead along the orbit, as a times the difference in mean longitude
    2, 3  shape: a times the difference in the eccentricity vector
    4, 5  tilt: a times the turn of the plane about the node, and about the axis 90° after it

For a circular orbit these are D'Amico's relative orbital elements. For any ellipse, each is a
symmetry of Kepler motion, so all stay constant except that a difference in size makes the phase
drift. That is why a covariance in them is a polynomial in time, whatever the orbit.
"""

import math

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.messages.elements import EARTH_MU_M3_S2
from realcov.orbit.vectors import Triple, combined, cross, dot, halves, triple_at, unit

SIZE, PHASE, SHAPE_X, SHAPE_Y, TILT_X, TILT_Y = range(6)


@kernel
def plane_axes(state: Floats, node_rad: float, apsis_turn_rad: float) -> Floats:
    """Rows: the two axes of shape, then the two of tilt, all in the orbit plane of `state`.

    The node is given, not derived from the state, so that equatorial orbits have one too.
    """
    r, v = halves(state)
    normal, line = unit(cross(r, v)), (math.cos(node_rad), math.sin(node_rad), 0.0)
    node = unit(combined(1.0, line, -dot(line, normal), normal))
    after_node = cross(normal, node)
    apsis = combined(math.cos(apsis_turn_rad), node, math.sin(apsis_turn_rad), after_node)
    after_apsis, axes = cross(normal, apsis), np.zeros((4, 3))
    for k in range(3):
        axes[0, k], axes[1, k], axes[2, k], axes[3, k] = (
            apsis[k],
            after_apsis[k],
            node[k],
            after_node[k],
        )
    return axes


@kernel
def semi_major_axis_m(state: Floats) -> float:
    r, v = halves(state)
    return 1 / (2 / math.sqrt(dot(r, r)) - dot(v, v) / EARTH_MU_M3_S2)


@kernel
def mean_speed_m_s(state: Floats) -> float:
    """n a: the metres of phase in one second."""
    return math.sqrt(EARTH_MU_M3_S2 / semi_major_axis_m(state))


@kernel
def basis(state: Floats, axes: Floats) -> Floats:
    """The 6x6 matrix from relative elements to a change in position and velocity."""
    r, v = halves(state)
    a, speed, radius_m2 = semi_major_axis_m(state), mean_speed_m_s(state), dot(r, r)
    pull, columns = EARTH_MU_M3_S2 / (radius_m2 * math.sqrt(radius_m2)), np.zeros((6, 6))
    _set(columns, SIZE, 1 / a, r, combined(-0.5, v, 0.0, v))
    _set(columns, PHASE, 1 / speed, v, combined(-pull, r, 0.0, r))
    rv, excess = dot(r, v), dot(v, v) - pull * radius_m2
    for k in range(2):
        # Shape: the motion that the Laplace-Runge-Lenz vector's component along d generates.
        d = triple_at(axes, 1 - k, 0)
        rd, vd = dot(r, d), dot(v, d)
        moved = combined(1.0, combined(2 * rd, v, -vd, r), -rv, d)
        swung = combined(1.0, combined(vd, v, -excess, d), -pull * rd, r)
        _set(columns, SHAPE_X + k, (1 - 2 * k) / (a * speed), moved, swung)
        hinge = triple_at(axes, 2 + k, 0)
        _set(columns, TILT_X + k, 1 / a, cross(hinge, r), cross(hinge, v))
    return columns


@kernel
def _set(columns: Floats, column: int, scale: float, position: Triple, velocity: Triple) -> None:
    for k in range(3):
        columns[k, column], columns[k + 3, column] = scale * position[k], scale * velocity[k]


@kernel
def turned(elements_m: Floats, angle_rad: float) -> Floats:
    """The same elements, on axes turned by this angle within the plane."""
    result, cos, sin = np.zeros(6), math.cos(angle_rad), math.sin(angle_rad)
    result[SIZE], result[PHASE] = elements_m[SIZE], elements_m[PHASE]
    for first in (SHAPE_X, TILT_X):
        x, y = elements_m[first], elements_m[first + 1]
        result[first], result[first + 1] = cos * x + sin * y, cos * y - sin * x
    return result


@kernel
def change_of_axes(old_axes: Floats, new_axes: Floats) -> Floats:
    """The 6x6 rotation that restates relative elements on the axes of a neighbouring orbit."""
    rotation = np.zeros((6, 6))
    rotation[SIZE, SIZE] = rotation[PHASE, PHASE] = 1.0
    for first in (SHAPE_X, TILT_X):
        new_x = new_axes[first - 2]
        angle = math.atan2(dot(new_x, old_axes[first - 1]), dot(new_x, old_axes[first - 2]))
        rotation[first, first] = rotation[first + 1, first + 1] = math.cos(angle)
        rotation[first, first + 1] = math.sin(angle)
        rotation[first + 1, first] = -math.sin(angle)
    return rotation
