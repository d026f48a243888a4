"""The output on the collision-risk topic, and the alert that a risk can raise."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.collision_probability import CollisionProbability
from realcov.messages.common import (
    AnyObjectId,
    Id,
    Message,
    Moment,
    Name,
    Severity,
    Simulated,
    Status,
)
from realcov.messages.realism import Verdict

Decision = Annotated[
    Literal["act", "watch", "clear", "unknown"],
    Meta(description="`unknown` if there is no probability, or a low one that is unreliable."),
]
Explanation = Literal["same", "square", "radius", "shared_density", "curved", "zero", "unknown"]
EventId = Annotated[str, Meta(description="Shared by all messages about one close approach.")]


class Stated(Struct, frozen=True):
    """The probability that the CDM itself gives."""

    pc: float
    method: str
    explanation: Annotated[
        Explanation, Meta(description="What reproduces it, if the 2D probability does not.")
    ]


class SharedDensity(Struct, frozen=True):
    """The probability when one error in the forecast of air density moves both objects."""

    pc: float
    pc_2d: float | None
    reliable: bool


class Judged(Struct, frozen=True, kw_only=True):
    """A probability and the decision that follows from it."""

    probability: CollisionProbability | None = None
    why_not: Annotated[str | None, Meta(description="Why `probability` is null.")] = None
    decision: Decision = "unknown"


class AsReceived(Judged, frozen=True, kw_only=True):
    """The risk from the CDM's own states and covariances."""

    stated: Stated | None = None
    shared_density: SharedDensity | None = None


class WithTuned(Judged, frozen=True, kw_only=True):
    """The risk with realcov's state and covariance for the primary, and the CDM's secondary."""

    ephemeris_id: Annotated[str, Meta(description="Of the `ephemeris_covariance` that was used.")]
    tuning_method: Annotated[str, Meta(description="That message's `method`. It may be `untuned`.")]
    verdict: Annotated[Verdict, Meta(description="On that covariance, when this was worked out.")]
    pc_with_tail: Annotated[
        float | None,
        Meta(description="With the primary's published tail. The decision takes the higher value."),
    ] = None
    tca: Annotated[Moment | None, Meta(description="The closest approach, found again.")] = None
    moved_m: Annotated[
        float | None, Meta(description="How far realcov's primary is from the CDM's.")
    ] = None
    reservations: Annotated[
        tuple[str, ...],
        Meta(description="Each reason why this may raise the decision, but not lower it."),
    ] = ()


class CollisionRisk(Message, frozen=True, kw_only=True, tag="collision_risk"):
    """The risk of one close approach. It supersedes every earlier message of the same event."""

    id: Id
    event_id: EventId
    object_id: AnyObjectId
    name: Name
    secondary_id: Name
    secondary_name: Name
    simulated: Simulated
    epoch: Annotated[Moment, Meta(description="The date of the newest input behind it.")]
    tca: Annotated[Moment, Meta(description="The CDM's time of closest approach.")]
    message_id: Annotated[Name, Meta(description="The CDM's.")]
    status: Annotated[
        Literal["open", "passed", "dropped"],
        Meta(description="An event is `dropped` if its primary has too many, or has gone silent."),
    ]
    supersedes: Annotated[str | None, Meta(description="The id of the event's previous message.")]
    as_received: AsReceived
    tuned: Annotated[
        WithTuned | None, Meta(description="Null unless the primary is on the operator path.")
    ]
    decision: Decision
    decided_by: Annotated[
        Literal["as_received", "tuned"], Meta(description="Where `decision` and `pc` come from.")
    ]
    pc: Annotated[float | None, Meta(description="The probability behind the decision.")]
    reliable: bool
    decision_changed: Annotated[
        bool, Meta(description="True if realcov's covariance changes a known decision.")
    ]
    act_pc: float
    watch_pc: float


class CollisionAlert(Message, frozen=True, kw_only=True, tag="collision"):
    """Sent when an event calls for action or tuning changes its decision, and when that ends."""

    id: Id
    alert_id: Annotated[str, Meta(description="Shared by an alert, its updates and resolution.")]
    event_id: EventId
    object_id: AnyObjectId
    name: Name
    secondary_id: Name
    secondary_name: Name
    simulated: Simulated
    status: Status
    severity: Annotated[
        Severity,
        Meta(description="Critical if the decision is `act`. A resolution keeps its alert's."),
    ]
    epoch: Moment
    raised_at: Moment
    summary: str
    tca: Moment
    decision: Decision
    pc: Annotated[float | None, Meta(description="The probability behind the decision.")]
    risk_id: Annotated[str, Meta(description="The id of the `collision_risk` with the details.")]
