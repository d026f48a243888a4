"""The output on the dead-letter topic."""

from typing import Annotated

from msgspec import Meta

from realcov.messages.common import Id, Message, digest, encodable

# Base64 adds a third, and the letter must itself pass a broker's default limit of 1 MB.
MAX_VALUE_BYTES = 700_000
_MAX_KEY_BYTES = 10_000
_MAX_CAUSE_CHARACTERS = 1000


class DeadLetter(Message, frozen=True, kw_only=True, tag="dead_letter"):
    """An input that could not be used, and why."""

    id: Id
    origin: Annotated[str, Meta(description="Topic, partition and offset, or file and line.")]
    cause: str
    key: bytes | None
    value: Annotated[bytes, Meta(description="The original bytes from `value_start` on.")]
    value_start: Annotated[
        int, Meta(description="A value over 700,000 bytes comes as several letters.")
    ]
    value_size: int
    bug: Annotated[bool, Meta(description="True if realcov is at fault, and not the input.")] = (
        False
    )


def dead_letters(
    origin: str, cause: str, value: bytes, key: bytes | None = None, bug: bool = False
) -> list[DeadLetter]:
    """As many letters as it takes to hold all of `value`."""
    return [
        DeadLetter(
            id=digest("dead_letter", origin, str(start), value[start : start + MAX_VALUE_BYTES]),
            origin=origin,
            cause=encodable(cause[:_MAX_CAUSE_CHARACTERS]),
            key=key and key[:_MAX_KEY_BYTES],
            value=value[start : start + MAX_VALUE_BYTES],
            value_start=start,
            value_size=len(value),
            bug=bug,
        )
        for start in range(0, max(len(value), 1), MAX_VALUE_BYTES)
    ]
