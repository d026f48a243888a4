"""The daily review of a track, on either path: assess, review the alert, record the verdict."""

from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.settings import AlertSettings
from realcov.tracking import alerts
from realcov.utc import utc_date

_Track = TypeVar("_Track", bound=alerts.Reviewed)


class Review(NamedTuple, Generic[_Track]):
    track: _Track
    assessment: Assessment
    alert: Alert | None


def is_due(track: alerts.Reviewed, now: datetime) -> bool:
    """Whether a track has yet to be reviewed on this UTC day."""
    return track.realism.assessed_on != utc_date(now)


def reviewed(track: _Track, assessment: Assessment, rules: AlertSettings) -> Review[_Track]:
    """Take an assessment's verdict, unless it has expired, and review the alert by it."""
    assert isinstance(track, Struct)
    assessment = assessment.without_expired_verdicts()
    alert_state, alert = alerts.review(track.alert, assessment, rules)
    return Review(replace(track, realism=assessment.in_brief, alert=alert_state), assessment, alert)
