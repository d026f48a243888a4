"""The outputs of a run, gathered by object."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from realcov.messages.alert import Alert, StormAlert
from realcov.messages.assessment import Assessment
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.status import AboutOne, Key, ObjectStatus, key_of, updated
from realcov.messages.topics import Output
from realcov.messages.tuning import Tuning

_WORST_FIRST = ("fail", "pass", "good", "insufficient_data")
_REFERENCES = {
    "later_element_sets": "later element sets",
    "definitive": "the definitive orbit",
    "later_predictions": "the start of later predictions",
}


@dataclass
class History:
    latest: Assessment | None = None
    # For each assessment: its epoch, the retuned percentage, and each set's as published.
    pass_percents: list[tuple[datetime, float | None, list[float | None]]] = field(
        default_factory=list
    )
    alerts: list[Alert] = field(default_factory=list)
    tunings: list[Tuning] = field(default_factory=list)


class Fleet:
    def __init__(self, statuses: Iterable[ObjectStatus] = ()) -> None:
        self.statuses = {status.key: status for status in statuses}
        self.histories: dict[Key, History] = {}
        self.storms: list[StormAlert] = []
        self.covariances = self.dead_letters = 0

    def add(self, output: Output) -> None:
        if isinstance(output, AboutOne):
            key = key_of(output)
            self.statuses[key] = updated(self.statuses.get(key) or ObjectStatus(*key), [output])
            self.remember(output)
        if isinstance(output, StormAlert):
            self.storms.append(output)
        self.dead_letters += isinstance(output, DeadLetter) and output.value_start == 0
        first_part = isinstance(output, EphemerisCovariance) and output.part == 1
        self.covariances += first_part or isinstance(output, TleCovariance)

    def remember(self, message: AboutOne) -> None:
        """For the plots alone."""
        history = self.histories.setdefault(key_of(message), History())
        if isinstance(message, Assessment):
            retuned = message.operator and message.operator.retuned
            percents = [result.pass_percent for result in message.realism.sets]
            in_sample = retuned.pass_percent if retuned else None
            history.pass_percents.append((message.epoch, in_sample, percents))
            history.latest = message
        elif isinstance(message, Alert):
            history.alerts.append(message)
        elif isinstance(message, Tuning):
            history.tunings.append(message)

    def worst_first(self) -> list[ObjectStatus]:
        def rank(status: ObjectStatus) -> tuple[int, float, Key]:
            return (
                _WORST_FIRST.index(status.verdict),
                status.published.pass_percent or 0,
                status.key,
            )

        return sorted(self.statuses.values(), key=rank)

    def counts(self) -> tuple[int, int, int]:
        """Failing, passing, and with insufficient data."""
        verdicts = [status.verdict for status in self.statuses.values()]
        failing, unknown = verdicts.count("fail"), verdicts.count("insufficient_data")
        return failing, len(verdicts) - failing - unknown, unknown

    def verdict(self) -> str:
        """The state of the fleet, in a sentence."""
        counts = zip(self.counts(), ("failing", "passing", "with insufficient data"), strict=True)
        listed = ", ".join(f"{count:,} {words}" for count, words in counts if count)
        total = len(self.statuses)
        return f"{total:,} object{'s' * (total != 1)}: {listed or 'no data'}."

    def provenance(self) -> str:
        simulated = {status.simulated for status in self.statuses.values()}
        data = "Real" if True not in simulated else "Partly simulated"
        used = {status.reference for status in self.statuses.values()}
        against = " or ".join(words for name, words in _REFERENCES.items() if name in used)
        return (
            f"{'Simulated' if simulated == {True} else data} data. Out of sample: "
            f"each covariance as it was published, against {against or 'later data'}."
            + " Retuned is in sample: the window again, with the newest tuning."
            * self._any_retuned
        )

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and rows of the fleet table, worst first."""
        statuses, retuned = self.worst_first(), self._any_retuned
        count = max((len(status.published.by_set) for status in statuses), default=0)
        sets = [f"Set {number + 1}" for number in range(count)]
        header = ["Object", "Regime", *sets, "Within 3", *["Retuned"] * retuned, "Verdict", "Alert"]
        return header, [_row(status, count, retuned) for status in statuses]

    @property
    def _any_retuned(self) -> bool:
        return any(status.retuned for status in self.statuses.values())


def _row(status: ObjectStatus, sets: int, retuned: bool) -> list[str]:
    return [
        label(status),
        status.regime,
        *map(percent, (*status.published.by_set, *[None] * sets)[:sets]),
        percent(status.published.within_3_percent),
        *[percent(status.retuned.pass_percent if status.retuned else None)] * retuned,
        status.verdict.replace("_", " "),
        status.alert,
    ]


def label(about: ObjectStatus | Alert) -> str:
    source = "" if about.source == "tle" else f" ({about.source})"
    return printable(f"{about.object_id} {about.name}".strip() + source)


def printable(text: str) -> str:
    """Names come from outside, so control characters must not reach a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}%"
