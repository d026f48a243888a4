"""The output on the assessment topic."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.common import AnyObjectId, Id, Message, Moment, Name, Simulated, Source
from realcov.messages.realism import Growth, Realism
from realcov.messages.weather import OutlierWeather

Reference = Literal["later_element_sets", "definitive", "later_predictions"]


class LeftOut(Struct, frozen=True):
    """A manoeuvre. A prediction made before its end is not assessed from its start on."""

    start: Moment
    end: Moment
    declared: Annotated[bool, Meta(description="False if it was detected in the reference.")]


class OperatorDetail(Struct, frozen=True):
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
    outlier_weather: Annotated[
        tuple[OutlierWeather, ...], Meta(description="For each of the sets' `outlier_days`.")
    ] = ()

    @property
    def current(self) -> Realism:
        """How the covariances fare with the tuning in force. Alerts go by this."""
        return (self.operator and self.operator.retuned) or self.realism
