"""Which failures of Kafka may pass, and so are waited out."""

import asyncio
import logging

from aiokafka import errors

from realcov.settings import KafkaSettings

KAFKA_FAILURES = (errors.KafkaError, OSError)

_LASTING = (
    errors.MessageSizeTooLargeError,
    errors.RecordListTooLargeError,
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
)
_PAUSE_S = 2.0

log = logging.getLogger(__name__)


async def wait_out(error: Exception, subject: str, kafka: KafkaSettings) -> None:
    """Log one of `KAFKA_FAILURES` and pause, or raise it if trying again cannot help."""
    if isinstance(error, _LASTING):
        raise error
    log.warning("%s: Kafka at %s: %r; trying again", subject, kafka.brokers, error)
    # If another worker has fenced this one, the group gets time to say so.
    await asyncio.sleep(_PAUSE_S)
