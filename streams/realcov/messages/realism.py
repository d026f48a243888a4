"""The results of the realism tests, as assessments, alerts and covariances carry them."""

from datetime import date, timedelta
from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.structs import replace

from realcov.settings import AssessmentSettings

Axis = Literal["radial", "in_track", "cross_track"]


AXES: tuple[Axis, ...] = ("radial", "in_track", "cross_track")


Verdict = Literal["good", "pass", "fail", "insufficient_data"]
WORST_FIRST: tuple[Verdict, ...] = ("fail", "insufficient_data", "pass", "good")

Reference = Literal["later_element_sets", "definitive", "later_predictions"]

Expiry = Annotated[
    date | None,
    Meta(description="The first UTC day on which the verdict no longer holds. Null if untested."),
]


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

    set: Annotated[int, Meta(description="0 for the early test, which takes days of every set.")]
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
    expires_on: Expiry = None
    early_findings: Annotated[
        tuple[Finding, ...],
        Meta(description="A gross failure of the newest predictions. It makes the verdict `fail`."),
    ] = ()

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*self.early_findings, *(found for s in self.sets for found in s.findings))

    def on(self, day: date) -> "Realism":
        """The result as it stands on a day: without a verdict, if that has expired."""
        expired = self.expires_on is not None and day >= self.expires_on
        return replace(self, verdict="insufficient_data") if expired else self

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
    """The latest assessment of the covariances like the one that carries this, in brief."""

    verdict: Verdict = "insufficient_data"
    assessed_on: date | None = None
    pass_percent: PassPercent = None
    containment: Containment | None = None
    expires_on: Expiry = None
    reference: Annotated[
        Reference | None, Meta(description="What the errors were measured against.")
    ] = None

    @property
    def expiry(self) -> date | None:
        """`expires_on`, or for a verdict that was written without one, the default expiry."""
        if self.expires_on or self.assessed_on is None or self.verdict == "insufficient_data":
            return self.expires_on
        return self.assessed_on + timedelta(AssessmentSettings().verdict_days)

    def on(self, day: date) -> "RecentRealism":
        """What may be claimed on a day: no verdict and no figures, once they have expired."""
        if self.expiry is None or day < self.expiry:
            return self
        return RecentRealism(
            "insufficient_data", self.assessed_on, None, None, self.expiry, self.reference
        )
