"""The outputs of a run, gathered by object."""

from dataclasses import dataclass, field
from datetime import datetime

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.topics import Output
from realcov.messages.tuning import Tuning

_WORST_FIRST = ("fail", "pass", "good", "insufficient_data")
_REFERENCES = {
    "later_element_sets": "later element sets",
    "definitive": "the definitive orbit",
    "later_predictions": "the start of later predictions",
}

Key = tuple[str, str]  # an object's id, and the source of its track


@dataclass
class ObjectHistory:
    latest: Assessment
    pass_percents: list[tuple[datetime, list[float | None]]] = field(default_factory=list)


@dataclass
class Fleet:
    histories: dict[Key, ObjectHistory] = field(default_factory=dict)
    alerts: dict[Key, list[Alert]] = field(default_factory=dict)
    tunings: dict[Key, list[Tuning]] = field(default_factory=dict)
    covariances: int = 0
    dead_letters: int = 0

    def add(self, output: Output) -> None:
        if isinstance(output, Assessment):
            history = self.histories.setdefault(key(output), ObjectHistory(output))
            history.latest = output
            percents = [result.pass_percent for result in output.realism.sets]
            history.pass_percents.append((output.epoch, percents))
        elif isinstance(output, Alert):
            self.alerts.setdefault(key(output), []).append(output)
        elif isinstance(output, Tuning):
            self.tunings.setdefault(key(output), []).append(output)
        elif isinstance(output, DeadLetter):
            self.dead_letters += output.value_start == 0
        else:
            self.covariances += not isinstance(output, EphemerisCovariance) or output.part == 1

    def worst_first(self) -> list[ObjectHistory]:
        def rank(history: ObjectHistory) -> tuple[int, float, str]:
            realism = history.latest.realism
            percent = realism.pass_percent or 0
            return _WORST_FIRST.index(realism.verdict), percent, history.latest.object_id

        return sorted(self.histories.values(), key=rank)

    def verdict(self) -> str:
        """The state of the fleet, in a sentence."""
        verdicts = [history.latest.realism.verdict for history in self.histories.values()]
        failing, unknown = verdicts.count("fail"), verdicts.count("insufficient_data")
        counts = (
            (failing, "failing"),
            (len(verdicts) - failing - unknown, "passing"),
            (unknown, "with insufficient data"),
        )
        listed = ", ".join(f"{count:,} {words}" for count, words in counts if count)
        return f"{len(verdicts):,} object{'s' * (len(verdicts) != 1)}: {listed or 'no data'}."

    def provenance(self) -> str:
        simulated = {history.latest.simulated for history in self.histories.values()}
        data = "Real" if True not in simulated else "Partly simulated"
        used = {history.latest.reference for history in self.histories.values()}
        against = " or ".join(words for name, words in _REFERENCES.items() if name in used)
        return (
            f"{'Simulated' if simulated == {True} else data} data. Out of sample: "
            f"each covariance as it was published, against {against or 'later data'}."
            + " Retuned is in sample: the window again, with the newest tuning."
            * bool(self.tunings)
        )

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and rows of the fleet table, worst first."""
        histories = self.worst_first()
        set_count = len(histories[0].latest.realism.sets) if histories else 0
        sets = [f"Set {number + 1}" for number in range(set_count)]
        retuned = ["Retuned"] * bool(self.tunings)
        header = ["Object", "Regime", *sets, "Within 3", *retuned, "Verdict", "Alert"]
        return header, [self._row(history.latest) for history in histories]

    def _row(self, assessment: Assessment) -> list[str]:
        realism, alerts = assessment.realism, self.alerts.get(key(assessment))
        retuned = assessment.operator.retuned if assessment.operator else None
        return [
            label(assessment),
            assessment.regime,
            *(_percent(result.pass_percent) for result in realism.sets),
            _percent(realism.containment.within_3_percent if realism.containment else None),
            *[_percent(retuned.pass_percent if retuned else None)] * bool(self.tunings),
            realism.verdict.replace("_", " "),
            alerts[-1].status if alerts else "",
        ]


def key(message: Assessment | Alert | Tuning) -> Key:
    return message.object_id, message.source


def label(message: Assessment | Alert) -> str:
    source = "" if message.source == "tle" else f" ({message.source})"
    return printable(f"{message.object_id} {message.name}".strip() + source)


def printable(text: str) -> str:
    """Names come from outside, so control characters must not reach a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}%"
