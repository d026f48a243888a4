"""The compact model in which a TLE covariance is published. `orbit.prediction` evaluates it."""

from typing import Annotated

from msgspec import Meta, Struct

from realcov.messages.common import Six, UpperTriangle
from realcov.messages.elements import MeanElements

SHARED_ERROR = "shared_error"


class CovarianceTerm(Struct, frozen=True):
    """From its onset on, a term adds its matrix times (age - onset) ** power, with ages in days."""

    part: Annotated[str, Meta(description="The source of error that the term belongs to.")]
    onset_days: Annotated[float, Meta(ge=0)]
    power: Annotated[float, Meta(ge=0)]
    upper_triangle_m2: UpperTriangle


class TlePrediction(Struct, frozen=True):
    """SGP4's trajectory, a correction to it and its covariance, both in relative elements."""

    elements: MeanElements
    offset_m: Annotated[
        tuple[Six, ...], Meta(description="Coefficients of age ** 0, 1, ..., with age in days.")
    ]
    terms: Annotated[tuple[CovarianceTerm, ...], Meta(min_length=1)]

    def without_shared_error(self) -> "TlePrediction":
        """The part that later element sets can test."""
        terms = tuple(term for term in self.terms if term.part != SHARED_ERROR)
        return TlePrediction(self.elements, self.offset_m, terms)
