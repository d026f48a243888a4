"""Alerts and verdicts, in words. The text is plain: whoever shows it must escape it."""

import re
from collections.abc import Iterator

from realcov.messages.alert import Alert, AnyAlert, InputAlert, StormAlert
from realcov.messages.assessment import ORIGIN_WORDS
from realcov.messages.collision_risk import CollisionAlert
from realcov.messages.scope import VerdictScope
from realcov.messages.status import ObjectStatus, Score
from realcov.report.conjunction_words import pair
from realcov.report.fleet import Fleet, label, percent, printable
from realcov.report.table import REFERENCES
from realcov.report.tuning import summary

_MOST_NAMED = 3


def subject(alert: AnyAlert | InputAlert | CollisionAlert) -> str:
    """What an alert is, how grave, and what it is about."""
    grade = alert.severity + ", simulated" * getattr(alert, "simulated", False)
    if isinstance(alert, Alert):
        return f"tuning required, {grade}: {label(alert)}"
    if isinstance(alert, InputAlert):
        return f"{alert.cause.replace('_', ' ')}, {grade}: {label(alert)}"
    if isinstance(alert, CollisionAlert):
        return f"collision risk, {grade}: {pair(alert)}"
    if isinstance(alert, StormAlert):
        return f"geomagnetic storm, {grade}"
    return f"gone quiet, {grade}: {printable(alert.feed or alert.object_id or '')}"


def first_sentence(summary: str) -> str:
    """An alert's summary opens with one plain sentence, and the details follow."""
    return printable(re.split(r"(?<=\.) (?=[A-Z])", summary, maxsplit=1)[0])


def detail(alert: AnyAlert) -> str:
    tuning = alert.tuning if isinstance(alert, Alert) else None
    return printable(alert.summary) + (f" {summary(tuning)}" if tuning else "")


def headline(fleet: Fleet) -> str:
    """The report's title: the state of the covariances, and any close approach to act on."""
    acting = sum(risk.status == "open" and risk.decision == "act" for risk in fleet.risks.values())
    calls = "close approach calls" if acting == 1 else "close approaches call"
    of_risks = f"{acting:,} {calls} for action." if acting else ""
    if fleet.risks and not fleet.statuses:
        return of_risks or "No open close approach is known to call for action."
    return f"{_of_covariances(fleet)} {of_risks}".strip()


def _of_covariances(fleet: Fleet) -> str:
    failing, passing, unknown = fleet.counts()
    if not (failing or passing):
        if any(status.expired for status in fleet.statuses.values()):
            return "No object has a verdict that still holds."
        return "There is too little data for a verdict yet."
    if not failing:
        which = "Every object with a verdict has" if unknown else "Every object has"
        return f"{which} realistic covariances."
    verb = "has" if failing == 1 else "have"
    total = failing + passing
    return f"{failing:,} of {total:,} object{'s' * (total > 1)} {verb} unrealistic covariances."


def advice(fleet: Fleet) -> str:
    if fleet.risks and not fleet.statuses:
        return "These probabilities rest on the CDMs' own covariances, which were not tested."
    failing = [status for status in fleet.worst_first() if status.verdict == "fail"]
    if not any(fleet.counts()[:2]):
        return "A verdict needs a month of recent predictions, and later data to test them against."
    if not failing:
        scopes = (status.scope for status in fleet.statuses.values() if status.scope)
        partly = any(scope.untested_variance_percent for scope in scopes)
        limit = ", as far as their references can show" * partly
        return f"Their errors match the covariances that were published for them{limit}."
    names = ", ".join(map(label, failing[:_MOST_NAMED]))
    more = f" and {len(failing) - _MOST_NAMED:,} more" * (len(failing) > _MOST_NAMED)
    return f"Read the findings before you rely on a collision probability for {names}{more}."


def standing(status: ObjectStatus) -> str:
    """A track's figures, and what its verdict covers, in a short paragraph."""
    tests = (
        ("As published", status.published),
        ("Since the first tuning, out of sample", status.since_tuning),
        ("With the newest tuning, in sample", status.retuned),
    )
    said = [_figures(opening, score) for opening, score in tests if score]
    if status.reference:
        tested = ORIGIN_WORDS[status.origin] if status.origin else "covariances"
        said.append(f"Its {tested} were tested against {REFERENCES[status.reference][1]}.")
    if status.scope:
        said += _scope(status.scope)
    if status.expiry:
        said.append(f"The verdict {'expired' if status.expired else 'expires'} on {status.expiry}.")
    return " ".join(said)


def _figures(opening: str, score: Score) -> str:
    if score.within_3_percent is None:
        return f"{opening}, no prediction has been tested yet."
    held = f"{percent(score.within_3_percent)} of errors are within distance 3"
    if score.pass_percent is None:
        return f"{opening}, {held}, but they are too few for a pass percentage."
    return f"{opening}, {percent(score.pass_percent)} of bins pass and {held}."


def _scope(scope: VerdictScope) -> Iterator[str]:
    if scope.untested_variance_percent:
        yield f"That leaves {percent(scope.untested_variance_percent)} of the variance untested."
    checked = "has been" if scope.regime_checked else "has not been"
    yield f"Its regime {checked} checked against precise orbits."
    if scope.merged_sets or scope.widened_bins:
        how = "all days are tested as one set" if scope.merged_sets else "the bins are widened"
        yield f"Its element sets are sparse, so {how}."
