"""The probability of collision, from a conjunction data message or from arrays."""

import os
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from realcov.api.arguments import array_of, covariances_of, states_of
from realcov.api.inputs import File, Inputs, feed_of
from realcov.api.results import Results
from realcov.api.rows import Row
from realcov.arrays import upper_triangle
from realcov.errors import RealcovError
from realcov.messages.collision_risk import CollisionRisk, Decision
from realcov.messages.conjunction import MAX_RADIUS_M, Conjunction, ConjunctionObject
from realcov.messages.identity import identified
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.report import conjunction_words as words
from realcov.settings import Settings
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.risks import risk_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED = datetime(2000, 1, 1, tzinfo=UTC)  # no method depends on the date of an encounter


@dataclass(frozen=True, repr=False)
class Risk:
    """The probability of one encounter. Read `reliable` before `pc`. It prints any doubts."""

    pc: float  # the best estimate, from the covariances as they were given
    pc_2d: float | None  # the usual straight-line value
    reliable: bool
    pc_tuned: float | None  # with realcov's ephemeris for the primary
    decision: Decision
    decision_changed: bool
    message: CollisionRisk  # the `collision_risk` message, with everything else

    def rows(self) -> list[Row]:
        """One row, with every field but `message`."""
        return [{name: value for name, value in vars(self).items() if name != "message"}]

    def plot(self) -> "Figure":
        """The encounter plane, and the probability against the scale of the covariances."""
        from realcov.report.canvas import sheet
        from realcov.report.conjunction_plots import plots_of

        if not (plots := plots_of(self.message)):
            raise RealcovError("this encounter has no plane to draw")
        return sheet(plots)

    def __repr__(self) -> str:
        risk = self.message
        tuned = f", and {words.best(risk.tuned)} with realcov's ephemeris" * bool(risk.tuned)
        first = f"Pc is {words.best(risk.as_received)}{tuned}. Decision: {words.decision(risk)}."
        return "\n".join((first, *words.cautions(risk), *words.findings(risk)))


def collision_probability(
    encounter: Inputs | File | ArrayLike,
    covariances: ArrayLike | None = None,
    hard_body_radius_m: float | None = None,
    *,
    tuned: Results | None = None,
    settings: Settings | None = None,
) -> Risk:
    """The probability that two objects collide, and the decision that follows from it.

    `encounter` is a file with one CDM, or two inertial states near their closest approach with the
    shape (2, 6), in m and m/s. States need their `covariances` in the same frame, with the shape
    (2, 6, 6) or (2, 3, 3), and the `hard_body_radius_m` of both objects together. For a CDM, that
    replaces any radius in it, and `tuned` is a replay that has the primary's own ephemeris.

    Raises `RealcovError`, with the reason, if the inputs cannot give a probability.

    >>> import numpy as np
    >>> import realcov
    >>> states = [[7e6, 0, 0, 0, 7_546, 0], [7e6 + 100, 0, 0, 0, 0, 7_546]]
    >>> risk = realcov.collision_probability(states, [100**2 * np.eye(3)] * 2, 20)
    >>> f"{risk.pc:.1e}", risk.reliable, risk.decision
    ('7.8e-03', True, 'act')
    """
    settings = settings or Settings()
    rules = settings.conjunctions
    if hard_body_radius_m is not None:
        radius_m = float(array_of(hard_body_radius_m, "hard_body_radius_m", ()))
        if not 0 < radius_m <= MAX_RADIUS_M:
            raise RealcovError(f"hard_body_radius_m must be above 0, and at most {MAX_RADIUS_M:g}")
        rules = replace(rules, hard_body_radius_m=radius_m)
    if isinstance(encounter, Inputs | str | os.PathLike):
        if covariances is not None:
            raise RealcovError("a CDM has its own covariances")
        conjunction = _only_cdm(encounter, settings)
    elif covariances is None or hard_body_radius_m is None or tuned:
        raise RealcovError(
            "states need `covariances` and `hard_body_radius_m`, and take no `tuned`"
        )
    else:
        conjunction = _of_arrays(encounter, covariances)
    risk = risk_of(conjunction, _primary(conjunction, tuned) if tuned else None, rules)
    if (found := risk.as_received.probability) is None:
        raise RealcovError(risk.as_received.why_not)
    again = risk.tuned.probability if risk.tuned else None
    figures = found.pc, found.pc_2d, found.reliable, again.pc if again else None
    return Risk(*figures, risk.decision, risk.decision_changed, risk)


def _only_cdm(source: Inputs | File, settings: Settings) -> Conjunction:
    groups = feed_of(source, settings).groups()
    found = [item for group in groups for item in group.items if isinstance(item, Conjunction)]
    if len(found) != 1:
        raise RealcovError(f"it needs one CDM, and got {len(found)}; `replay` takes any number")
    return identified(found[0], settings.objects)


def _primary(conjunction: Conjunction, results: Results) -> Primary:
    """An operator's files often name an object by its designator, and a CDM by its number."""
    with suppress(RealcovError):
        return Primary.of(results.latest(conjunction.primary.international_designator, "operator"))
    return Primary.of(results.latest(conjunction.object_id, "operator"))


def _of_arrays(encounter: ArrayLike, covariances: ArrayLike) -> Conjunction:
    states = states_of(encounter, "the states", (2, 6))
    given = covariances_of(covariances, "covariances", (2, 6, 6), (2, 3, 3))
    whole = np.zeros((2, 6, 6))
    whole[:, : given.shape[1], : given.shape[1]] = given
    triangles = upper_triangle(mapped(for_states(ric_axes(states)), whole)).tolist()
    primary, secondary = (
        ConjunctionObject(designator=name, state_si=tuple(state), covariance_rtn_si=tuple(triangle))
        for name, state, triangle in zip("12", states.tolist(), triangles, strict=True)
    )
    return Conjunction(
        object_id="1",
        message_id="",
        created=_UNDATED,
        tca=_UNDATED,
        frame="EME2000",
        primary=primary,
        secondary=secondary,
    )
