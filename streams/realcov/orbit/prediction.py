"""A predicted orbit and its covariance, as a compact model that holds at any age.

`docs/covariances.md` gives the same formula for consumers in other languages. Its form is a
promise to them: a new source of error becomes new terms, never a new rule.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct

from realcov.arrays import Floats, kernel, symmetric, upper_triangle
from realcov.orbit import relative
from realcov.orbit.elements import EARTH_MU_M3_S2, MeanElements
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.time import DAY_S
from realcov.orbit.trajectory import Trajectory

SHARED_ERROR = "shared_error"

Six = Annotated[tuple[float, ...], Meta(min_length=6, max_length=6)]
UpperTriangle = Annotated[tuple[float, ...], Meta(min_length=21, max_length=21)]


class CovarianceTerm(Struct, frozen=True):
    """From its onset on, a term adds its matrix times (age - onset) ** power, with ages in days."""

    part: Annotated[str, Meta(description="The source of error that the term belongs to.")]
    onset_days: Annotated[float, Meta(ge=0)]
    power: Annotated[float, Meta(ge=0)]
    upper_triangle_m2: UpperTriangle


class Prediction(Struct, frozen=True):
    """SGP4's trajectory, a correction to it and its covariance, both in relative elements."""

    elements: MeanElements
    offset_m: Annotated[
        tuple[Six, ...], Meta(description="Coefficients of age ** 0, 1, ..., with age in days.")
    ]
    terms: Annotated[tuple[CovarianceTerm, ...], Meta(min_length=1)]

    def without_shared_error(self) -> "Prediction":
        """The part that later element sets can test."""
        terms = tuple(term for term in self.terms if term.part != SHARED_ERROR)
        return Prediction(self.elements, self.offset_m, terms)


class Predicted(NamedTuple):
    """A state and its 6x6 covariance in TEME, in metres and seconds."""

    state: Floats
    covariance: Floats


class Residual(NamedTuple):
    """Reference minus prediction, and the covariance claimed for it, on the prediction's axes."""

    error_ric_m: Floats
    covariance_ric_m2: Floats


class Predictor:
    """A prediction made ready to be evaluated many times."""

    def __init__(self, prediction: Prediction) -> None:
        terms = prediction.terms
        self._trajectory = Trajectory(prediction.elements)
        self._offset_m = np.array(prediction.offset_m).reshape(-1, 6)
        self._onsets_days = np.array([term.onset_days for term in terms])
        self._powers = np.array([term.power for term in terms])
        self._triangles_m2 = np.array([term.upper_triangle_m2 for term in terms])

    def at(self, age_s: float) -> Predicted:
        state, axes = self._state_and_axes(age_s)
        covariance_m2 = symmetric(self._growth(age_s / DAY_S) @ self._triangles_m2)
        return Predicted(state, cartesian_covariance(state, axes, covariance_m2))

    def in_track_variances_m2(self, age_s: float) -> tuple[float, Floats]:
        """The whole, and what each term gives. The bend of the orbit is in the whole alone."""
        state, axes = self._state_and_axes(age_s)
        along = inertial_to_ric(state)[1]
        by_term_m2 = symmetric(self._growth(age_s / DAY_S)[:, None] * self._triangles_m2)
        whole = cartesian_covariance(state, axes, by_term_m2.sum(axis=0))[:3, :3]
        slopes = along @ relative.basis(state, axes)[:3]
        return float(along @ whole @ along), by_term_m2 @ slopes @ slopes

    def phase_variance_m2(self, age_days: float) -> float:
        covariance_m2 = symmetric(self._growth(age_days) @ self._triangles_m2)
        return float(covariance_m2[relative.PHASE, relative.PHASE])

    def residual(self, age_s: float, reference_position_m: Floats) -> Residual:
        """Compare the prediction with a TEME position."""
        state, covariance = self.at(age_s)
        to_ric = inertial_to_ric(state)
        error_m = to_ric @ (reference_position_m - state[:3])
        return Residual(error_m, to_ric @ covariance[:3, :3] @ to_ric.T)

    def _state_and_axes(self, age_s: float) -> tuple[Floats, Floats]:
        offset_m = (age_s / DAY_S) ** np.arange(len(self._offset_m)) @ self._offset_m
        state = self._trajectory.displaced_state(age_s, offset_m)
        return state, self._trajectory.axes(age_s, state)

    def _growth(self, age_days: float) -> Floats:
        since_onset = age_days - self._onsets_days
        growth: Floats = (since_onset >= 0) * np.abs(since_onset) ** self._powers
        return growth


def polynomial_terms(part: str, matrices_m2: Sequence[Floats]) -> tuple[CovarianceTerm, ...]:
    """Terms for the coefficients of age ** 0, 1, ..., leaving out those that are zero."""
    return tuple(
        CovarianceTerm(part, 0.0, float(power), tuple(triangle))
        for power, triangle in enumerate(upper_triangle(np.array(matrices_m2)).tolist())
        if any(triangle)
    )


@kernel
def cartesian_covariance(state: Floats, axes: Floats, covariance_m2: Floats) -> Floats:
    """Map to position and velocity, and add the bend of the orbit away from its tangent.

    An error of τ seconds along the orbit also moves the state by ½ ẍ τ². For a phase sigma of
    80 km in LEO that is most of the radial error.
    """
    r, v = state[:3], state[3:]
    pull = EARTH_MU_M3_S2 / (r @ r) ** 1.5
    bend = -0.5 * pull * np.concatenate((r, v - 3 * (r @ v) / (r @ r) * r))
    variance_s2 = (
        covariance_m2[relative.PHASE, relative.PHASE] / relative.mean_speed_m_s(state) ** 2
    )
    basis = relative.basis(state, axes)
    covariance: Floats = basis @ covariance_m2 @ basis.T + 3 * variance_s2**2 * np.outer(bend, bend)
    return covariance
