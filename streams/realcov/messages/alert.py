"""The outputs on the alert topic."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.common import AnyObjectId, Id, Message, Moment, Name, Simulated, Source
from realcov.messages.tuning import Tuning
from realcov.realism.assessment import PassPercent
from realcov.realism.diagnosis import Finding


class Alert(Message, frozen=True, kw_only=True, tag="tuning_required"):
    """Sent once when an object's covariances fail the assessment, and once when they recover."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by an alert and its resolution.")]
    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    status: Literal["firing", "resolved"]
    severity: Annotated[
        Literal["critical", "warning"],
        Meta(description="Critical if a covariance is too small. A resolution keeps its alert's."),
    ]
    epoch: Moment
    raised_at: Moment
    summary: str
    in_sample: Annotated[
        bool, Meta(description="True if the figures are of the window retuned, not as published.")
    ]
    pass_percent_by_set: tuple[PassPercent, ...]
    findings: tuple[Finding, ...]
    assessment_id: str
    tuning: Annotated[
        Tuning | None, Meta(description="What was applied or proposed when the alert was raised.")
    ] = None


class Exposure(Struct, frozen=True):
    """How much the weather ahead widens one object's newest covariance."""

    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    in_track_sigma_m: Annotated[
        float, Meta(description="From density error alone, at the end of the span.")
    ]


class StormAlert(Message, frozen=True, kw_only=True, tag="storm"):
    """Sent for the whole fleet when a geomagnetic storm is forecast, worsens, or is over."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by all messages about one storm.")]
    simulated: Simulated
    status: Literal["firing", "resolved"]
    severity: Literal["critical", "warning"]
    epoch: Moment
    raised_at: Moment
    summary: str
    forecast_id: str
    peak_ap: Annotated[float, Meta(description="The highest daily Ap forecast for three days.")]
    affected: Annotated[int, Meta(description="How many covariances were published again.")]
    most_affected: tuple[Exposure, ...]


class SilenceAlert(Message, frozen=True, kw_only=True, tag="silence"):
    """Sent when a feed or a watched object goes quiet, and when it is heard from again."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by an alert and its resolution.")]
    feed: Annotated[Name | None, Meta(description="Null if an object is what went quiet.")]
    object_id: Annotated[AnyObjectId | None, Meta(description="Null if a whole feed did.")]
    status: Literal["firing", "resolved"]
    severity: Literal["critical", "warning"]
    epoch: Moment
    raised_at: Moment
    summary: str
    last_heard: Annotated[Moment | None, Meta(description="Null if nothing has ever come.")]


AnyAlert = Alert | StormAlert | SilenceAlert
