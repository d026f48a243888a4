"""The input on the TLE topic."""

from datetime import UTC, datetime, timedelta

import msgspec

from realcov.errors import RealcovError
from realcov.messages.common import Message, Name, ObjectId
from realcov.orbit.elements import MeanElements
from realcov.orbit.time import iso
from realcov.orbit.trajectory import Trajectory

_FIRST_LAUNCH = datetime(1957, 10, 4, tzinfo=UTC)

# Sets for slow, eccentric orbits are dated at a coming perigee, some days ahead. One dated further
# ahead is a mistake, and would make every real set of its object late until then.
_MAX_LEAD = timedelta(days=10)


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
    if elements.epoch > received + _MAX_LEAD:
        raise RealcovError(
            f"the epoch {elements.epoch.isoformat()} is more than {_MAX_LEAD.days} days "
            f"after the set was received, at {iso(received)}"
        )
    Trajectory(elements).state(0.0)


_DECODER = msgspec.json.Decoder(ElementSet)
