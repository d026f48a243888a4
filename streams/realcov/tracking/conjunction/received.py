"""The risk that a CDM shows by itself."""

import math
from collections.abc import Iterator

from msgspec.structs import replace

from realcov.conjunction.encounter import Encounter
from realcov.conjunction.estimate import estimate
from realcov.conjunction.plane import disc_probability, square_probability, straight_plane
from realcov.messages.collision_probability import CollisionProbability
from realcov.messages.collision_risk import AsReceived, Explanation, SharedDensity, Stated
from realcov.messages.conjunction import Conjunction
from realcov.settings.screening import ConjunctionSettings
from realcov.tracking.conjunction import encounters
from realcov.tracking.conjunction.decisions import decide

_SAME_PC = 0.01  # a share; CDMs round their states, which moves a far tail by nearly this much
_SAME_MISS, _SAME_MISS_M = 0.01, 2.0  # CDMs give the miss distance in whole metres
_WRITTEN_AS_ZERO = 1e-10


def as_received(conjunction: Conjunction, rules: ConjunctionSettings) -> AsReceived:
    """Work out the probability from the CDM's own states and covariances, or say why not."""
    try:
        encounter = encounters.encounter_of(conjunction, rules)
    except encounters.NoProbabilityError as reason:
        return AsReceived(why_not=str(reason), stated=_stated(conjunction, iter(())))
    probability = checked(estimate(encounter, rules.monte_carlo_trials), conjunction)
    density = None
    if (errors := encounters.density_errors(conjunction, encounter.states)) is not None:
        shared = estimate(encounter.with_shared_error(errors), rules.monte_carlo_trials)
        density = SharedDensity(shared.pc, shared.pc_2d, shared.reliable and probability.reliable)
    return AsReceived(
        probability=probability,
        decision=decide(probability.pc, probability.reliable, rules),
        stated=_stated(conjunction, _candidates(conjunction, encounter, probability, density)),
        shared_density=density,
    )


def checked(probability: CollisionProbability, conjunction: Conjunction) -> CollisionProbability:
    """Add a doubt if the CDM's states contradict its own miss distance, since one is damaged."""
    stated_m, first = conjunction.stated_miss_m, conjunction.primary.state_si
    second = conjunction.secondary and conjunction.secondary.state_si
    if stated_m is None or not (first and second):
        return probability
    found_m = math.dist(first[:3], second[:3])
    if abs(found_m - stated_m) <= _SAME_MISS_M + _SAME_MISS * stated_m:
        return probability
    doubt = f"The CDM's states are {found_m:,.0f} m apart, but its miss is {stated_m:,.0f} m."
    return replace(probability, reliable=False, doubts=(doubt, *probability.doubts))


def _stated(
    conjunction: Conjunction, candidates: Iterator[tuple[Explanation, float | None]]
) -> Stated | None:
    if (pc := conjunction.stated_pc) is None:
        return None
    known = ((name, ours) for name, ours in candidates if ours is not None)
    matches = (name for name, ours in known if math.isclose(ours, pc, rel_tol=_SAME_PC))
    return Stated(pc, conjunction.stated_method, next(matches, "unknown"))


def _candidates(
    conjunction: Conjunction,
    encounter: Encounter,
    probability: CollisionProbability,
    density: SharedDensity | None,
) -> Iterator[tuple[Explanation, float | None]]:
    """The values that a screener might have stated, each under the name of its method."""
    yield "same", probability.pc_2d
    if probability.pc_2d is not None and probability.pc_2d < _WRITTEN_AS_ZERO:
        yield "zero", 0.0
    if plane := straight_plane(encounter):
        exclusion_m = encounters.exclusion_radius_m(conjunction)
        yield "square", square_probability(plane, exclusion_m or encounter.radius_m)
        for radius_m in filter(None, (encounters.own_radius_m(conjunction), exclusion_m)):
            yield "radius", disc_probability(plane, radius_m)
    yield "curved", probability.pc
    yield "shared_density", density.pc_2d if density else None
