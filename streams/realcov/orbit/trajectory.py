"""An element set's SGP4 trajectory, and other orbits placed relative to it."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.kernels import kernel
from realcov.messages.elements import EARTH_MU_M3_S2, EARTH_RADIUS_M, MeanElements
from realcov.orbit import relative
from realcov.orbit.matrices import applied, inverse
from realcov.utc import DAY_S, unix_days

_SGP4_EPOCH_UNIX_DAYS = -7306  # SGP4 counts days from 1949-12-31
_SEARCH_STEP_S = 3 * 3600.0
_TWICE_MU_KM3_S2 = 2e-9 * EARTH_MU_M3_S2
_ALIGNED_S = 0.01
_MAX_ALIGNMENT_STEPS = 8


class PropagationError(RealcovError):
    """SGP4 gives no usable state at the time asked for."""


class Separation(NamedTuple):
    """Where another orbit lies, in relative elements on the reference's `axes` at that time."""

    elements_m: Floats
    axes: Floats
    reference: Floats  # the reference's own state at that time


class Trajectory:
    """States are TEME, in metres and metres per second. Ages are seconds from the epoch."""

    def __init__(self, elements: MeanElements) -> None:
        self.elements = elements
        self._satrec = satrec(elements)
        self._last_step: tuple[Trajectory, Separation] | None = None
        kappa = elements.oblateness_rate_rad_s
        cos_inclination = math.cos(math.radians(elements.inclination_deg))
        self._node_rad = math.radians(elements.right_ascension_deg)
        self._node_rate_rad_s = -2 * kappa * cos_inclination
        self._apsis_rate_rad_s = kappa * (5 * cos_inclination**2 - 1)

    @cached_property
    def initial_state(self) -> Floats:
        return self.state(0.0)

    @property
    def is_deep_space(self) -> bool:
        """Whether SGP4 gives this orbit a Sun and Moon, as it does from a period of 225 minutes."""
        return bool(self._satrec.method == "d")

    def state(self, age_s: float) -> Floats:
        code, position_km, velocity_km_s = self._satrec.sgp4_tsince(age_s / 60)
        x, y, z = position_km
        u, v, w = velocity_km_s
        if code or not (u * u + v * v + w * w) * math.hypot(x, y, z) < _TWICE_MU_KM3_S2:
            cause = SGP4_ERRORS.get(code, "the state is not that of a bound orbit")
            raise PropagationError(f"SGP4 fails {age_s / DAY_S:.3f} days from the epoch: {cause}")
        return np.array((x * 1e3, y * 1e3, z * 1e3, u * 1e3, v * 1e3, w * 1e3))

    def angles_rad(self, age_s: float) -> tuple[float, float]:
        """The node, and how far the perigee has turned. The relative elements turn with them."""
        return self._node_rad + self._node_rate_rad_s * age_s, self._apsis_rate_rad_s * age_s

    def axes(self, age_s: float, state: Floats) -> Floats:
        return relative.plane_axes(state, *self.angles_rad(age_s))

    def displaced_state(self, age_s: float, elements_m: Floats) -> Floats:
        """The state of the orbit that lies at these relative elements.

        Phase is applied as a shift in time, so it follows the curve of the orbit at any size.
        """
        state = self.state(age_s)
        if phase_m := elements_m[relative.PHASE]:
            state = self.state(age_s + phase_m / relative.mean_speed_m_s(state))
        return _displaced_but_for_phase(state, *self.angles_rad(age_s), elements_m)

    def separation(self, age_s: float, other_state: Floats) -> Separation:
        """The inverse of `displaced_state`."""
        state, (node_rad, turn_rad) = self.state(age_s), self.angles_rad(age_s)
        speed_m_s, shift_s = relative.mean_speed_m_s(state), 0.0
        reference = state
        for _ in range(_MAX_ALIGNMENT_STEPS):
            elements_m, axes = _locate(other_state, state, node_rad, turn_rad)
            step_s = float(elements_m[relative.PHASE]) / speed_m_s
            shift_s += step_s
            if abs(step_s) < _ALIGNED_S:
                elements_m[relative.PHASE] = shift_s * speed_m_s
                return Separation(elements_m, axes, reference)
            state = self.state(age_s + shift_s)
        raise PropagationError("the two orbits are too far apart to compare")

    def step_to(self, later: "Trajectory") -> Separation:
        """Where a later element set starts. Both the filter and its detector ask."""
        if self._last_step is None or self._last_step[0] is not later:
            duration_s = (later.elements.epoch - self.elements.epoch).total_seconds()
            self._last_step = later, self.separation(duration_s, later.initial_state)
        return self._last_step[1]

    @cached_property
    def decay_m_per_day(self) -> float:
        """How fast SGP4 has the semi-major axis shrink, over the first half day."""
        sizes = []
        for minutes in (0, 720):
            self._satrec.sgp4_tsince(minutes)
            sizes.append(self._satrec.am)
        return float(2 * (sizes[0] - sizes[1]) * EARTH_RADIUS_M)

    def lifetime_s(self, limit_s: float) -> float:
        """How long SGP4 keeps giving states, up to `limit_s`, rounded down to three hours.

        Past a decay, SGP4's drag polynomial turns round and yields states again, without an error.
        """
        ages_s, record = _search_ages_s(limit_s), self._satrec
        whole_days = np.full(len(ages_s), record.jdsatepoch)
        codes, _, _ = record.sgp4_array(whole_days, record.jdsatepochF + ages_s / DAY_S)
        (failures,) = codes.nonzero()
        return float(ages_s[max(failures[0] - 1, 0)]) if failures.size else limit_s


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


@lru_cache(maxsize=1)
def _search_ages_s(limit_s: float) -> Floats:
    return np.append(np.arange(0.0, limit_s, _SEARCH_STEP_S), limit_s)


@kernel
def _displaced_but_for_phase(
    state: Floats, node_rad: float, turn_rad: float, elements_m: Floats
) -> Floats:
    basis = relative.basis(state, relative.plane_axes(state, node_rad, turn_rad))
    displaced = np.zeros(6)
    for row in range(6):
        for element in range(6):
            displaced[row] += (
                basis[row, element] * elements_m[element] * (element != relative.PHASE)
            )
        displaced[row] += state[row]
    return displaced


@kernel
def _locate(
    other: Floats, state: Floats, node_rad: float, turn_rad: float
) -> tuple[Floats, Floats]:
    """The relative elements of a nearby state, to first order, and the axes that they are on."""
    axes, apart = relative.plane_axes(state, node_rad, turn_rad), np.zeros(6)
    for row in range(6):
        apart[row] = other[row] - state[row]
    return applied(inverse(relative.basis(state, axes)), apart), axes
