"""The input on the conjunction topic: what realcov keeps of a conjunction data message (CDM)."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from realcov.errors import RealcovError
from realcov.messages.common import (
    AnyObjectId,
    Message,
    Moment,
    Name,
    Six,
    UpperTriangle,
    check_date,
)
from realcov.utc import iso

MAX_RADIUS_M = 1e5  # a tether can be tens of kilometres long
UNKNOWN = "UNKNOWN"  # the designator of a secondary that the screener has not identified

# No screening looks further ahead. An event dated later would stay open until then.
_MAX_NOTICE = timedelta(days=60)

_Radius = Annotated[float, Meta(gt=0, le=MAX_RADIUS_M)]


class DensityError(Struct, frozen=True, forbid_unknown_fields=True):
    """The part of an object's covariance that comes from the forecast of air density."""

    sigma: Annotated[float, Meta(ge=0, description="Of the density, as a share of it.")]
    sensitivity_rtn_si: Annotated[
        Six, Meta(description="The state's error, in m and m/s, for a density error of 100%.")
    ]


class ConjunctionObject(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One of the two objects at the time of closest approach. Null is what the CDM left out."""

    designator: Annotated[Name, Meta(description="Its catalogue number, or the screener's id.")]
    name: Name = ""
    international_designator: Name = ""
    state_si: Annotated[Six | None, Meta(description="In m and m/s, in the message's frame.")] = (
        None
    )
    covariance_rtn_si: Annotated[
        UpperTriangle | None,
        Meta(description="The 6x6 on the object's own RTN axes: its upper triangle, row by row."),
    ] = None
    radius_m: Annotated[_Radius | None, Meta(description="Its own hard-body radius.")] = None
    exclusion_radius_m: Annotated[
        _Radius | None, Meta(description="The radius that the screener assumes for it.")
    ] = None
    density: DensityError | None = None


class Conjunction(Message, frozen=True, kw_only=True, tag="conjunction"):
    """A screener's prediction of one close approach. It is keyed by its primary."""

    object_id: AnyObjectId
    simulated: bool = False
    message_id: Name
    originator: Name = ""
    created: Annotated[Moment, Meta(description="A later one for the same event supersedes it.")]
    tca: Annotated[Moment, Meta(description="The time of closest approach.")]
    frame: Literal["EME2000"]
    primary: ConjunctionObject
    secondary: ConjunctionObject | None = None
    hard_body_radius_m: Annotated[_Radius | None, Meta(description="Of both together.")] = None
    stated_pc: Annotated[float, Meta(ge=0, le=1)] | None = None
    stated_method: Name = ""
    stated_miss_m: Annotated[float, Meta(ge=0)] | None = None


_DECODER = msgspec.json.Decoder(Conjunction)


def decode(value: bytes, received: datetime) -> Conjunction:
    """Decode and check a message from the topic. Raises `RealcovError` with the cause."""
    try:
        conjunction = _DECODER.decode(value)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise RealcovError(f"not a valid conjunction message: {error}") from error
    check(conjunction, received)
    return conjunction


def check(conjunction: Conjunction, received: datetime) -> None:
    """Raise `RealcovError` if the dates cannot be right."""
    check_date(conjunction.created, received)
    if conjunction.tca > received + _MAX_NOTICE:
        raise RealcovError(
            f"its closest approach, {conjunction.tca.isoformat()}, is more than "
            f"{_MAX_NOTICE.days} days after it was received, at {iso(received)}"
        )
