"""What happened to the demo's operator, read from the messages that were published."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from textwrap import fill

from realcov.messages.collision_risk import CollisionRisk
from realcov.report import conjunction_words
from realcov.report.fleet import Fleet, History
from realcov.report.wording import first_sentence


def story(fleet: Fleet) -> Iterator[str]:
    """A title for each operator's object, and a dated line for each turn in its history."""
    for (object_id, source), history in fleet.histories.items():
        if source == "operator":
            risks = (risk for risk in fleet.risks.values() if risk.object_id == object_id)
            yield f"What happened to {fleet.statuses[object_id, source].name}:"
            turns = sorted([*_of_tuning(history), *_of_risks(risks)], key=lambda turn: turn[0])
            for epoch, words in turns:
                yield fill(
                    words, 80, initial_indent=f"  {epoch:%Y-%m-%d}  ", subsequent_indent=14 * " "
                )


def _of_tuning(history: History) -> Iterator[tuple[datetime, str]]:
    for alert in history.alerts[:1]:
        yield alert.epoch, f"Alert. {first_sentence(alert.summary)}"
    for tuning in [tuning for tuning in history.tunings if tuning.status == "applied"][:1]:
        yield tuning.epoch, f"realcov tunes them on the errors of {tuning.days} predictions."
    for row in [row for row in history.pass_percents if row.since_tuning is not None][:1]:
        yield row.epoch, f"Out of sample, the tuned ones pass {row.since_tuning:.0f}% of the tests."
    for alert in history.alerts[-1:]:
        if alert.status == "resolved":
            yield alert.epoch, "The alert is resolved."


def _of_risks(risks: Iterable[CollisionRisk]) -> Iterator[tuple[datetime, str]]:
    for risk in risks:
        given, tuned = map(conjunction_words.best, (risk.as_received, risk.tuned))
        yield risk.epoch, f"A CDM gives a Pc of {given}: {risk.as_received.decision}."
        if risk.tuned:
            yield risk.epoch, f"With realcov's tuned ephemeris it is {tuned}: {risk.decision}."
