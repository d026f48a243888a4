"""The input on the TLE topic."""

from datetime import UTC, datetime

import msgspec

from realcov.errors import RealcovError
from realcov.messages.common import Message, Name, ObjectId, check_date
from realcov.orbit.elements import MeanElements
from realcov.orbit.trajectory import Trajectory

_FIRST_LAUNCH = datetime(1957, 10, 4, tzinfo=UTC)


class ElementSet(Message, frozen=True, kw_only=True, tag="element_set"):
    """One SGP4 element set of one object."""

    object_id: ObjectId
    name: Name = ""
    simulated: bool = False
    elements: MeanElements


def decode(value: bytes, received: datetime) -> ElementSet:
    """Read a message from the topic, or say why it is not a usable element set."""
    try:
        element_set = _DECODER.decode(value)
    except (ValueError, RecursionError) as error:
        raise RealcovError(f"not a valid element_set message: {error}") from error
    check(element_set.elements, received)
    return element_set


def check(elements: MeanElements, received: datetime) -> None:
    """Refuse elements that are well formed but cannot be right."""
    if elements.epoch < _FIRST_LAUNCH:
        raise RealcovError(f"the epoch {elements.epoch.isoformat()} is before the first launch")
    check_date(elements.epoch, received)
    Trajectory(elements).state(0.0)


_DECODER = msgspec.json.Decoder(ElementSet)
