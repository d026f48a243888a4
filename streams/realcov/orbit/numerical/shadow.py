"""Earth's shadow, as the overlap of two discs (Montenbruck and Gill, 3.4.2)."""

import numpy as np

from realcov.arrays import Floats
from realcov.kernels import kernel
from realcov.orbit.numerical.gravity import RADIUS_M

_SUN_RADIUS_M = 6.957e8
_FULL_SUN, _PENUMBRA, _DEEPEST = 0, 1, 2


@kernel
def zone(position_m: Floats, sun_m: Floats) -> int:
    """Sunlight changes smoothly while this stays the same."""
    return _zone(*_discs(position_m, sun_m))


@kernel
def sunlight(position_m: Floats, sun_m: Floats) -> float:
    """The part of the Sun's disc that is in view."""
    sun, earth, apart = _discs(position_m, sun_m)
    where = _zone(sun, earth, apart)
    if where == _FULL_SUN:
        return 1.0
    if where == _DEEPEST:
        return max(1 - (earth / sun) ** 2, 0.0)
    x = (apart**2 + sun**2 - earth**2) / (2 * apart)
    y = np.sqrt(max(sun**2 - x**2, 0.0))
    hidden = sun**2 * np.arctan2(y, x) + earth**2 * np.arctan2(y, apart - x) - apart * y
    return float(1 - hidden / (np.pi * sun**2))


@kernel
def _zone(sun: float, earth: float, apart: float) -> int:
    if apart >= sun + earth:
        return _FULL_SUN
    return _PENUMBRA if apart > abs(earth - sun) else _DEEPEST


@kernel
def _discs(position_m: Floats, sun_m: Floats) -> tuple[float, float, float]:
    """The angular radii of the Sun and of Earth, and the angle between their centres."""
    to_earth2 = to_sun2 = product = 0.0
    for i in range(3):
        to_earth2 += position_m[i] ** 2
        to_sun2 += (sun_m[i] - position_m[i]) ** 2
        product -= position_m[i] * (sun_m[i] - position_m[i])
    return (
        np.arcsin(_SUN_RADIUS_M / np.sqrt(to_sun2)),
        np.arcsin(min(RADIUS_M / np.sqrt(to_earth2), 1.0)),
        np.arccos(min(max(product / np.sqrt(to_earth2 * to_sun2), -1.0), 1.0)),
    )
