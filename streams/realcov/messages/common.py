"""What all messages share."""

import hashlib
from datetime import datetime, timedelta
from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.errors import RealcovError
from realcov.utc import iso

MAX_NAME = 200

# Element sets for slow, eccentric orbits are dated at a coming perigee, some days ahead.
_MAX_LEAD = timedelta(days=10)

Moment = Annotated[datetime, Meta(tz=True)]
ObjectId = Annotated[
    str,
    Meta(
        pattern=r"^[1-9][0-9]{0,8}$(?!\n)",
        description="The catalogue number in decimal, without leading zeros. Also the Kafka key.",
    ),
]
AnyObjectId = Annotated[
    str,
    Meta(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$(?!\n)",
        description="A catalogue number, a designator or the operator's own id. The Kafka key.",
    ),
]
Three = Annotated[tuple[float, ...], Meta(min_length=3, max_length=3)]
Six = Annotated[tuple[float, ...], Meta(min_length=6, max_length=6)]
UpperTriangle = Annotated[tuple[float, ...], Meta(min_length=21, max_length=21)]
Name = Annotated[str, Meta(max_length=MAX_NAME)]
Id = Annotated[
    str, Meta(description="The same whenever the same input is handled again. Drop repeats by it.")
]
Source = Annotated[
    str, Meta(description="The track of the object that this is about: `tle` or `operator`.")
]
Simulated = Annotated[bool, Meta(description="True if any input behind this was simulated.")]
Status = Literal["firing", "resolved"]  # of an alert
Severity = Literal["critical", "warning"]


class Message(Struct, frozen=True, kw_only=True, tag_field="kind"):
    schema_version: Literal[1] = 1


def check_date(moment: datetime, received: datetime, max_lead: timedelta = _MAX_LEAD) -> None:
    """Refuse a date too far ahead, which would make every real input of its object late till then.

    It is for an epoch, the start of a prediction, or the end of a definitive arc.
    """
    if moment > received + max_lead:
        count, unit = (
            (max_lead.days, "day") if max_lead.days else (max_lead.seconds // 3600, "hour")
        )
        raise RealcovError(
            f"{moment.isoformat()} is more than {count} {unit}{'s' * (count != 1)} "
            f"after the input was received, at {iso(received)}"
        )


def encodable(text: object) -> str:
    """A file's name, or a value from JSON, can hold half a surrogate pair, which no message can."""
    return str(text).encode(errors="backslashreplace").decode()


def digest(*parts: str | bytes) -> str:
    """A 128-bit id that depends on the parts alone."""
    joined = b""
    for part in parts:
        data = part.encode("utf-8", "backslashreplace") if isinstance(part, str) else part
        joined += b"%d:%b" % (len(data), data)
    return hashlib.sha256(joined).hexdigest()[:32]
