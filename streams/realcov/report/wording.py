"""Alerts and verdicts, in words. The text is plain: whoever shows it must escape it."""

from realcov.messages.alert import Alert, AnyAlert, StormAlert
from realcov.messages.status import ObjectStatus
from realcov.report.fleet import Fleet, label, percent, printable
from realcov.report.tuning import summary

_MOST_NAMED = 3


def subject(alert: AnyAlert) -> str:
    """What an alert is, how grave, and what it is about."""
    grade = alert.severity + ", simulated" * getattr(alert, "simulated", False)
    if isinstance(alert, Alert):
        return f"tuning required, {grade}: {label(alert)}"
    if isinstance(alert, StormAlert):
        return f"geomagnetic storm, {grade}"
    return f"gone quiet, {grade}: {printable(alert.feed or alert.object_id or '')}"


def detail(alert: AnyAlert) -> str:
    tuning = alert.tuning if isinstance(alert, Alert) else None
    return printable(alert.summary) + (f" {summary(tuning)}" if tuning else "")


def headline(fleet: Fleet) -> str:
    failing, passing, unknown = fleet.counts()
    if not (failing or passing):
        return "There is too little data for a verdict yet."
    if not failing:
        which = "Every object with enough data has" if unknown else "Every object has"
        return f"{which} realistic covariances."
    verb = "has" if failing == 1 else "have"
    total = failing + passing
    return f"{failing:,} of {total:,} object{'s' * (total > 1)} {verb} unrealistic covariances."


def advice(fleet: Fleet) -> str:
    failing = [status for status in fleet.worst_first() if status.verdict == "fail"]
    if not any(fleet.counts()[:2]):
        return "A verdict takes over a month of predictions, with later data to test them against."
    if not failing:
        return "Their errors match the covariances that were published for them."
    names = ", ".join(map(label, failing[:_MOST_NAMED]))
    more = f" and {len(failing) - _MOST_NAMED:,} more" * (len(failing) > _MOST_NAMED)
    words = f"Read the findings before you rely on a collision probability for {names}{more}."
    retuned = any(status.retuned for status in failing)
    return words + " A verdict still counts what was published before a tuning." * retuned


def standing(status: ObjectStatus) -> str:
    held = percent(status.published.within_3_percent)
    words = (
        f"As published, {percent(status.published.pass_percent)} of its bins pass, and {held} of "
        "its errors are within distance 3."
    )
    if status.retuned:
        words += (
            f" With the newest tuning, in sample, {percent(status.retuned.pass_percent)} pass and "
            f"{percent(status.retuned.within_3_percent)} are within it."
        )
    return words
