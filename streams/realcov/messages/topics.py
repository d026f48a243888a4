"""Which message goes on which topic."""

from typing import NamedTuple

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.common import Message
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.od import OdInput
from realcov.messages.solution import OdSolution
from realcov.messages.tuning import TuneCommand, Tuning

Input = ElementSet | OdInput
Output = TleCovariance | EphemerisCovariance | Assessment | Tuning | Alert | DeadLetter


class Topic(NamedTuple):
    stem: str
    message_types: tuple[type[Message], ...]
    retention_days: int | None = None  # None: the `kafka.retention_days` setting

    def name(self, prefix: str) -> str:
        return f"{prefix}.{self.stem}"


TLE = Topic("tle", (ElementSet,))
OD_SOLUTIONS = Topic("od-solutions", (OdSolution, EphemerisPart, TuneCommand))
COVARIANCES = Topic("covariances", (TleCovariance, EphemerisCovariance))
ASSESSMENTS = Topic("assessments", (Assessment,))
# Small, and wanted long after: an alert can stand for months, and a letter may be the only copy.
TUNINGS = Topic("tunings", (Tuning,), retention_days=730)
ALERTS = Topic("alerts", (Alert,), retention_days=730)
DEAD_LETTERS = Topic("dead-letters", (DeadLetter,), retention_days=730)

INPUT_TOPICS = (TLE, OD_SOLUTIONS)
OUTPUT_TOPICS = (COVARIANCES, ASSESSMENTS, TUNINGS, ALERTS, DEAD_LETTERS)
TOPICS = (*INPUT_TOPICS, *OUTPUT_TOPICS)

_BY_TYPE = {kind: topic for topic in TOPICS for kind in topic.message_types}


def topic_of(message: Message) -> Topic:
    return _BY_TYPE[type(message)]


def key_of(message: Input | Output) -> bytes | None:
    return message.key if isinstance(message, DeadLetter) else message.object_id.encode()
