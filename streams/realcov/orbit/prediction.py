"""A predicted orbit and its covariance, as a compact model that holds at any age.

`docs/covariances.md` gives the same formula for consumers in other languages. Its form is a
promise to them: a new source of error becomes new terms, never a new rule.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct

from realcov.arrays import Floats, kernel, polynomial, upper_triangle
from realcov.orbit import relative
from realcov.orbit.elements import EARTH_MU_M3_S2, MeanElements
from realcov.orbit.frames import inertial_to_ric
from realcov.orbit.time import DAY_S
from realcov.orbit.trajectory import Trajectory

SHARED_ERROR = "shared_error"

_TERM_COLUMNS = 23  # onset, power and triangle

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
        self._trajectory = Trajectory(prediction.elements)
        self._offset_m = np.array(prediction.offset_m).reshape(-1, 6)
        rows = ((t.onset_days, t.power, *t.upper_triangle_m2) for t in prediction.terms)
        self._terms = np.fromiter(chain.from_iterable(rows), float).reshape(-1, _TERM_COLUMNS)

    def at(self, age_s: float) -> Predicted:
        state, axes = self._state_and_axes(age_s)
        covariance_m2 = _summed(self._terms, age_s / DAY_S)
        return Predicted(state, cartesian_covariance(state, axes, covariance_m2))

    def residual(self, age_s: float, reference_position_m: Floats) -> Residual:
        """Compare the prediction with a TEME position."""
        return Residual(*_on_own_axes(*self.at(age_s), reference_position_m))

    def in_track_variances_m2(self, age_s: float, chosen: np.ndarray) -> tuple[float, float]:
        """Of all the terms, and of those chosen."""
        state, axes = self._state_and_axes(age_s)
        return _in_track_m2(state, axes, self._terms, self._terms[chosen], age_s / DAY_S)

    def phase_variance_m2(self, age_days: float) -> float:
        return float(_summed(self._terms, age_days)[relative.PHASE, relative.PHASE])

    def _state_and_axes(self, age_s: float) -> tuple[Floats, Floats]:
        offset_m = polynomial(self._offset_m, age_s / DAY_S)
        state = self._trajectory.displaced_state(age_s, offset_m)
        return state, self._trajectory.axes(age_s, state)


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


@kernel
def _summed(terms: Floats, age_days: float) -> Floats:
    total_m2 = np.zeros((6, 6))
    for term in terms:
        if age_days >= term[0]:
            growth, at = (age_days - term[0]) ** term[1], 2
            for row in range(6):
                for column in range(row, 6):
                    total_m2[row, column] += growth * term[at]
                    total_m2[column, row] = total_m2[row, column]
                    at += 1
    return total_m2


@kernel
def _on_own_axes(state: Floats, covariance: Floats, position_m: Floats) -> tuple[Floats, Floats]:
    to_ric = inertial_to_ric(state)
    return to_ric @ (position_m - state[:3]), to_ric @ covariance[:3, :3].copy() @ to_ric.T


@kernel
def _in_track_m2(
    state: Floats, axes: Floats, terms: Floats, chosen: Floats, age_days: float
) -> tuple[float, float]:
    along = np.zeros(6)
    along[:3] = inertial_to_ric(state)[1]
    whole = cartesian_covariance(state, axes, _summed(terms, age_days))
    part = cartesian_covariance(state, axes, _summed(chosen, age_days))
    return float(along @ whole @ along), float(along @ part @ along)
