"""The output on the alert topic."""

from typing import Annotated, Literal

from msgspec import Meta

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
