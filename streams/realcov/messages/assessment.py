"""The output on the assessment topic."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.structs import replace

from realcov.messages.common import AnyObjectId, Id, Message, Moment, Name, Simulated, Source
from realcov.messages.realism import Growth, Realism, RecentRealism
from realcov.messages.realism import Reference as Reference
from realcov.messages.scope import TleDetail
from realcov.messages.weather import OutlierWeather
from realcov.utc import utc_date

Origin = Literal["definitive_fit", "od_solution", "predicted_ephemeris"]
Reason = Literal["manoeuvre", "no_reference", "same_day", "late", "cut_short"]

ORIGIN_WORDS: dict[Origin, str] = {
    "definitive_fit": "fits to the definitive orbit",
    "od_solution": "OD solutions",
    "predicted_ephemeris": "predicted ephemerides",
}
_REASON_WORDS: dict[Reason, str] = {
    "manoeuvre": "met a manoeuvre before any reference",
    "no_reference": "had no reference orbit within the span",
    "same_day": "came on a day that already had a prediction",
    "late": "came after a newer one",
    "cut_short": "counted only up to a manoeuvre",
}


class Omission(Struct, frozen=True):
    """How many predictions were left out for one reason. Those `cut_short` count in part."""

    reason: Reason
    predictions: int

    @property
    def words(self) -> str:
        return f"{self.predictions:,} {_REASON_WORDS[self.reason]}"


def in_words(omissions: Iterable[Omission]) -> str:
    return "; ".join(omission.words for omission in omissions)


class LeftOut(Struct, frozen=True):
    """A manoeuvre. A prediction made before its end is not assessed from its start on."""

    start: Moment
    end: Moment
    declared: Annotated[bool, Meta(description="False if it was detected in the reference.")]


class OperatorDetail(Struct, frozen=True):
    """What only an operator's assessment has. Each kind of input is assessed on its own."""

    pivot: Annotated[Moment | None, Meta(description="When the tuning in force was applied.")]
    retuned: Annotated[
        Realism | None,
        Meta(description="In sample: retuned covariances before the pivot, published ones since."),
    ]
    as_received: Annotated[
        Realism | None, Meta(description="The covariances in the operator's own ephemerides.")
    ]
    growth: tuple[Growth, ...]
    manoeuvres: tuple[LeftOut, ...]
    origin: Annotated[Origin | None, Meta(description="The kind of input that was assessed.")] = (
        None
    )
    has_covariance: Annotated[
        bool, Meta(description="Whether that kind comes with the operator's own covariance.")
    ] = False
    preferred: Annotated[
        bool, Meta(description="False if the object's ephemeris in force is of another kind.")
    ] = True
    first_tuned_at: Annotated[
        Moment | None, Meta(description="When this kind was first tuned. Null if it is untuned.")
    ] = None
    since_tuning: Annotated[
        Realism | None,
        Meta(description="Out of sample: the covariances published since `first_tuned_at`."),
    ] = None
    left_out: Annotated[
        tuple[Omission, ...], Meta(description="The window's predictions that were not tested.")
    ] = ()


class Assessment(Message, frozen=True, kw_only=True, tag="assessment"):
    """An object's covariances, as they were published, against what came later. One a day."""

    id: Id
    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    epoch: Moment
    regime: str
    first_day: date
    last_day: date
    realism: Realism
    reference: Annotated[Reference, Meta(description="What the errors were measured against.")] = (
        "later_element_sets"
    )
    operator: OperatorDetail | None = None
    tle: TleDetail | None = None
    outlier_weather: Annotated[
        tuple[OutlierWeather, ...], Meta(description="For each of the sets' `outlier_days`.")
    ] = ()

    @property
    def current(self) -> Realism:
        """How the covariances now being published fare, out of sample. Alerts go by this."""
        return (self.operator and self.operator.since_tuning) or self.realism

    @property
    def in_brief(self) -> RecentRealism:
        """The verdict that covariances carry: that of `current`.

        While a first tuning is too new to have one, a failure before it still stands.
        """
        seen, today = self.current, utc_date(self.epoch)
        if seen.verdict == "insufficient_data" and self.realism.verdict == "fail":
            seen = self.realism
        figures = seen.pass_percent, seen.containment
        return RecentRealism(seen.verdict, today, *figures, seen.expires_on, self.reference).on(
            today
        )

    def without_expired_verdicts(self) -> "Assessment":
        """The assessment, with no verdict that rests on old predictions alone."""
        today, detail = utc_date(self.epoch), self.operator
        if detail:
            detail = replace(
                detail,
                retuned=detail.retuned and detail.retuned.on(today),
                as_received=detail.as_received and detail.as_received.on(today),
                since_tuning=detail.since_tuning and detail.since_tuning.on(today),
            )
        return replace(self, realism=self.realism.on(today), operator=detail)
