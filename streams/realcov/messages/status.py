"""One object's line in the fleet table. This type is internal: its fields are not public."""

from collections.abc import Iterable
from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment, Reference
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.realism import Realism, Verdict
from realcov.messages.tuning import Tuning
from realcov.messages.weather import InTrackVariance

Key = tuple[str, str]  # an object's id, and the source of its track
AboutOne = TleCovariance | EphemerisCovariance | Assessment | Tuning | Alert


class Score(Struct, frozen=True):
    pass_percent: float | None = None
    by_set: tuple[float | None, ...] = ()
    within_3_percent: float | None = None

    @classmethod
    def of(cls, realism: Realism) -> "Score":
        held = realism.containment.within_3_percent if realism.containment else None
        return cls(realism.pass_percent, tuple(s.pass_percent for s in realism.sets), held)


class ObjectStatus(Struct, frozen=True):
    object_id: str
    source: str
    name: str = ""
    simulated: bool = False
    regime: str = ""
    assessed: datetime | None = None
    reference: Reference | None = None
    verdict: Verdict = "insufficient_data"
    published: Score = Score()
    retuned: Score | None = None  # in sample
    alert: str = ""  # the status of its latest alert
    severity: str = ""
    tuned: datetime | None = None
    process_ric_m2_s3: tuple[float, ...] = ()
    budget: tuple[InTrackVariance, ...] = ()

    @property
    def key(self) -> Key:
        return self.object_id, self.source


def key_of(message: AboutOne) -> Key:
    return message.object_id, message.source


def updated(status: ObjectStatus, messages: Iterable[object]) -> ObjectStatus:
    for message in messages:
        if isinstance(message, AboutOne):
            status = replace(
                status, name=message.name, simulated=message.simulated, **_news(message)
            )
    return status


def _news(message: AboutOne) -> dict[str, object]:
    match message:
        case Assessment():
            retuned = message.operator and message.operator.retuned
            return {
                "regime": message.regime,
                "assessed": message.epoch,
                "reference": message.reference,
                "verdict": message.realism.verdict,
                "published": Score.of(message.realism),
                "retuned": Score.of(retuned) if retuned else None,
            }
        case Alert():
            return {"alert": message.status, "severity": message.severity}
        case Tuning():
            return {"tuned": message.epoch} if message.status == "applied" else {}
    noise = message.noise.process_ric_m2_s3
    return {"process_ric_m2_s3": noise, "budget": message.in_track_budget}
