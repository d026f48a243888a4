"""The collision probability of one encounter, from a CDM or from arrays: the public function."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from realcov.conjunction.encounter import Encounter
from realcov.conjunction.estimate import estimate
from realcov.errors import RealcovError
from realcov.formats.contents import read_file
from realcov.messages.collision_probability import CollisionProbability
from realcov.messages.conjunction import MAX_RADIUS_M, Conjunction
from realcov.orbit.ephemeris import check_states
from realcov.settings import ConjunctionSettings
from realcov.tracking.conjunction.risks import plain_errors, risk_of

_ROUNDING = 1e-6  # of a correlation


def collision_probability(
    cdm: str | PathLike[str] | Conjunction | None = None,
    *,
    states: ArrayLike | None = None,
    covariances: ArrayLike | None = None,
    hard_body_radius_m: float | None = None,
) -> CollisionProbability:
    """Estimate the probability that two objects collide, and say whether it can be trusted.

    Give either `cdm`, which is the path of a file with one conjunction data message or a message
    that has been read, or else `states` and `covariances`. Each of those has an entry for both
    objects at their closest approach, in one inertial frame, in metres and metres per second. A
    state has six numbers, and a covariance is 6x6, or 3x3 for the position alone.

    `hard_body_radius_m` is of both objects together, and replaces any that the CDM gives.

    The best estimate is the result's `pc`. Check `reliable` before acting on it. Raises
    `RealcovError`, with the reason, if the input can give no probability.
    """
    if hard_body_radius_m is not None and not 0 < hard_body_radius_m <= MAX_RADIUS_M:
        raise RealcovError(f"hard_body_radius_m must be above 0 and at most {MAX_RADIUS_M:g}")
    if cdm is not None and states is None and covariances is None:
        rules = ConjunctionSettings(hard_body_radius_m=hard_body_radius_m or 0.0)
        conjunction = cdm if isinstance(cdm, Conjunction) else _only_message(Path(cdm))
        received = risk_of(conjunction, None, rules).as_received
        if received.probability is None:
            raise RealcovError(received.why_not)
        return received.probability
    if cdm is not None or states is None or covariances is None or hard_body_radius_m is None:
        raise RealcovError("give either a CDM, or states, covariances and hard_body_radius_m")
    with plain_errors():
        try:
            encounter = _encounter(states, covariances, hard_body_radius_m)
        except (ValueError, TypeError) as error:
            raise RealcovError(f"the states or covariances cannot be used: {error}") from error
        return estimate(encounter)


def _only_message(path: Path) -> Conjunction:
    contents = read_file(path)
    if contents.rejections:
        raise RealcovError(str(contents.rejections[0]))
    if len(found := contents.of_type(Conjunction)) != 1:
        raise RealcovError(f"{path}: it holds {len(found)} conjunction data messages, not one")
    return found[0]


def _encounter(states: ArrayLike, covariances: ArrayLike, radius_m: float) -> Encounter:
    both, given = np.array(states, dtype=float), np.array(covariances, dtype=float)
    if both.shape != (2, 6) or given.shape not in ((2, 6, 6), (2, 3, 3)):
        raise ValueError(
            f"their shapes are {both.shape} and {given.shape}, "
            "not (2, 6) and either (2, 6, 6) or (2, 3, 3)"
        )
    check_states(both)
    variances = given.diagonal(axis1=1, axis2=2)
    if not (np.isfinite(given).all() and (variances >= 0).all() and variances[:, :3].any()):
        raise ValueError("variances must be finite, not negative, and not all zero")
    sigmas = np.sqrt(variances)
    if (np.abs(given - given.mT) > _ROUNDING * sigmas[:, None] * sigmas[..., None]).any():
        raise ValueError("a covariance is not symmetric")
    lacking = 6 - given.shape[1]
    return Encounter.of(both, np.pad(given, ((0, 0), (0, lacking), (0, lacking))), radius_m)
