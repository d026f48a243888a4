"""The 2D probability: a Gaussian in the encounter plane, integrated over the hard body's disc.

It assumes that the objects pass in a straight line, so quickly that their errors do not change.
"""

import math

import scipy

from realcov.arrays import Floats
from realcov.conjunction.encounter import Encounter
from realcov.kernels import kernel
from realcov.messages.collision_probability import Plane
from realcov.orbit.vectors import Triple, combined, cross, dot, unit

# No sigma is taken as less than this share of the radius, as in NASA CARA's tools.
LEAST_SIGMA = 1e-4

# This many nodes keep the integral within 1e-7 of its value.
_LEAST_NODES, _NODES_PER_SIGMA = 32, 8


def straight_plane(encounter: Encounter) -> Plane | None:
    """Find the plane of the states as they are given, or None if they move together.

    The states need not be exactly at closest approach: the projection takes them there.
    """
    joint = encounter.covariance
    covariance = joint[:3, :3] + joint[6:9, 6:9] - joint[:3, 6:9] - joint[6:9, :3]
    return projected(encounter.relative_state, covariance, encounter)


def projected(relative_state: Floats, covariance: Floats, encounter: Encounter) -> Plane | None:
    """Project a relative position and its 3x3 covariance along the relative velocity."""
    if not relative_state[3:].any():
        return None
    *miss_m, major_m2, minor_m2, angle_rad = _principal_axes(
        relative_state, covariance, encounter.states[0]
    )
    least_m2 = (LEAST_SIGMA * encounter.radius_m) ** 2
    sigmas_m = math.sqrt(max(major_m2, least_m2)), math.sqrt(max(minor_m2, least_m2))
    return Plane(tuple(miss_m), sigmas_m, angle_rad, floored=minor_m2 < least_m2)


def disc_probability(plane: Plane, radius_m: float, sigma_scale: float = 1.0) -> float:
    """Integrate over the hard body's disc, with both sigmas multiplied by `sigma_scale`."""
    (along_m, across_m), (major_m, minor_m) = plane.miss_m, plane.sigmas_m
    return _disc_integral(
        abs(along_m) / radius_m,
        abs(across_m) / radius_m,
        max(sigma_scale * major_m / radius_m, LEAST_SIGMA),
        max(sigma_scale * minor_m / radius_m, LEAST_SIGMA),
    )


def square_probability(plane: Plane, radius_m: float) -> float:
    """Integrate over the square round the disc, on the principal axes, as Space-Track does."""
    return math.prod(
        float(
            scipy.special.ndtr((radius_m - abs(miss)) / sigma)
            - scipy.special.ndtr((-radius_m - abs(miss)) / sigma)
        )
        for miss, sigma in zip(plane.miss_m, plane.sigmas_m, strict=True)
    )


@kernel
def _principal_axes(
    relative_state: Floats, covariance: Floats, zenith: Floats
) -> tuple[float, float, float, float, float]:
    """The miss and the variances on the major and minor axes, and the major axis's angle."""
    along = unit(relative_state[3:])
    level = cross(zenith, along)
    if dot(level, level) < 1e-12 * dot(zenith, zenith):  # straight up or down: any axis serves
        level = cross((1.0, 0.0, 0.0) if abs(along[0]) < 0.5 else (0.0, 1.0, 0.0), along)
    x = unit(level)
    y = cross(along, x)
    xx, xy, yy = _form(x, covariance, x), _form(x, covariance, y), _form(y, covariance, y)
    angle = math.atan2(2 * xy, xx - yy) / 2
    major = combined(math.cos(angle), x, math.sin(angle), y)
    minor = cross(along, major)
    return (
        dot(relative_state, major),
        dot(relative_state, minor),
        _form(major, covariance, major),
        _form(minor, covariance, minor),
        angle,
    )


@kernel
def _form(a: Triple, matrix: Floats, b: Triple) -> float:
    return a[0] * dot(matrix[0], b) + a[1] * dot(matrix[1], b) + a[2] * dot(matrix[2], b)


@kernel
def _disc_integral(along: float, across: float, major: float, minor: float) -> float:
    """Gauss-Chebyshev quadrature along the major axis of a disc of radius 1.

    Each chord is integrated exactly. The complementary error function keeps its precision far
    out in the tail, where a difference of two error functions would be zero.
    """
    nodes = max(_LEAST_NODES, math.ceil(_NODES_PER_SIGMA / minor))
    step, width, total = math.pi / (nodes + 1), math.sqrt(2) * minor, 0.0
    for node in range(1, nodes + 1):
        x, half_chord = math.cos(node * step), math.sin(node * step)
        chord = math.erfc((across - half_chord) / width) - math.erfc((across + half_chord) / width)
        total += half_chord * math.exp(-(((x - along) / major) ** 2) / 2) * chord / 2
    return min(total * step / (math.sqrt(math.tau) * major), 1.0)
