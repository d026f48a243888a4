"""The dead-letter topic, with the pieces of each refused input joined again."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import msgspec

from realcov.clients.publisher import Record
from realcov.clients.subscriber import decoded, held_records
from realcov.errors import RealcovError
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.topics import DEAD_LETTERS, INPUT_TOPICS, ObjectInput, Topic
from realcov.settings import KafkaSettings
from realcov.tracking.registry import BY_TOPIC

_DECODER = msgspec.json.Decoder(DeadLetter)
_ORIGIN = re.compile(r"[\w-]+\.([\w-]+) partition \d+ offset \d+")


class Refused(NamedTuple):
    """One refusal. `letter` is its first dead letter, but with all of the value that was found."""

    letter: DeadLetter
    at: datetime

    @property
    def topic(self) -> Topic | None:
        """The topic that the input came from. A file or a track has none."""
        found = _ORIGIN.fullmatch(self.letter.origin)
        return next((topic for topic in INPUT_TOPICS if found and topic.stem == found[1]), None)

    @property
    def key(self) -> str:
        return (self.letter.key or b"").decode(errors="replace")

    def record(self, mended: bytes | None = None) -> Record:
        """The input as it can be sent again. Raises `RealcovError` if it cannot be."""
        letter = self.letter
        if self.topic is None:
            raise RealcovError(
                f"dead letter {letter.id} is about {letter.origin}, and not a record of a topic: "
                "mend the input, and use `realcov publish`"
            )
        if mended is None and len(letter.value) != letter.value_size:
            raise RealcovError(f"dead letter {letter.id}: Kafka no longer holds all of its value")
        return Record(self.topic, letter.key, letter.value if mended is None else mended)


def refusals(kafka: KafkaSettings) -> list[Refused]:
    """All that the topic holds, oldest first."""
    firsts: dict[str, Refused] = {}
    pieces: dict[tuple[str, int, int], bytes] = {}
    for record in held_records(DEAD_LETTERS.name(kafka.prefix), kafka):
        if (letter := decoded(record, _DECODER)) and letter.value_start:
            pieces[letter.origin, letter.value_size, letter.value_start] = letter.value
        elif letter:
            at = datetime.fromtimestamp(max(record.timestamp, 0) / 1000, UTC)
            firsts.setdefault(letter.id, Refused(letter, at))

    def joined(letter: DeadLetter) -> DeadLetter:
        value = letter.value
        while piece := pieces.get((letter.origin, letter.value_size, len(value))):
            value += piece
        return msgspec.structs.replace(letter, value=value)

    whole = (Refused(joined(letter), at) for letter, at in firsts.values())
    return sorted(whole, key=lambda refused: refused.at)


def named(found: Sequence[Refused], start: str) -> Refused:
    """The one whose id starts so. Raises `RealcovError` if there is none, or several."""
    matches = [refused for refused in found if refused.letter.id.startswith(start)]
    if len(matches) != 1:
        raise RealcovError(f"{len(matches)} dead letters have an id that starts with {start!r}")
    return matches[0]


def distinct_records(found: Iterable[Refused]) -> list[Record]:
    """An input that was refused again after it was resent is still sent only once."""
    return list(dict.fromkeys(refused.record() for refused in found))


def usable(records: Iterable[Record]) -> Iterator[ObjectInput]:
    """The inputs about objects that these records hold, and that a worker can now decode."""
    for topic, _, value in records:
        with suppress(RealcovError):
            if topic in BY_TOPIC:
                yield BY_TOPIC[topic].decode(value, datetime.now(UTC))
