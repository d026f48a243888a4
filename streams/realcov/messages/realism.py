"""The results of the realism tests, as assessments, alerts and covariances carry them."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

Axis = Literal["radial", "in_track", "cross_track"]


AXES: tuple[Axis, ...] = ("radial", "in_track", "cross_track")


Verdict = Literal["good", "pass", "fail", "insufficient_data"]


PassPercent = Annotated[
    float | None, Meta(description="Tested bins that passed. Null when data is insufficient.")
]


class Containment(Struct, frozen=True):
    """How much of the error the covariances held. No outlier is left out."""

    samples: int
    within_3_percent: Annotated[
        float, Meta(description="Samples within Mahalanobis distance 3. Ideally 97.1.")
    ]
    distance_99: Annotated[
        float | None,
        Meta(description="The distance that held 99%. Ideally 3.37. Null under 100 samples."),
    ]


class Moments(Struct, frozen=True):
    """One component's standardised errors. Ideally 0, 1, 0 and 3."""

    axis: Axis
    mean: float
    standard_deviation: float
    skewness: float | None
    kurtosis: float | None
    sigma_scale: Annotated[
        float, Meta(description="The factor on this sigma that would match the median error.")
    ]


class AgeRange(Struct, frozen=True):
    from_days: float
    to_days: float


class Finding(Struct, frozen=True):
    """The bins of one set that failed in one direction."""

    set: int
    ages: tuple[AgeRange, ...]
    covariance: Literal["too_small", "too_large"]
    axis: Annotated[Axis, Meta(description="The axis that is furthest off in that direction.")]
    sigma_scale: Annotated[
        float, Meta(description="The factor on that axis's sigma that would match its errors.")
    ]


class SetRealism(Struct, frozen=True):
    """One set of predictions. `samples` and `p_values` have an entry for each listed bin."""

    set: int
    verdict: Verdict
    predictions: int
    samples: tuple[int, ...]
    p_values: tuple[float | None, ...]
    pass_percent: PassPercent = None
    pass_percent_without_outliers: PassPercent = None
    outlier_days: tuple[date, ...] = ()
    containment: Containment | None = None
    moments: tuple[Moments, ...] = ()
    findings: tuple[Finding, ...] = ()


class Realism(Struct, frozen=True):
    """All the sets of a window. The verdict is the worst of theirs, the percentage their mean."""

    verdict: Verdict
    pass_percent: PassPercent
    containment: Containment | None
    bin_days: float
    sets: tuple[SetRealism, ...]
    listed_every: Annotated[
        int, Meta(description="Every bin is tested, but only each nth is listed in a set.")
    ] = 1

    @property
    def outlier_days(self) -> list[date]:
        return [day for result in self.sets for day in result.outlier_days]


class Growth(Struct, frozen=True):
    """One set's errors at one age. Triples are radial, in-track and cross-track."""

    set: int
    age_days: float
    samples: int
    rms_error_ric_m: tuple[float, ...]
    rms_sigma_ric_m: Annotated[
        tuple[float, ...], Meta(description="Of the covariances as they were published.")
    ]


class RecentRealism(Struct, frozen=True):
    """The object's latest assessment, in brief."""

    verdict: Verdict = "insufficient_data"
    assessed_on: date | None = None
    pass_percent: PassPercent = None
    containment: Containment | None = None
