"""The risk with realcov's own state and covariance for the primary.

A state and its covariance go together, so both are taken from the primary's ephemeris, and the
closest approach is found again. The secondary stays as the CDM gives it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

import numpy as np
from msgspec.structs import replace

from realcov.conjunction.closest import at_closest_approach
from realcov.conjunction.estimate import estimate
from realcov.conjunction.scaling import with_mixture
from realcov.messages.collision_risk import WithTuned
from realcov.messages.conjunction import Conjunction
from realcov.orbit.ephemeris import ric_axes
from realcov.realism.tail import mixture_at
from realcov.settings.screening import ConjunctionSettings
from realcov.tracking.conjunction.decisions import decide
from realcov.tracking.conjunction.encounters import (
    Body,
    NoProbabilityError,
    body_of,
    encounter_of,
)
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.received import checked
from realcov.utc import utc_date

# Two predictions of one object that are further apart than this do not describe the same orbit.
_MOST_DISTANCE = 5.0


def with_tuned(conjunction: Conjunction, primary: Primary, rules: ConjunctionSettings) -> WithTuned:
    """Work out the probability with realcov's ephemeris of the primary, or say why not."""
    about = primary.about
    result = WithTuned(
        ephemeris_id=about.ephemeris_id,
        tuning_method=about.method,
        verdict=about.realism.on(utc_date(max(conjunction.created, about.epoch))).verdict,
    )
    try:
        body = primary.at(conjunction.tca)
        delay_s, encounter = at_closest_approach(encounter_of(conjunction, rules, body))
    except NoProbabilityError as reason:
        return replace(result, why_not=str(reason))
    found = checked(estimate(encounter, rules.monte_carlo_trials), conjunction)
    tail_pc = None
    if about.tail and found.method == "curved":
        mixture = mixture_at(about.tail, (conjunction.tca - about.epoch) / timedelta(days=1))
        tail_pc = with_mixture(encounter, mixture.weights, mixture.sigma_scales)
    given = conjunction.primary.state_si
    result = replace(
        result,
        probability=found,
        decision=decide(max(found.pc, tail_pc or 0.0), found.reliable, rules),
        pc_with_tail=tail_pc,
        tca=conjunction.tca + timedelta(seconds=delay_s),
        moved_m=math.dist(given[:3], body.state[:3]) if given else None,
    )
    reservations = _reservations(result, about.tail is not None, _distance(conjunction, body))
    return replace(result, reservations=tuple(reservations))


def _reservations(result: WithTuned, has_tail: bool, distance: float) -> Iterator[str]:
    if result.tuning_method == "untuned":
        yield "The covariance is not tuned."
    if result.verdict == "fail":
        yield "The covariance has failed its assessment."
    if result.verdict == "insufficient_data":
        yield "The covariance has no current verdict."
    if has_tail and result.pc_with_tail is None:
        yield "The published tail cannot be applied to this encounter."
    if result.probability and not result.probability.reliable:
        yield "The probability is unreliable."
    if distance > _MOST_DISTANCE:
        yield (
            f"The ephemeris is {distance:,.0f} sigmas from the CDM's primary; "
            "one of them may lack a manoeuvre."
        )


def _distance(conjunction: Conjunction, ours: Body) -> float:
    """The Mahalanobis distance from our primary to the CDM's, or 0 if the CDM gives no state."""
    if conjunction.primary.state_si is None:
        return 0.0
    theirs = np.array(conjunction.primary.state_si)
    covariance_m2 = ours.covariance_ric[:3, :3]
    with suppress(NoProbabilityError):
        covariance_m2 = covariance_m2 + body_of(conjunction.primary, "").covariance_ric[:3, :3]
    # On the axes halfway between them, the orbit's curve adds nothing to the radial difference.
    apart_m = ric_axes((theirs + ours.state)[None] / 2)[0] @ (theirs - ours.state)[:3]
    return math.sqrt(abs(apart_m @ np.linalg.pinv(covariance_m2, hermitian=True) @ apart_m))
