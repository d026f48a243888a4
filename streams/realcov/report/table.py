"""The fleet table's columns, and the notes that explain them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from realcov.messages.status import ObjectStatus, Score
from realcov.report.fleet import percent, printable

_INPUTS = {"od_solution": "OD", "predicted_ephemeris": "eph.", "definitive_fit": "fit"}
REFERENCES = {
    "later_element_sets": ("TLEs", "later element sets"),
    "definitive": ("def.", "the definitive orbit"),
    "later_predictions": ("pred", "the start of later predictions"),
}


class Column(NamedTuple):
    """A column is left out if it is empty for every object, and so is its note."""

    header: str  # a space marks where it may break
    cell: Callable[[ObjectStatus], str]
    note: str = ""
    wide: bool = False  # too much for a terminal


def verdict_of(status: ObjectStatus) -> str:
    if status.verdict != "insufficient_data":
        return status.verdict
    return "expired" if status.expired else "none"


def _passed(score: Score | None) -> str:
    return percent(score.pass_percent) if score else ""


def _untested(status: ObjectStatus) -> str:
    scope = status.scope
    return (
        percent(scope.untested_variance_percent) + "*" * (not scope.regime_checked) if scope else ""
    )


_COLUMNS = (
    Column("Object", lambda s: printable(f"{s.object_id} {s.name}".strip())),
    Column("From", lambda s: "TLE" if s.source == "tle" else _INPUTS.get(s.origin or "", "OD")),
    Column("Regime", lambda s: s.regime, wide=True),
    Column(
        "Pass",
        lambda s: _passed(s.published),
        "Pass is the share of tests passed by the covariances as they were published, so it is "
        "out of sample.",
    ),
    Column("By set", lambda s: " ".join(map(percent, s.published.by_set)), wide=True),
    Column(
        "Since tuned",
        lambda s: _passed(s.since_tuning),
        "Since tuned counts only those published after the first tuning.",
    ),
    Column(
        "In sample",
        lambda s: _passed(s.retuned),
        "In sample is the window scored again with the newest tuning.",
    ),
    Column("Within 3", lambda s: percent(s.published.within_3_percent)),
    Column("Ref.", lambda s: REFERENCES[s.reference][0] if s.reference else ""),
    Column(
        "Not tested",
        _untested,
        "Not tested is the share of the variance that the reference cannot see.",
    ),
    Column("Verdict", verdict_of),
    Column("Alert", lambda s: s.alert),
)


def columns_for(statuses: Sequence[ObjectStatus], wide: bool) -> list[Column]:
    fitting = (column for column in _COLUMNS if wide or not column.wide)
    return [column for column in fitting if any(map(column.cell, statuses))]


def notes(statuses: Sequence[ObjectStatus]) -> str:
    """Where the table's data came from, and what its columns mean."""
    simulated = {status.simulated for status in statuses}
    data = "Simulated" if simulated == {True} else "Partly simulated" if any(simulated) else "Real"
    said = [f"{data} data.", *(column.note for column in columns_for(statuses, wide=True))]
    used = {status.reference for status in statuses}
    if named := [f"{words} ({short})" for key, (short, words) in REFERENCES.items() if key in used]:
        said.append(f"The reference is {' or '.join(named)}.")
    if any(status.scope and not status.scope.regime_checked for status in statuses):
        said.append("A * marks a regime that has not been checked against precise orbits.")
    return " ".join(filter(None, said))
