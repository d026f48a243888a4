"""A conjunction message as an `Encounter`, or the reason why it cannot be one."""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, symmetric
from realcov.conjunction.encounter import Encounter, from_ric
from realcov.messages.conjunction import Conjunction, ConjunctionObject
from realcov.orbit.ephemeris import check_states
from realcov.orbit.frames import mapped
from realcov.orbit.numerical.gravity import RADIUS_M
from realcov.settings.screening import ConjunctionSettings

# Where it has no covariance, Space-Track writes a sigma of ten Earth radii.
_PLACEHOLDER_SIGMA_M = 9 * RADIUS_M


class NoProbabilityError(ValueError):
    """The inputs cannot give a probability. The message is a sentence that says why."""


class Body(NamedTuple):
    """An EME2000 state, and its 6x6 covariance on its own RIC axes."""

    state: Floats
    covariance_ric: Floats


def encounter_of(
    conjunction: Conjunction, rules: ConjunctionSettings, primary: Body | None = None
) -> Encounter:
    """Make the encounter, with `primary` in place of the CDM's. Raises `NoProbabilityError`."""
    bodies = (
        primary or body_of(conjunction.primary, "primary"),
        body_of(conjunction.secondary, "secondary"),
    )
    states, covariances_ric = (np.array(arrays) for arrays in zip(*bodies, strict=True))
    radius_m = rules.hard_body_radius_m or own_radius_m(conjunction) or rules.default_radius_m
    if not radius_m:
        raise NoProbabilityError(
            "The CDM gives no hard-body radius; give one with --hard-body-radius, "
            "or set conjunctions.default_radius_m."
        )
    return Encounter.of(states, mapped(from_ric(states), covariances_ric), radius_m)


def own_radius_m(conjunction: Conjunction) -> float | None:
    """The combined radius that the CDM gives: as one number, or else as one for each object."""
    radii_m = [o.radius_m or o.exclusion_radius_m if o else None for o in _objects(conjunction)]
    return conjunction.hard_body_radius_m or _sum(radii_m)


def exclusion_radius_m(conjunction: Conjunction) -> float | None:
    """The combined radius that Space-Track uses for its own probability."""
    return _sum([o.exclusion_radius_m if o else None for o in _objects(conjunction)])


def density_errors(conjunction: Conjunction, states: Floats) -> Floats | None:
    """Each object's inertial state error at one sigma of density, if the CDM gives both."""
    given = [o.density for o in _objects(conjunction) if o and o.density]
    if len(given) < 2:
        return None
    errors_ric = np.array([np.multiply(d.sigma, d.sensitivity_rtn_si) for d in given])
    errors: Floats = (from_ric(states) @ errors_ric[..., None])[..., 0]
    return errors


def _objects(conjunction: Conjunction) -> tuple[ConjunctionObject, ConjunctionObject | None]:
    return conjunction.primary, conjunction.secondary


def _sum(radii_m: list[float | None]) -> float | None:
    return math.fsum(filter(None, radii_m)) if all(radii_m) else None


def body_of(given: ConjunctionObject | None, role: str) -> Body:
    """Check one of the CDM's objects. Raises `NoProbabilityError`."""
    if given is None:
        raise NoProbabilityError(f"The CDM has no {role} object.")
    if given.state_si is None:
        raise NoProbabilityError(f"The CDM gives no state for the {role}.")
    if given.covariance_rtn_si is None:
        raise NoProbabilityError(f"The CDM gives no covariance for the {role}.")
    body = Body(np.array(given.state_si), symmetric(np.array(given.covariance_rtn_si)))
    try:
        check_states(body.state[None])
    except ValueError as error:
        raise NoProbabilityError(f"The {role}'s state cannot be right: {error}.") from error
    variances = body.covariance_ric.diagonal()
    if (variances < 0).any():
        raise NoProbabilityError(f"The {role}'s covariance has a negative variance.")
    if not variances[:3].all():
        raise NoProbabilityError(f"The {role}'s covariance is a placeholder: a sigma is zero.")
    if np.abs(body.covariance_ric).max() > _PLACEHOLDER_SIGMA_M**2:
        raise NoProbabilityError(
            f"The {role}'s covariance is a placeholder: a sigma is ten Earth radii or more."
        )
    return body
