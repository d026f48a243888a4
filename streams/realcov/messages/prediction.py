"""The compact model in which a TLE covariance is published. `orbit.prediction` evaluates it."""

from itertools import zip_longest
from operator import sub
from typing import Annotated

from msgspec import Meta, Struct

from realcov.messages.common import Six, UpperTriangle
from realcov.messages.elements import MeanElements

SHARED_ERROR, INITIAL_STATE = "shared_error", "initial_state"


class CovarianceTerm(Struct, frozen=True):
    """From its onset on, a term adds its matrix times (age - onset) ** power, with ages in days."""

    part: Annotated[str, Meta(description="The source of error that the term belongs to.")]
    onset_days: Annotated[float, Meta(ge=0)]
    power: Annotated[float, Meta(ge=0)]
    upper_triangle_m2: UpperTriangle


class TlePrediction(Struct, frozen=True, omit_defaults=True, cache_hash=True):
    """SGP4's trajectory, a correction to it and its covariance, both in relative elements."""

    elements: MeanElements
    offset_m: Annotated[
        tuple[Six, ...], Meta(description="Coefficients of age ** 0, 1, ..., with age in days.")
    ]
    terms: Annotated[tuple[CovarianceTerm, ...], Meta(min_length=1)]
    shared_offset_m: Annotated[
        tuple[Six, ...],
        Meta(description="The part of `offset_m` that later element sets lack too. Do not add it."),
    ] = ()

    def without_shared_error(self) -> "TlePrediction":
        """The prediction of a later element set, which is the part that such a set can test."""
        terms = tuple([term for term in self.terms if term.part != SHARED_ERROR])
        if not self.shared_offset_m and len(self.offset_m) <= 2:
            return TlePrediction(self.elements, self.offset_m, terms)
        rows = zip_longest(self.offset_m, self.shared_offset_m, fillvalue=(0.0,) * 6)
        offset_m = [tuple(map(sub, whole, shared)) for whole, shared in rows]
        while len(offset_m) > 2 and not any(offset_m[-1]):
            offset_m.pop()
        return TlePrediction(self.elements, tuple(offset_m), terms)
