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
from realcov.messages.elements import EARTH_MU_M3_S2, MeanElements
from realcov.orbit.vectors import combined, cross, dot, unit

SIZE, PHASE, SHAPE_X, SHAPE_Y, TILT_X, TILT_Y = range(6)


@kernel
def plane_axes(state: Floats, node_rad: float, apsis_turn_rad: float) -> Floats:
    """Rows: the two axes of shape, then the two of tilt, all in the orbit plane of `state`.

    The node is given, not derived from the state, so that equatorial orbits have one too.
    """
    normal, line = unit(cross(state, state[3:])), (math.cos(node_rad), math.sin(node_rad), 0.0)
    node = unit(combined(1.0, line, -dot(line, normal), normal))
    after_node = cross(normal, node)
    apsis = combined(math.cos(apsis_turn_rad), node, math.sin(apsis_turn_rad), after_node)
    return np.array((apsis, cross(normal, apsis), node, after_node))


@kernel
def semi_major_axis_m(state: Floats) -> float:
    r, v = state[:3], state[3:]
    return 1 / (2 / math.sqrt(dot(r, r)) - dot(v, v) / EARTH_MU_M3_S2)


@kernel
def mean_speed_m_s(state: Floats) -> float:
    """n a: the metres of phase in one second."""
    return math.sqrt(EARTH_MU_M3_S2 / semi_major_axis_m(state))


@kernel
def basis(state: Floats, axes: Floats) -> Floats:
    """The 6x6 matrix from relative elements to a change in position and velocity."""
    r, v = state[:3], state[3:]
    a, speed = semi_major_axis_m(state), mean_speed_m_s(state)
    pull = EARTH_MU_M3_S2 / dot(r, r) ** 1.5
    columns = np.empty((6, 6))
    for k in range(3):
        columns[k, SIZE], columns[k + 3, SIZE] = r[k] / a, -v[k] / (2 * a)
        columns[k, PHASE], columns[k + 3, PHASE] = v[k] / speed, -pull * r[k] / speed
    # Shape: the motion that the Laplace-Runge-Lenz vector's component along d generates.
    for column, d, sign in ((SHAPE_X, axes[1], 1), (SHAPE_Y, axes[0], -1)):
        rd, vd, rv, excess = dot(r, d), dot(v, d), dot(r, v), dot(v, v) - pull * dot(r, r)
        scale = sign / (a * speed)
        for k in range(3):
            columns[k, column] = scale * (2 * rd * v[k] - vd * r[k] - rv * d[k])
            columns[k + 3, column] = scale * (vd * v[k] - excess * d[k] - pull * rd * r[k])
    for column in (TILT_X, TILT_Y):
        moved, swung = cross(axes[column - 2], r), cross(axes[column - 2], v)
        for k in range(3):
            columns[k, column], columns[k + 3, column] = moved[k] / a, swung[k] / a
    return columns


@kernel
def turned(elements_m: Floats, angle_rad: float) -> Floats:
    """The same elements, on axes turned by this angle within the plane."""
    result, cos, sin = elements_m.copy(), math.cos(angle_rad), math.sin(angle_rad)
    for first in (SHAPE_X, TILT_X):
        x, y = elements_m[first], elements_m[first + 1]
        result[first], result[first + 1] = cos * x + sin * y, cos * y - sin * x
    return result


@kernel
def change_of_axes(old_axes: Floats, new_axes: Floats) -> Floats:
    """The 6x6 rotation that restates relative elements on the axes of a neighbouring orbit."""
    rotation = np.eye(6)
    for first in (SHAPE_X, TILT_X):
        new_x = new_axes[first - 2]
        angle = math.atan2(dot(new_x, old_axes[first - 1]), dot(new_x, old_axes[first - 2]))
        rotation[first, first] = rotation[first + 1, first + 1] = math.cos(angle)
        rotation[first, first + 1] = math.sin(angle)
        rotation[first + 1, first] = -math.sin(angle)
    return rotation


def drift_per_s(elements: MeanElements) -> Floats:
    """The matrix A of the variational equation dξ/dt = A ξ, for Kepler motion and secular J₂.

    A² = 0, so the state transition matrix is exactly I + A t.
    """
    kappa = elements.oblateness_rate_rad_s
    inclination = math.radians(elements.inclination_deg)
    eta = math.sqrt(1 - elements.eccentricity**2)
    drift = np.zeros((6, 6))
    drift[PHASE, SIZE] = -1.5 * elements.mean_motion_rad_s
    drift[PHASE, TILT_X] = -(4 + 3 * eta) * kappa * math.sin(2 * inclination)
    # 2, not the textbook 7/2: phase is a shift in time, which carries the node's drift with it.
    drift[TILT_Y, SIZE] = 2 * kappa * math.sin(2 * inclination)
    drift[TILT_Y, TILT_X] = 2 * kappa * math.sin(inclination) ** 2
    return drift
