"""One object's line in the fleet table. This type is internal: its fields are not public."""

from collections.abc import Iterable
from datetime import date, datetime

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment, Origin, Reference
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.realism import Realism, RecentRealism, Verdict
from realcov.messages.scope import VerdictScope
from realcov.messages.tuning import Tuning
from realcov.messages.weather import InTrackVariance
from realcov.utc import utc_date

Key = tuple[str, str]  # an object's id, and the source of its track
AboutOne = TleCovariance | EphemerisCovariance | Assessment | Tuning | Alert


class Score(Struct, frozen=True):
    """The headline figures of one test of a window."""

    pass_percent: float | None = None
    by_set: tuple[float | None, ...] = ()
    within_3_percent: float | None = None

    @classmethod
    def of(cls, realism: Realism) -> "Score":
        held = realism.containment.within_3_percent if realism.containment else None
        return cls(realism.pass_percent, tuple(s.pass_percent for s in realism.sets), held)


class ObjectStatus(Struct, frozen=True):
    """What the latest messages about one track say, for the table, the report and the metrics."""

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
    since_tuning: Score | None = None  # out of sample
    origin: Origin | None = None
    scope: VerdictScope | None = None
    expires_on: date | None = None
    expired: bool = False

    @property
    def key(self) -> Key:
        return self.object_id, self.source

    @property
    def expiry(self) -> date | None:
        """The first day on which the verdict no longer holds."""
        assessed_on = utc_date(self.assessed) if self.assessed else None
        return RecentRealism(self.verdict, assessed_on, expires_on=self.expires_on).expiry


def key_of(message: AboutOne) -> Key:
    return message.object_id, message.source


def is_of_another_kind(message: object) -> bool:
    """Whether this assesses a kind of input other than that of the object's ephemeris in force."""
    return isinstance(message, Assessment) and bool(
        message.operator and not message.operator.preferred
    )


def updated(status: ObjectStatus, messages: Iterable[object]) -> ObjectStatus:
    """The status after these messages."""
    for message in messages:
        if isinstance(message, AboutOne) and not is_of_another_kind(message):
            news = _news(message)
            status = replace(status, name=message.name, simulated=message.simulated, **news)
    return status


def as_of(statuses: Iterable[ObjectStatus], today: date) -> list[ObjectStatus]:
    """The statuses without the verdicts that have expired, such as those of silent objects.

    A simulation has its own calendar, so its today is the date of its newest assessment.
    """
    statuses = list(statuses)
    simulated = (utc_date(s.assessed) for s in statuses if s.simulated and s.assessed)
    simulated_today = max(simulated, default=today)
    return [_on(status, simulated_today if status.simulated else today) for status in statuses]


def _on(status: ObjectStatus, today: date) -> ObjectStatus:
    expiry = status.expiry
    if expiry is None or today < expiry:
        return status
    return replace(status, verdict="insufficient_data", expires_on=expiry, expired=True)


def _news(message: AboutOne) -> dict[str, object]:
    match message:
        case Assessment():
            return _of_assessment(message)
        case Alert():
            return {"alert": message.status, "severity": message.severity}
        case Tuning():
            return {"tuned": message.epoch} if message.status == "applied" else {}
    noise = message.noise.process_ric_m2_s3
    return {"process_ric_m2_s3": noise, "budget": message.in_track_budget}


def _of_assessment(message: Assessment) -> dict[str, object]:
    detail, brief = message.operator, message.in_brief
    return {
        "regime": message.regime,
        "assessed": message.epoch,
        "reference": message.reference,
        "verdict": brief.verdict,
        "expires_on": brief.expires_on,
        "expired": bool(brief.expires_on and brief.expires_on <= utc_date(message.epoch)),
        "published": Score.of(message.realism),
        "retuned": Score.of(detail.retuned) if detail and detail.retuned else None,
        "since_tuning": Score.of(detail.since_tuning) if detail and detail.since_tuning else None,
        "origin": detail and detail.origin,
        "scope": message.tle and message.tle.scope,
    }
