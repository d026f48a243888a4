"""The command that makes the workers forget a track."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from realcov.messages.common import AnyObjectId, Message

ResetSource = Literal["tle", "operator", "conjunction"]


class ResetCommand(Message, frozen=True, kw_only=True, tag="reset"):
    """Forget one of an object's tracks, and resolve its alerts. The next input starts a new one.

    It travels on the topic of the track's inputs, so that it has one order with them.
    """

    object_id: AnyObjectId
    source: Annotated[ResetSource, Meta(description="The track to forget.")]
    request_id: Annotated[
        str, Meta(min_length=1, max_length=100, description="Unique. A repeat is ignored.")
    ]


def reset_in(value: bytes) -> ResetCommand | None:
    """The command that a record holds, or None if it holds anything else."""
    try:
        return _DECODER.decode(value) if b'"reset"' in value else None
    except (ValueError, RecursionError):
        return None


_DECODER = msgspec.json.Decoder(ResetCommand)
