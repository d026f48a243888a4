"""A simulated season of Aqua: each day an OD solution and a definitive arc.

The truth has what the predictor lacks: gravity to degree 50, a larger radiation coefficient, the
Sun's rotation in F10.7, geomagnetic storms, a wandering error in the density model, and small
random pushes. As in Zaidi and Hejduk, each solution's drag coefficient fits the day just past.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate

import erfa
import numpy as np

from realcov.arrays import Floats, unstacked
from realcov.messages.solution import Manoeuvre, OdSolution, Spacecraft
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segment, ric_axes
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.frames import for_states
from realcov.orbit.numerical.atmosphere import CLIMATOLOGY, Nrlmsise00
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s
from realcov.utc import DAY_S

START = datetime(2014, 8, 2, 12, tzinfo=UTC)
GRAVITY_DEGREE = 30  # of the paper's predictor, which its Table 2 describes

_OBJECT_ID, _NAME = "900000006", "SIMULATED AQUA"
_MASS_KG, _AREA_M2, _DRAG_COEFFICIENT = 3117.0, 47.95, 2.2
_FIRST_STATE = np.array([5_666_400.0, 4_249_800.0, 0.0, 642.1, -856.1, 7_426.3])
_AGES_S = np.arange(0, DAY_S + 1, 120.0)
_STORM_EVERY_DAYS, _BURN_EVERY_DAYS = 45, 40
_BURN_AGE_S, _BURN_M_S = 30_000.0, 0.05
_PUSH_SIGMA_M_S, _PUSHES_A_DAY = 3e-5, 4
_CLAIMED_SIGMAS_RIC = np.array([0.1, 1.0, 0.5, 1e-3, 1e-4, 5e-4])
_TRUE_OVER_CLAIMED = 1.5
_DEFINITIVE_SIGMA_M = 0.2


@dataclass(frozen=True)
class Season:
    days: int
    seed: int = 1
    start: datetime = START

    @property
    def storm_days(self) -> list[date]:
        return [(self.start + timedelta(days=int(day))).date() for day in self._storms()]

    def inputs(self) -> Iterator[OdSolution | Ephemeris]:
        random, air = np.random.default_rng([self.seed, 0]), self._air()
        per_coefficient = _AREA_M2 / _MASS_KG
        forces = Forces(
            50, True, True, _DRAG_COEFFICIENT * per_coefficient, 1.7 * per_coefficient, air
        )
        state = _FIRST_STATE
        for day in range(self.days):
            start_s = to_tai_s(self.start + timedelta(days=day))
            burns = _burns(day, random)
            states = propagate(start_s, state, _AGES_S, forces, burns, partials=False).states
            state, times_s = states[-1], start_s + _AGES_S
            coefficient = _DRAG_COEFFICIENT * air.over_climatology(times_s[::5], states[::5])
            yield _solution(self.start, day + 1, state, coefficient, random)
            # An error that is steady on the RIC axes for the day.
            offset_m = random.normal(0, _DEFINITIVE_SIGMA_M, 3) @ ric_axes(states)
            arc = Segment(
                times_s, states + np.hstack((offset_m, np.gradient(offset_m, times_s, axis=0)))
            )
            yield Ephemeris(_OBJECT_ID, _NAME, "definitive", (arc,), simulated=True)

    def _storms(self) -> Floats:
        firsts = np.arange(0, self.days, _STORM_EVERY_DAYS)
        days = firsts + np.random.default_rng([self.seed, 1]).integers(8, 38, len(firsts))
        return days[days < self.days].astype(float)

    def _air(self) -> "_TrueAir":
        random = np.random.default_rng([self.seed, 2])
        days = np.arange(0, self.days + 1, 0.125)

        def wander(sigma: float, memory_days: float) -> Floats:
            kept = np.exp(-0.125 / memory_days)
            shocks = random.normal(0, sigma * np.sqrt(1 - kept**2), len(days))
            return np.array([*accumulate(shocks, lambda before, shock: kept * before + shock)])

        f107 = 135 + 15 * np.sin(2 * np.pi * (days / 27 + random.random())) + wander(6, 5)
        ap = 9 * np.exp(wander(0.5, 1))
        for storm in self._storms():
            ap[(storm <= days) & (days < storm + 1)] = random.uniform(120, 200)
        times_s = to_tai_s(self.start) + DAY_S * days
        return _TrueAir(Nrlmsise00(times_s, f107, np.full_like(f107, 135), ap), wander(0.1, 1))


@dataclass(frozen=True)
class _TrueAir:
    model: Nrlmsise00
    log_error: Floats

    def __call__(
        self, tai_s: Floats, longitude: Floats, latitude: Floats, height: Floats
    ) -> Floats:
        error: Floats = np.exp(np.interp(tai_s, self.model.from_tai_s, self.log_error))
        return error * self.model(tai_s, longitude, latitude, height)

    def over_climatology(self, tai_s: Floats, states: Floats) -> float:
        fixed_m = (earth.eme2000_to_itrf(tai_s) @ states[:, :3, None])[..., 0]
        longitude, latitude, height_m = erfa.gc2gd(erfa.WGS84, fixed_m)
        place = tai_s, np.degrees(longitude), np.degrees(latitude), height_m
        return float(self(*place).sum() / CLIMATOLOGY(*place).sum())


def _is_burn_day(day: int) -> bool:
    return day % _BURN_EVERY_DAYS == _BURN_EVERY_DAYS - 1


def _burns(day: int, random: np.random.Generator) -> list[Burn]:
    burns = [
        Burn(age_s, 0, random.normal(0, _PUSH_SIGMA_M_S, 3))
        for age_s in random.uniform(0, DAY_S, _PUSHES_A_DAY)
    ]
    if _is_burn_day(day):
        burns.append(Burn(_BURN_AGE_S, 0, np.array([0, _BURN_M_S * random.normal(1, 0.03), 0])))
    return sorted(burns, key=lambda burn: burn.start_age_s)


def _solution(
    start: datetime, day: int, truth: Floats, coefficient: float, random: np.random.Generator
) -> OdSolution:
    factor = for_states(ric_axes(truth[None]))[0].T * _CLAIMED_SIGMAS_RIC
    state = (truth + _TRUE_OVER_CLAIMED * factor @ random.normal(size=6)).tolist()
    planned = (
        Manoeuvre(start + timedelta(later, _BURN_AGE_S), 0.0, "RTN", (0.0, _BURN_M_S, 0.0))
        for later in range(day, day + 2)  # it is planned two days ahead
        if _is_burn_day(later)
    )
    return OdSolution(
        object_id=_OBJECT_ID,
        name=_NAME,
        simulated=True,
        epoch=start + timedelta(days=day),
        frame="EME2000",
        position_m=tuple(state[:3]),
        velocity_m_s=tuple(state[3:]),
        covariance_si=unstacked(factor @ factor.T),
        spacecraft=Spacecraft(_MASS_KG, _AREA_M2, coefficient, _AREA_M2, 1.4),
        manoeuvres=tuple(planned),
    )
