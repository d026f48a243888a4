"""An orbit and its sensitivities, through burns and down to re-entry."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.errors import OrbitError
from realcov.orbit.numerical.atmosphere import CEILING_M, CLIMATOLOGY, VACUUM, Atmosphere, air_along
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.collocation import Flight, Leg, fly
from realcov.orbit.numerical.forces import Model, add_push
from realcov.orbit.numerical.gravity import MU_M3_S2, RADIUS_M, felt_degree, field_of
from realcov.orbit.numerical.room import (
    ACCELERATION,
    DRAG,
    RADIATION,
    THRUST,
    Nodes,
    Room,
    new_room,
)
from realcov.orbit.numerical.sky import sky_over
from realcov.orbit.vectors import Triple

# The air is sampled along a first guess at each leg, and again until the track stays put.
_LEG_S = 21_600.0
_AIR_STEP_S = 60.0
_SAME_TRACK_M = 5_000.0
_MAX_PASSES = 30
_SCOUT_DEGREE, _ROUGH_DEGREE = 4, 8
_NO_THRUST, _NO_TRACK = (0.0, 0.0, 0.0), np.empty((0, 3))
_PERIGEE_KEPT = 0.95  # no force but thrust lowers a perigee by more within a leg


@dataclass(frozen=True)
class Forces:
    gravity_degree: int = 70
    sun_and_moon: bool = True
    tides: bool = True  # of the solid Earth; they need the Sun and Moon
    drag_m2_kg: float = 0.0  # Cd A / m
    radiation_m2_kg: float = 0.0  # Cr A / m
    atmosphere: Atmosphere | None = CLIMATOLOGY


class Propagation(NamedTuple):
    """A row for each age that was reached, in EME2000. Without partials, only the states have rows.

    The state at the very time of an impulse is the one before it.
    """

    states: Floats  # (n, 6)
    partials: Floats  # (n, 6, columns): see the properties
    noise_bases: Floats  # (n, 3, 6, 6): covariance per m²/s³ of white noise on each RIC axis
    reentered: bool

    @property
    def transitions(self) -> Floats:
        return self.partials[..., :DRAG]

    @property
    def by_drag(self) -> Floats:
        """Per m²/kg of Cd A / m."""
        return self.partials[..., DRAG]

    @property
    def by_radiation(self) -> Floats:
        """Per m²/kg of Cr A / m."""
        return self.partials[..., RADIATION]

    def execution_covariances(self, burns: Sequence[Burn]) -> Floats:
        """What the errors of the burns that were flown add to each covariance."""
        total = np.zeros((len(self.partials), 6, 6))
        for number, burn in enumerate(burns):
            by_delta_v = self.partials[..., _columns_of(number)]
            total += by_delta_v @ burn.covariance_m2_s2 @ by_delta_v.mT
        return total


def propagate(
    epoch_tai_s: float,
    state: Floats,
    ages_s: Floats,
    forces: Forces,
    burns: Sequence[Burn] = (),
    partials: bool = True,
) -> Propagation:
    """From an EME2000 state in m and m/s, to ages that rise from zero or more."""
    _check(ages_s, burns)
    ages_s, span_s = np.ascontiguousarray(ages_s, dtype=float), float(ages_s[-1])
    model = Model(
        field_of(forces.gravity_degree),
        field_of(_ROUGH_DEGREE),
        sky_over(epoch_tai_s, span_s),
        VACUUM,
        forces.sun_and_moon,
        forces.tides,
        float(forces.drag_m2_kg),
        float(forces.radiation_m2_kg),
        _NO_THRUST,
        0,
    )
    rows, columns = int(partials), THRUST + 3 * len(burns)
    last = Flight(
        np.array([state], float), np.eye(6, columns)[None][:rows], np.zeros((rows, 3, 6, 6))
    )
    result = Flight(*(np.empty((len(ages_s) * len(array), *array.shape[1:])) for array in last))
    done, pilot = int(np.count_nonzero(ages_s == 0)), _Pilot(forces, epoch_tai_s, *new_room())
    for start, rows_at_start in zip(last, result, strict=True):
        rows_at_start[:done] = start
    events_s = [age for burn in burns for age in (burn.start_age_s, burn.end_age_s) if age < span_s]
    for start_s, end_s in pairwise(sorted({*np.arange(0, span_s, _LEG_S), *events_s, span_s})):
        powered, thrust_per_delta_v = model, np.zeros((3, columns))
        for number, burn in enumerate(burns):
            if burn.start_age_s == burn.end_age_s == start_s:
                last = _after_impulse(last, burn, number)
            elif burn.start_age_s <= start_s < burn.end_age_s:
                thrust_m_s2 = _triple(burn.delta_v_m_s / burn.duration_s)
                powered = model._replace(thrust_m_s2=thrust_m_s2, thrust_axes=burn.axes)
                thrust_per_delta_v[:, _columns_of(number)] = np.eye(3) / burn.duration_s
        wanted = slice(done, ages_s.searchsorted(end_s, "right"))
        grid_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _AIR_STEP_S) + 1)
        leg = Leg(last, thrust_per_delta_v, grid_s, _NO_TRACK, ages_s[wanted], result.rows(wanted))
        track_m, count, last = pilot.flown(powered, leg)
        done += count
        if len(track_m) < len(grid_s):
            break
    return Propagation(*result.rows(slice(done)), reentered=done < len(ages_s))


def _check(ages_s: Floats, burns: Sequence[Burn]) -> None:
    if not (len(ages_s) and ages_s[0] >= 0 and (np.diff(ages_s) >= 0).all()):
        raise OrbitError("the ages must rise from zero or more")
    edges_s = [0, *(age for burn in burns for age in (burn.start_age_s, burn.end_age_s))]
    if (np.diff(edges_s) < 0).any():
        raise OrbitError("the burns must follow the epoch and one another, without overlap")


class _Flown(NamedTuple):
    """As far as a leg got."""

    track_m: Floats
    rows: int  # of its flight
    end: Flight


class _Pilot(NamedTuple):
    """What the legs of one propagation share."""

    forces: Forces
    epoch_tai_s: float
    nodes: Nodes
    room: Room

    def flown(self, model: Model, leg: Leg) -> _Flown:
        """Fly one leg, with the air sampled along the track that it then follows."""
        start, atmosphere = leg.ends, self.forces.atmosphere
        lowest_m = (
            RADIUS_M if any(model.thrust_m_s2) else _perigee_m(start.states[0]) * _PERIGEE_KEPT
        )
        degree = min(self.forces.gravity_degree, felt_degree(lowest_m))
        model = model._replace(gravity=field_of(degree))
        wants_air = (model.drag_m2_kg or len(start.partials)) and lowest_m < RADIUS_M + CEILING_M
        if atmosphere is None or not wants_air:
            return self._once(model, leg)
        scout = model._replace(gravity=field_of(_SCOUT_DEGREE), radiation_m2_kg=0.0)
        bare = Flight(start.states, start.partials[:0], start.noise[:0])
        flown = self._once(scout, leg._replace(ends=bare, ages_s=leg.ages_s[:0]))
        if not len(flown.track_m):
            return flown
        for _ in range(_MAX_PASSES):
            track_m, ages_s = flown.track_m, leg.grid_s[: len(flown.track_m)]
            air = air_along(atmosphere, model.sky, self.epoch_tai_s, ages_s, track_m)
            flown = self._once(model._replace(air=air), leg)
            if (
                len(flown.track_m) == len(track_m)
                and np.abs(flown.track_m - track_m).max() < _SAME_TRACK_M
            ):
                return flown
        if len(flown.track_m) < len(leg.grid_s):
            return flown  # The last minute of a re-entry need not settle.
        raise OrbitError("the drag is too strong for the track to settle")

    def _once(self, model: Model, leg: Leg) -> _Flown:
        ends = Flight(*(np.concatenate((start, start)) for start in leg.ends))
        leg = leg._replace(ends=ends, track_m=np.empty((len(leg.grid_s), 3)))
        tracked, rows, last = fly(model, leg, self.nodes, self.room)
        return _Flown(leg.track_m[:tracked], rows, ends.rows(slice(last, last + 1)))


def _perigee_m(state: Floats) -> float:
    """The least distance from Earth's centre on the osculating orbit."""
    position_m, velocity_m_s = state[:3], state[3:]
    radius_m, speed2 = math.hypot(*position_m), float(velocity_m_s @ velocity_m_s)
    latus_m = (radius_m**2 * speed2 - float(position_m @ velocity_m_s) ** 2) / MU_M3_S2
    eccentricity = math.sqrt(max(1 - latus_m * (2 / radius_m - speed2 / MU_M3_S2), 0))
    return float(latus_m / (1 + eccentricity))


def _after_impulse(before: Flight, burn: Burn, number: int) -> Flight:
    block, jump, states = np.zeros((3, ACCELERATION + 1)), np.eye(6), before.states.copy()
    r, v, delta_v = map(_triple, (states[0, :3], states[0, 3:], burn.delta_v_m_s))
    add_push(block, r, v, delta_v, burn.axes)
    states[0, 3:] += block[:, ACCELERATION]
    jump[3:] += block[:, :6]
    partials = jump @ before.partials
    partials[:, 3:, _columns_of(number)] = block[:, THRUST:ACCELERATION]
    return Flight(states, partials, jump @ before.noise @ jump.T)


def _triple(values: Floats) -> Triple:
    x, y, z = np.asarray(values, float).tolist()
    return x, y, z


def _columns_of(burn_number: int) -> slice:
    return slice(THRUST + 3 * burn_number, THRUST + 3 * burn_number + 3)
