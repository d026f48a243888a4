"""The outputs on the alert topic."""

from datetime import datetime
from typing import Annotated, Literal, TypedDict

from msgspec import Meta, Struct

from realcov.messages.assessment import Origin
from realcov.messages.collision_risk import CollisionAlert
from realcov.messages.common import (
    AnyObjectId,
    Id,
    Message,
    Moment,
    Name,
    Severity,
    Simulated,
    Source,
    Status,
    digest,
)
from realcov.messages.realism import Finding, PassPercent
from realcov.messages.tuning import Tuning

InputFault = Literal["stale_reference", "not_assessed", "late_inputs"]


class AlertHeader(TypedDict):
    """The fields that every kind of alert has."""

    id: str
    alert_id: str
    status: Status
    severity: Severity
    epoch: datetime
    raised_at: datetime


class Firing(Struct, frozen=True):
    """An alert that stands, of any kind. It heads the messages that fire and resolve it."""

    alert_id: str
    raised_at: datetime
    severity: Severity

    def header(self, status: Status, epoch: datetime, *revision: str) -> AlertHeader:
        """`revision` gives an id of its own to each message of an alert that fires again."""
        return AlertHeader(
            id=digest(status, *revision, self.alert_id),
            alert_id=self.alert_id,
            status=status,
            severity=self.severity,
            epoch=epoch,
            raised_at=self.raised_at,
        )


class Alert(Message, frozen=True, kw_only=True, tag="tuning_required"):
    """Sent when an object's covariances fail the assessment, fail in a new way, and recover."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by all messages about one alert.")]
    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    status: Status
    severity: Annotated[
        Severity,
        Meta(description="Critical if a covariance is too small. A resolution keeps its alert's."),
    ]
    epoch: Moment
    raised_at: Moment
    summary: str
    in_sample: Annotated[
        bool, Meta(description="False, but for an earlier release's alert on retuned figures.")
    ]
    pass_percent_by_set: tuple[PassPercent, ...]
    findings: tuple[Finding, ...]
    assessment_id: str
    tuning: Annotated[
        Tuning | None, Meta(description="What was applied or proposed when the alert was raised.")
    ] = None
    origin: Annotated[
        Origin | None, Meta(description="The operator's kind of input that the figures are of.")
    ] = None


class InputAlert(Message, frozen=True, kw_only=True, tag="input"):
    """Sent when an object's inputs keep its covariances from a proper test, and when that ends."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by an alert and its resolution.")]
    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    cause: Annotated[InputFault, Meta(description="An object has one alert for each, at most.")]
    status: Status
    severity: Severity
    epoch: Moment
    raised_at: Moment
    summary: str


class AffectedObject(Struct, frozen=True):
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
    status: Status
    severity: Severity
    epoch: Moment
    raised_at: Moment
    summary: str
    forecast_id: str
    peak_ap: Annotated[float, Meta(description="The highest daily Ap forecast for three days.")]
    affected: Annotated[int, Meta(description="How many covariances were published again.")]
    most_affected: tuple[AffectedObject, ...]


class SilenceAlert(Message, frozen=True, kw_only=True, tag="silence"):
    """Sent when a feed or a watched object goes quiet, and when it is heard from again."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by an alert and its resolution.")]
    feed: Annotated[Name | None, Meta(description="Null if an object is what went quiet.")]
    object_id: Annotated[AnyObjectId | None, Meta(description="Null if a whole feed did.")]
    status: Status
    severity: Severity
    epoch: Moment
    raised_at: Moment
    summary: str
    last_heard: Annotated[Moment | None, Meta(description="Null if nothing has ever come.")]


AnyAlert = Alert | InputAlert | StormAlert | SilenceAlert | CollisionAlert
