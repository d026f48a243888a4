"""Which message goes on which topic."""

from typing import NamedTuple

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.common import Message
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.element_set import ElementSet

Output = TleCovariance | Assessment | Alert | DeadLetter


class Topic(NamedTuple):
    stem: str
    message_type: type[Message]
    retention_days: int | None = None  # None: the `kafka.retention_days` setting

    def name(self, prefix: str) -> str:
        return f"{prefix}.{self.stem}"


TLE = Topic("tle", ElementSet)
COVARIANCES = Topic("covariances", TleCovariance)
ASSESSMENTS = Topic("assessments", Assessment)
# Small, and wanted long after: an alert can stand for months, and a letter may be the only copy.
ALERTS = Topic("alerts", Alert, retention_days=730)
DEAD_LETTERS = Topic("dead-letters", DeadLetter, retention_days=730)

OUTPUT_TOPICS = (COVARIANCES, ASSESSMENTS, ALERTS, DEAD_LETTERS)
TOPICS = (TLE, *OUTPUT_TOPICS)

_BY_TYPE = {topic.message_type: topic for topic in TOPICS}


def topic_of(message: Message) -> Topic:
    return _BY_TYPE[type(message)]


def key_of(message: ElementSet | Output) -> bytes | None:
    return message.key if isinstance(message, DeadLetter) else message.object_id.encode()
