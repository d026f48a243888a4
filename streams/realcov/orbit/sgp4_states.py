"""The `sgp4` package's states for an element set, within reach of kernels."""

import math
import struct
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec

from realcov.arrays import Floats
from realcov.kernels import kernel, python_call
from realcov.messages.elements import EARTH_MU_M3_S2, EARTH_RADIUS_M, MeanElements
from realcov.utc import unix_days

_SGP4_EPOCH_UNIX_DAYS = -7306  # SGP4 counts days from 1949-12-31
_TWICE_MU_KM3_S2 = 2e-9 * EARTH_MU_M3_S2
_call_sgp4 = python_call(returning=(0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)))

# An element set as a kernel takes it: an array of one record, which is the quickest thing to pass.
Handle = NDArray[Any]
_ELEMENTS = "mean_motion_rad_s", "eccentricity", "inclination_rad", "node_rad", "perigee_rad"
_HANDLE = np.dtype(
    [("address", np.int64), *((name, float) for name in (*_ELEMENTS, "oblateness_rate_rad_s"))]
)
_PACKED = struct.Struct("q6d")


class _Memory(bytearray):
    """A handle's bytes, which keep alive the method whose address they hold."""

    method: object


class Sgp4:
    """The `sgp4` package's record for an element set, and a handle on it for kernels."""

    def __init__(self, elements: MeanElements) -> None:
        self._elements, self.record = elements, satrec(elements)
        record, method = self.record, self.record.sgp4_tsince
        shape = elements.mean_motion_rad_s, record.ecco, record.inclo, record.nodeo, record.argpo
        memory = _Memory(_PACKED.pack(id(method), *shape, elements.oblateness_rate_rad_s))
        memory.method = method
        self.handle: Handle = np.ndarray(1, _HANDLE, memory)

    @cached_property
    def decay_m_per_day(self) -> float:
        """How fast SGP4 has the semi-major axis shrink, over the first half day."""
        record = satrec(self._elements)  # Its `am` is of its last state, so no thread may share it.
        record.sgp4_tsince(0.0)
        at_epoch = record.am
        record.sgp4_tsince(720.0)
        return float(2 * (at_epoch - record.am) * EARTH_RADIUS_M)


@lru_cache(maxsize=2048)
def sgp4_of(elements: MeanElements) -> Sgp4:
    """Each element set is asked for many times, until its prediction is some days old."""
    return Sgp4(elements)


def satrec(elements: MeanElements) -> Satrec:
    """The `sgp4` package's record for these elements."""
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        0,
        unix_days(elements.epoch) - _SGP4_EPOCH_UNIX_DAYS,
        elements.bstar_per_earth_radius,
        0.0,  # SGP4 does not use the derivatives of the mean motion
        0.0,
        elements.eccentricity,
        math.radians(elements.argument_of_perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rad_s * 60,
        math.radians(elements.right_ascension_deg),
    )
    return record


def is_bound(position_km: tuple[float, ...], velocity_km_s: tuple[float, ...]) -> bool:
    """Whether a state is below escape speed. Past a decay SGP4 gives some that are not."""
    (x, y, z), (u, v, w) = position_km, velocity_km_s
    return (u * u + v * v + w * w) * math.sqrt(x * x + y * y + z * z) < _TWICE_MU_KM3_S2


_is_bound = kernel(is_bound)


@kernel
def state_at(orbit: Handle, age_s: float) -> Floats:
    """In TEME, metres and seconds. It is NaN where SGP4 fails, since a raise would leak memory."""
    code, position_km, velocity_km_s = _call_sgp4(orbit[0].address, age_s / 60)
    scale, state = (
        1e3 if code == 0 and _is_bound(position_km, velocity_km_s) else np.nan,
        np.zeros(6),
    )
    for axis in range(3):
        state[axis], state[3 + axis] = scale * position_km[axis], scale * velocity_km_s[axis]
    return state
