"""The best estimate of an encounter's probability: the cheapest method that holds for it."""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.conjunction import monte_carlo
from realcov.conjunction.curved import MOST_OFFSET, Peak, find_peak
from realcov.conjunction.doubts import covariance_doubts
from realcov.conjunction.encounter import Encounter
from realcov.conjunction.plane import disc_probability, straight_plane
from realcov.conjunction.rate import collision_rates
from realcov.conjunction.scaling import maximum_over_scale
from realcov.conjunction.two_body import Orbits
from realcov.messages.collision_probability import CollisionProbability, Indicators, Method, Trials

MOST_TRIALS = 250_000

_LIMITS_2D = Indicators(extended=0.02, offset=0.01, inaccurate=0.02)  # NASA CARA's
_NO_RISK = 1e-15  # two values below this agree, for every purpose
_MOST_DISTANT_SHARE = 0.1
_APART = 0.02  # objects part if they differ by this share of the orbit's radius or speed


class _Found(NamedTuple):
    pc: float
    method: Method
    doubts: tuple[str, ...] = ()
    trials: Trials | None = None


def estimate(encounter: Encounter, most_trials: int = MOST_TRIALS) -> CollisionProbability:
    """Estimate the probability of collision, and say whether the estimate can be trusted.

    A brief encounter gets the curved estimate. A slow one gets a Monte Carlo if `most_trials`
    give enough hits, and otherwise the 3D collision rate.
    """
    radius_m, plane = encounter.radius_m, straight_plane(encounter)
    pc_2d = disc_probability(plane, radius_m) if plane else None
    orbits = Orbits.of(encounter.with_velocity_errors())
    peak = find_peak(encounter, orbits) if orbits else None
    maximum = None
    if orbits is None:
        found = _Found(pc_2d or 0.0, "straight", ("An object is not on a closed orbit.",))
    elif peak and peak.is_brief and not _may_return(encounter, orbits, peak):
        plane, maximum = peak.plane, maximum_over_scale(peak.plane, radius_m)
        found = _Found(disc_probability(plane, radius_m), "curved")
    else:
        found = _slow(encounter, orbits, most_trials)
    doubts = (*covariance_doubts(encounter, found.method, plane), *found.doubts)
    indicators = _indicators(peak, pc_2d, radius_m)
    return CollisionProbability(
        pc=found.pc,
        reliable=not doubts,
        doubts=doubts,
        method=found.method,
        pc_2d=pc_2d,
        pc_2d_valid=indicators is not None and _passes(indicators),
        indicators=indicators,
        monte_carlo=found.trials,
        maximum=maximum,
        plane=plane,
        hard_body_radius_m=radius_m,
        miss_distance_m=math.hypot(*encounter.relative_state[:3]),
        relative_speed_m_s=math.hypot(*encounter.relative_state[3:]),
    )


def _may_return(encounter: Encounter, orbits: Orbits, peak: Peak) -> bool:
    """Whether objects that stay together are at risk at another time than the peak's."""
    if math.hypot(*encounter.relative_state[3:]) > _APART * math.hypot(*encounter.states[0, 3:]):
        return False
    rates = collision_rates(orbits, encounter.radius_m, _span_s(orbits))
    elsewhere = rates.collisions[np.abs(rates.times_s) > peak.offset * orbits.period_s].sum()
    at_peak = disc_probability(peak.plane, encounter.radius_m)
    return bool(elsewhere > max(_LIMITS_2D.inaccurate * at_peak, _NO_RISK))


def _slow(encounter: Encounter, orbits: Orbits, most_trials: int) -> _Found:
    span_s = _span_s(orbits)
    trials, hits_s = monte_carlo.sample(orbits, encounter.radius_m, span_s, most_trials)
    if trials.hits >= monte_carlo.LEAST_HITS:
        doubts = _span_doubts(hits_s, np.ones(len(hits_s)), orbits)
        return _Found(trials.hits / trials.trials, "monte_carlo", doubts, trials)
    rates = collision_rates(orbits, encounter.radius_m, span_s)
    doubts = _span_doubts(rates.times_s, rates.collisions, orbits)
    pc = min(float(rates.collisions.sum()), 1.0)
    if not rates.resolved:
        doubts += ("The 3D collision rate did not converge, and a Monte Carlo has too few hits.",)
    return _Found(pc, "rate_3d", doubts)


def _span_s(orbits: Orbits) -> tuple[float, float]:
    """Half an orbit each way, or less if the objects part so far that they then meet anew."""
    ends_s = []
    for sign in (-1, 1):
        times_s = np.linspace(0, sign * orbits.period_s / 2, 33)
        positions_m = orbits.states_at(times_s)[..., :3]
        apart_m = np.linalg.norm(positions_m[:, 1] - positions_m[:, 0], axis=1)
        parted = apart_m.max() - apart_m[0] > _APART * np.linalg.norm(positions_m[0, 0])
        ends_s.append(float(times_s[apart_m.argmax() if parted else -1]))
    return ends_s[0], ends_s[1]


def _span_doubts(times_s: Floats, collisions: Floats, orbits: Orbits) -> tuple[str, ...]:
    distant = float(collisions[np.abs(times_s) > MOST_OFFSET * orbits.period_s].sum())
    if distant <= max(_MOST_DISTANT_SHARE * collisions.sum(), _NO_RISK):
        return ()
    return (
        f"{distant / collisions.sum():.0%} of the risk is over {MOST_OFFSET:g} orbits from closest "
        "approach, so it depends on the span counted and on forces that two-body motion omits.",
    )


def _indicators(peak: Peak | None, pc_2d: float | None, radius_m: float) -> Indicators | None:
    if peak is None or pc_2d is None:
        return None
    smaller, larger = sorted((pc_2d, disc_probability(peak.plane, radius_m)))
    return Indicators(peak.extended, peak.offset, 1 - smaller / larger if larger > _NO_RISK else 0)


def _passes(indicators: Indicators) -> bool:
    return (
        indicators.extended <= _LIMITS_2D.extended
        and indicators.offset <= _LIMITS_2D.offset
        and indicators.inaccurate <= _LIMITS_2D.inaccurate
    )
