"""The input on the TLE topic."""

from datetime import UTC, datetime

import msgspec

from realcov.errors import RealcovError
from realcov.messages.common import Message, Name, ObjectId, check_date
from realcov.messages.elements import MeanElements

_FIRST_LAUNCH = datetime(1957, 10, 4, tzinfo=UTC)


class ElementSet(Message, frozen=True, kw_only=True, tag="element_set"):
    """One SGP4 element set of one object."""

    object_id: ObjectId
    name: Name = ""
    simulated: bool = False
    elements: MeanElements


def decode(value: bytes, received: datetime) -> ElementSet:
    """Read a message from the topic. Raises `RealcovError` if its form or its epoch is wrong."""
    try:
        element_set = _DECODER.decode(value)
    except (ValueError, RecursionError) as error:
        raise RealcovError(f"not a valid element_set message: {error}") from error
    check_epoch(element_set.elements, received)
    return element_set


def check_epoch(elements: MeanElements, received: datetime) -> None:
    """Refuse an epoch that is well formed but cannot be right."""
    if elements.epoch < _FIRST_LAUNCH:
        raise RealcovError(f"the epoch {elements.epoch.isoformat()} is before the first launch")
    check_date(elements.epoch, received)


_DECODER = msgspec.json.Decoder(ElementSet)
