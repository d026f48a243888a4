"""The outputs of a run, gathered by object."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from realcov.messages.alert import Alert, InputAlert, StormAlert
from realcov.messages.assessment import Assessment
from realcov.messages.collision_risk import CollisionRisk
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.status import AboutOne, Key, ObjectStatus, is_of_another_kind, key_of, updated
from realcov.messages.topics import Output
from realcov.messages.tuning import Tuning

_WORST_FIRST = ("fail", "pass", "good", "insufficient_data")


class PassPercents(NamedTuple):
    """One assessment's pass percentages."""

    epoch: datetime
    by_set: list[float | None]  # as published
    since_tuning: float | None
    in_sample: float | None


@dataclass
class History:
    """What the plots and notes of one track need from its past messages."""

    latest: Assessment | None = None
    pass_percents: list[PassPercents] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    tunings: list[Tuning] = field(default_factory=list)


class Fleet:
    """Each track's status and history, and the counts of what a run published."""

    def __init__(self, statuses: Iterable[ObjectStatus] = ()) -> None:
        self.statuses = {status.key: status for status in statuses}
        self.histories: dict[Key, History] = {}
        self.risks: dict[str, CollisionRisk] = {}  # each event's latest
        self.storms: list[StormAlert] = []
        self.covariances = self.dead_letters = 0

    def add(self, output: Output) -> None:
        if isinstance(output, AboutOne):
            key = key_of(output)
            self.statuses[key] = updated(self.statuses.get(key) or ObjectStatus(*key), [output])
            self.remember(output)
        if isinstance(output, CollisionRisk):
            self.risks[output.event_id] = output
        if isinstance(output, StormAlert):
            self.storms.append(output)
        self.dead_letters += isinstance(output, DeadLetter) and output.value_start == 0
        first_part = isinstance(output, EphemerisCovariance) and output.part == 1
        self.covariances += first_part or isinstance(output, TleCovariance)

    def remember(self, message: AboutOne) -> None:
        """Keep a message for the plots, without changing its object's status."""
        history = self.histories.setdefault(key_of(message), History())
        if isinstance(message, Assessment) and not is_of_another_kind(message):
            detail, by_set = message.operator, [s.pass_percent for s in message.realism.sets]
            tests = (detail.since_tuning, detail.retuned) if detail else (None, None)
            percents = (test.pass_percent if test else None for test in tests)
            history.pass_percents.append(PassPercents(message.epoch, by_set, *percents))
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
        """How many tracks fail, how many pass, and how many have no verdict."""
        verdicts = [status.verdict for status in self.statuses.values()]
        failing, unknown = verdicts.count("fail"), verdicts.count("insufficient_data")
        return failing, len(verdicts) - failing - unknown, unknown

    def verdict(self) -> str:
        """The state of the fleet, in a sentence."""
        counts = zip(self.counts(), ("failing", "passing", "with no verdict"), strict=True)
        listed = ", ".join(f"{count:,} {words}" for count, words in counts if count)
        total = len(self.statuses)
        return f"{total:,} object{'s' * (total != 1)}: {listed or 'no data'}."


def label(about: ObjectStatus | Alert | InputAlert) -> str:
    source = "" if about.source == "tle" else f" ({about.source})"
    return printable(f"{about.object_id} {about.name}".strip() + source)


def printable(text: str) -> str:
    """Names come from outside, so control characters must not reach a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}%"
