"""UTC as element sets use it: every day has 86,400 seconds."""

from datetime import UTC, date, datetime, timedelta

DAY_S = 86_400.0
UNIX_EPOCH_JD = 2_440_587.5

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = timedelta(days=1)


def unix_days(moment: datetime) -> float:
    """Days since 1970-01-01T00:00Z."""
    return (moment - _UNIX_EPOCH) / _DAY


def utc_date(moment: datetime) -> date:
    return moment.astimezone(UTC).date()


def iso(moment: datetime) -> str:
    """ISO 8601 in UTC, to the microsecond."""
    return moment.astimezone(UTC).isoformat("T", "microseconds")[:-6] + "Z"
