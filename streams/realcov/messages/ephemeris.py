"""Ephemerides as messages. One is too large for a broker, so it travels in parts."""

from typing import Annotated, Literal

from msgspec import Meta

from realcov.messages.common import AnyObjectId, Message, Moment, Name, Six, UpperTriangle

Role = Literal["definitive", "predicted"]

MAX_PARTS, MAX_POINTS, MAX_SPAN_DAYS = 1000, 1_000_000, 400

_MAX_OFFSET_S = MAX_SPAN_DAYS * 86_400


class Points(Message, frozen=True, kw_only=True):
    """Consecutive points of one segment of an ephemeris."""

    ephemeris_id: Annotated[
        str, Meta(max_length=100, description="Shared by the parts of one ephemeris, and no other.")
    ]
    part: Annotated[int, Meta(ge=1)] = 1
    parts: Annotated[int, Meta(ge=1, le=MAX_PARTS)] = 1
    segment: Annotated[
        int, Meta(ge=1, description="Never interpolate from one segment into another.")
    ] = 1
    epoch: Moment
    frame: Literal["EME2000"]
    offsets_s: Annotated[
        tuple[Annotated[float, Meta(ge=-1, le=_MAX_OFFSET_S)], ...],
        Meta(min_length=1, description="SI seconds from the epoch, leap seconds included."),
    ]
    states_si: Annotated[tuple[Six, ...], Meta(description="Position in m and velocity in m/s.")]
    covariances_si: Annotated[
        tuple[UpperTriangle, ...],
        Meta(description="Each state's 6x6 in `frame`: its upper triangle, row by row."),
    ] = ()

    def __post_init__(self) -> None:
        count = len(self.offsets_s)
        if len(self.states_si) != count or len(self.covariances_si) not in (0, count):
            raise ValueError("each offset needs a state, and all or none a covariance")
        if self.part > self.parts:
            raise ValueError(f"there is no part {self.part} of {self.parts}")


class EphemerisPart(Points, frozen=True, kw_only=True, tag="ephemeris"):
    """Part of a definitive ephemeris, or of the operator's own prediction."""

    object_id: AnyObjectId
    name: Name = ""
    simulated: bool = False
    role: Role
