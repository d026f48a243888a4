"""The dead letters of a step that has failed, with a bug told apart from a bad input."""

import logging

from realcov.errors import RealcovError
from realcov.messages.dead_letter import DeadLetter, dead_letters

log = logging.getLogger(__name__)


def letters_of_failure(
    error: Exception, origin: str, key: bytes | None, value: bytes = b"", consequence: str = ""
) -> list[DeadLetter]:
    """Describe a failure. Anything but a `RealcovError` is a bug, and its traceback is logged."""
    bug = not isinstance(error, RealcovError)
    reason = f"realcov failed on it, which is a bug: {error!r}" if bug else str(error)
    cause = f"{consequence}: {reason}" if consequence else reason
    if bug:
        log.error("%s: %.300r", origin, cause, exc_info=error)
    return dead_letters(origin, cause, value, key, bug)
