"""An element set's SGP4 trajectory, and other orbits placed relative to it."""

import math
from functools import lru_cache
from typing import NamedTuple, NoReturn

import numpy as np
from sgp4.api import SGP4_ERRORS

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.kernels import kernel
from realcov.messages.elements import EARTH_RADIUS_M, MeanElements
from realcov.orbit import relative
from realcov.orbit.matrices import applied, solved
from realcov.orbit.sgp4_states import Handle, is_bound, sgp4_of, state_at
from realcov.utc import DAY_S

_SEARCH_STEP_S = 3 * 3600.0
_ALIGNED_S = 0.01
_MAX_ALIGNMENT_STEPS = 8
# No orbit can decay in a week from this high, if its size and shape change so slowly.
_SAFE_PERIGEE_M, _SAFE_DECAY_M_PER_DAY, _SAFE_ECCENTRICITY = 300e3, 300.0, 0.1
_SAFE_SPAN_S = 7 * DAY_S


class PropagationError(RealcovError):
    """SGP4 gives no usable state at the time asked for."""


class Separation(NamedTuple):
    """Where another orbit lies, in relative elements on the reference's `axes` at that time."""

    elements_m: Floats
    axes: Floats
    reference: Floats  # the reference's own state at that time


class Step(NamedTuple):
    """Where a later element set starts, relative to an earlier one's trajectory."""

    duration_s: float
    elements_m: Floats  # on the earlier set's axes
    turn: Floats  # (6, 6): from those axes to the later set's own

    @property
    def turn_rad(self) -> float:
        """How far the later set's node is round from where the earlier one's had drifted to."""
        x, y = relative.TILT_X, relative.TILT_Y
        return math.atan2(self.turn.item(x, y), self.turn.item(y, y))


class Trajectory:
    """States are TEME, in metres and metres per second. Ages are seconds from the epoch."""

    def __init__(self, elements: MeanElements) -> None:
        self.elements, self._sgp4 = elements, sgp4_of(elements)
        self.handle = self._sgp4.handle
        self._initial_state: Floats | None = None

    @property
    def initial_state(self) -> Floats:
        if self._initial_state is None:
            self._initial_state = self.state(0.0)
        return self._initial_state

    @property
    def is_deep_space(self) -> bool:
        """Whether SGP4 gives this orbit a Sun and Moon, as it does from a period of 225 minutes."""
        return bool(self._sgp4.record.method == "d")

    @property
    def decay_m_per_day(self) -> float:
        return self._sgp4.decay_m_per_day

    def state(self, age_s: float) -> Floats:
        code, position_km, velocity_km_s = self._sgp4.record.sgp4_tsince(age_s / 60)
        if code or not is_bound(position_km, velocity_km_s):
            cause = SGP4_ERRORS.get(code, "the state is not that of a bound orbit")
            raise PropagationError(f"SGP4 fails {age_s / DAY_S:.3f} days from the epoch: {cause}")
        (x, y, z), (u, v, w) = position_km, velocity_km_s
        return np.array((x * 1e3, y * 1e3, z * 1e3, u * 1e3, v * 1e3, w * 1e3))

    def fail_near(self, age_s: float) -> NoReturn:
        """Raise the `PropagationError` for a kernel that has given NaN at this age."""
        self.state(age_s)
        raise PropagationError(f"SGP4 fails close to {age_s / DAY_S:.3f} days from the epoch")

    def displaced_state(self, age_s: float, elements_m: Floats) -> Floats:
        """The state of the orbit that lies at these relative elements."""
        state = displaced(self.handle, age_s, elements_m)
        return self.fail_near(age_s) if math.isnan(state[0]) else state

    def separation(self, age_s: float, other_state: Floats) -> Separation:
        """The inverse of `displaced_state`."""
        found = Separation(*separated(self.handle, age_s, other_state))
        if math.isnan(found.elements_m[relative.PHASE]):
            self.state(age_s)
            raise PropagationError("the two orbits are too far apart to compare")
        return found

    def step_to(self, later: "Trajectory") -> Step | None:
        """None if this orbit has decayed by then, or is too far from the later one to compare."""
        duration_s = (later.elements.epoch - self.elements.epoch).total_seconds()
        elements_m, turn = _step(self.handle, duration_s, later.handle, later.initial_state)
        return (
            None if math.isnan(elements_m[relative.PHASE]) else Step(duration_s, elements_m, turn)
        )

    def lifetime_s(self, limit_s: float) -> float:
        """How long SGP4 keeps giving states, up to `limit_s`, rounded down to three hours.

        Past a decay, SGP4's drag polynomial turns round and yields states again, without an error.
        """
        record = self._sgp4.record
        if (
            limit_s <= _SAFE_SPAN_S
            and record.altp * EARTH_RADIUS_M > _SAFE_PERIGEE_M
            and record.ecco < _SAFE_ECCENTRICITY
            and abs(self.decay_m_per_day) < _SAFE_DECAY_M_PER_DAY
            and not record.sgp4_tsince(limit_s / 60)[0]
        ):
            return limit_s
        ages_s = _search_ages_s(limit_s)
        whole_days = np.full(len(ages_s), record.jdsatepoch)
        codes, _, _ = record.sgp4_array(whole_days, record.jdsatepochF + ages_s / DAY_S)
        (failures,) = codes.nonzero()
        return float(ages_s[max(failures[0] - 1, 0)]) if failures.size else limit_s


@kernel
def axes_at(orbit: Handle, age_s: float, state: Floats) -> Floats:
    """The axes of the relative elements, which turn with the node and with the perigee."""
    cos, turn_rad = math.cos(orbit[0].inclination_rad), orbit[0].oblateness_rate_rad_s
    node_rad = orbit[0].node_rad - 2 * turn_rad * cos * age_s
    return relative.plane_axes(state, node_rad, turn_rad * (5 * cos * cos - 1) * age_s)


@kernel
def displaced(orbit: Handle, age_s: float, elements_m: Floats) -> Floats:
    """The state at these relative elements, or NaN.

    Phase is applied as a shift in time, so it follows the curve of the orbit at any size.
    """
    state = state_at(orbit, age_s)
    if elements_m[relative.PHASE] and not math.isnan(state[0]):
        state = state_at(orbit, age_s + elements_m[relative.PHASE] / relative.mean_speed_m_s(state))
    basis = relative.basis(state, axes_at(orbit, age_s, state))
    for row in range(6):
        basis[row, relative.PHASE] = 0.0
    moves = applied(basis, elements_m)
    for row in range(6):
        state[row] += moves[row]
    return state


@kernel
def separated(orbit: Handle, age_s: float, other_state: Floats) -> tuple[Floats, Floats, Floats]:
    """The fields of a `Separation`. Its phase is NaN if the orbits cannot be compared."""
    state = reference = state_at(orbit, age_s)
    speed_m_s, shift_s, steps = relative.mean_speed_m_s(state), 0.0, 0
    elements_m, apart = np.zeros(6), np.zeros((6, 1))
    while True:
        axes = axes_at(orbit, age_s, state)
        for row in range(6):
            apart[row, 0] = other_state[row] - state[row]
        solved(relative.basis(state, axes), apart)
        for row in range(6):
            elements_m[row] = apart[row, 0]
        step_s = elements_m[relative.PHASE] / speed_m_s
        shift_s, steps = shift_s + step_s, steps + 1
        if not abs(step_s) >= _ALIGNED_S or steps == _MAX_ALIGNMENT_STEPS:
            elements_m[relative.PHASE] = shift_s * speed_m_s if abs(step_s) < _ALIGNED_S else np.nan
            return elements_m, axes, reference
        state = state_at(orbit, age_s + shift_s)


@kernel
def _step(
    earlier: Handle, duration_s: float, later: Handle, state: Floats
) -> tuple[Floats, Floats]:
    elements_m, axes, _ = separated(earlier, duration_s, state)
    return elements_m, relative.change_of_axes(axes, axes_at(later, 0.0, state))


@lru_cache(maxsize=1)
def _search_ages_s(limit_s: float) -> Floats:
    return np.append(np.arange(0.0, limit_s, _SEARCH_STEP_S), limit_s)
