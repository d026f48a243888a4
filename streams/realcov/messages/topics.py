"""Which message goes on which topic."""

from datetime import datetime
from typing import NamedTuple

from realcov.messages.alert import Alert, AnyAlert, InputAlert, SilenceAlert, StormAlert
from realcov.messages.assessment import Assessment
from realcov.messages.collision_risk import CollisionAlert, CollisionRisk
from realcov.messages.common import Message
from realcov.messages.conjunction import Conjunction
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.od import OdInput
from realcov.messages.reset import ResetCommand
from realcov.messages.solution import OdSolution
from realcov.messages.tuning import TuneCommand, Tuning
from realcov.messages.weather import Bulletin

ObjectInput = ElementSet | OdInput | Conjunction
Input = ObjectInput | Bulletin
Output = (
    TleCovariance
    | EphemerisCovariance
    | Assessment
    | Tuning
    | CollisionRisk
    | AnyAlert
    | CollisionAlert
    | InputAlert
    | DeadLetter
)


class Topic(NamedTuple):
    stem: str
    message_types: tuple[type[Message], ...]
    retention_days: int | None = None  # None: the `kafka.retention_days` setting

    def name(self, prefix: str) -> str:
        return f"{prefix}.{self.stem}"


TLE = Topic("tle", (ElementSet, ResetCommand))
OD_SOLUTIONS = Topic("od-solutions", (OdSolution, EphemerisPart, TuneCommand, ResetCommand))
CONJUNCTIONS = Topic("conjunctions", (Conjunction, ResetCommand))
# A worker that starts reads all of it, and an outlier may be as old as the longest window.
SPACE_WEATHER = Topic("space-weather", (Bulletin,), retention_days=730)
COVARIANCES = Topic("covariances", (TleCovariance, EphemerisCovariance))
ASSESSMENTS = Topic("assessments", (Assessment,))
COLLISION_RISKS = Topic("collision-risks", (CollisionRisk,))
# Small, and wanted long after: an alert can stand for months, and a letter may be the only copy.
TUNINGS = Topic("tunings", (Tuning,), retention_days=730)
ALERTS = Topic(
    "alerts", (Alert, StormAlert, SilenceAlert, InputAlert, CollisionAlert), retention_days=730
)
DEAD_LETTERS = Topic("dead-letters", (DeadLetter,), retention_days=730)

OBJECT_TOPICS = (TLE, OD_SOLUTIONS, CONJUNCTIONS)
INPUT_TOPICS = (*OBJECT_TOPICS, SPACE_WEATHER)
OUTPUT_TOPICS = (COVARIANCES, ASSESSMENTS, TUNINGS, COLLISION_RISKS, ALERTS, DEAD_LETTERS)
TOPICS = (*INPUT_TOPICS, *OUTPUT_TOPICS)

_BY_TYPE = {kind: topic for topic in TOPICS for kind in topic.message_types}
TOPIC_OF_SOURCE = {"tle": TLE, "operator": OD_SOLUTIONS, "conjunction": CONJUNCTIONS}


def topic_of(message: Message) -> Topic:
    if isinstance(message, ResetCommand):
        return TOPIC_OF_SOURCE[message.source]
    return _BY_TYPE[type(message)]


def date_of(message: Input) -> datetime | None:
    """The date that an input gives itself. A command and a history of weather have none."""
    match message:
        case ElementSet():
            return message.elements.epoch
        case OdSolution() | EphemerisPart():
            return message.epoch
        case Conjunction():
            return message.created
        case Bulletin():
            return message.issued
    return None


def key_of(message: Input | Output | ResetCommand) -> bytes | None:
    match message:
        case DeadLetter():
            return message.key
        case Bulletin():
            return message.source.encode()
        case StormAlert():
            return b"storm"
        case SilenceAlert():
            return (message.object_id or message.feed or "").encode()
    return message.object_id.encode()
