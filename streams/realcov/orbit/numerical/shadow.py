"""Earth's shadow, as the overlap of two discs (Montenbruck and Gill, 3.4.2)."""

import math

from realcov.kernels import vectorised_kernel
from realcov.orbit.numerical.gravity import RADIUS_M
from realcov.orbit.vectors import Triple, combined, dot

_SUN_RADIUS_M = 6.957e8
_FULL_SUN, _PENUMBRA, _DEEPEST = 0, 1, 2


@vectorised_kernel
def zone(position_m: Triple, sun_m: Triple) -> int:
    """Sunlight changes smoothly while this stays the same."""
    sun, earth, cos_apart = _discs(position_m, sun_m)
    cosines = math.sqrt((1 - sun * sun) * (1 - earth * earth))
    if cos_apart <= cosines - sun * earth:  # the cosine of the sum of the two radii
        return _FULL_SUN
    return _PENUMBRA if cos_apart < cosines + sun * earth else _DEEPEST


@vectorised_kernel
def sunlight(position_m: Triple, sun_m: Triple) -> float:
    """The part of the Sun's disc that is in view."""
    where = zone(position_m, sun_m)
    if where == _FULL_SUN:
        return 1.0
    sin_sun, sin_earth, cos_apart = _discs(position_m, sun_m)
    if where == _DEEPEST and sin_earth >= sin_sun:
        return 0.0
    sun, earth = math.asin(sin_sun), math.asin(sin_earth)
    if where == _DEEPEST:
        return 1 - earth * earth / (sun * sun)
    apart = math.acos(min(cos_apart, 1.0))
    x = (apart * apart + sun * sun - earth * earth) / (2 * apart)
    y = math.sqrt(max(sun * sun - x * x, 0.0))
    hidden = sun * sun * math.atan2(y, x) + earth * earth * math.atan2(y, apart - x) - apart * y
    return 1 - hidden / (math.pi * sun * sun)


@vectorised_kernel
def _discs(position_m: Triple, sun_m: Triple) -> Triple:
    """The sines of the Sun's and Earth's radii, and the cosine of the angle between the two."""
    to_sun_m = combined(1.0, sun_m, -1.0, position_m)
    per_sun = 1 / math.sqrt(dot(to_sun_m, to_sun_m))
    per_earth = 1 / math.sqrt(dot(position_m, position_m))
    cos_apart = -dot(position_m, to_sun_m) * per_sun * per_earth
    return _SUN_RADIUS_M * per_sun, min(RADIUS_M * per_earth, 1.0), cos_apart
