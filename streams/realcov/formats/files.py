"""Files, archives and folders of inputs, as one feed in the order of arrival."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from realcov.formats.contents import read_path, together
from realcov.formats.members import Contents, Rejection
from realcov.formats.orbits import Orbit, arrival
from realcov.formats.reading import Item, Options
from realcov.messages.conjunction import Conjunction
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import Role
from realcov.messages.topics import CONJUNCTIONS, OD_SOLUTIONS, SPACE_WEATHER, TLE, Input, Topic
from realcov.messages.weather import Bulletin
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import to_utc
from realcov.settings import FileSettings, ObjectSettings

_FILE_DEFAULTS, _OBJECT_DEFAULTS = FileSettings(), ObjectSettings()


class Group(NamedTuple):
    """A feed's inputs for one topic, with the words by which to count them."""

    items: Sequence[Item]
    words: str
    topic: Topic


class Feed(NamedTuple):
    """Inputs in the order in which they could have arrived, and all that was left out."""

    element_sets: list[ElementSet]
    rejections: list[Rejection]
    skipped: list[str]
    orbits: list[Orbit]
    notes: list[str]
    weather: Sequence[Bulletin] = ()
    conjunctions: Sequence[Conjunction] = ()

    def groups(self) -> tuple[Group, ...]:
        """Of two inputs that are known from the same time, the earlier group's comes first."""
        return (
            Group(self.weather, "space-weather bulletins", SPACE_WEATHER),
            Group(self.element_sets, "element sets", TLE),
            Group(self.orbits, "solutions and ephemerides", OD_SOLUTIONS),
            Group(self.conjunctions, "conjunctions", CONJUNCTIONS),
        )

    def events(self) -> Iterator[Input]:
        """The messages for the input topics. Ephemerides are cut into parts as they are needed."""
        for item in heapq.merge(*(group.items for group in self.groups()), key=known_from):
            yield from item.parts() if isinstance(item, Ephemeris) else [item]

    def dead_letters(self) -> Iterator[DeadLetter]:
        return (letter for rejection in self.rejections for letter in rejection.dead_letters())

    @property
    def problems(self) -> list[str]:
        """All that was skipped, rejected or assumed, one line each."""
        return [
            *(f"skipped {reason}" for reason in self.skipped),
            *(f"rejected {rejection}" for rejection in self.rejections),
            *(f"note: {note}" for note in self.notes),
        ]

    @property
    def event_count(self) -> int:
        items = (item for group in self.groups() for item in group.items)
        return sum(item.part_count if isinstance(item, Ephemeris) else 1 for item in items)


def read_feed(
    paths: Iterable[Path],
    role: Role | None = None,
    object_id: str | None = None,
    rules: FileSettings = _FILE_DEFAULTS,
    unattended: bool = False,
    names: ObjectSettings = _OBJECT_DEFAULTS,
) -> Feed:
    """Read files and folders. `role` and `object_id` replace what orbits say of themselves.

    A named file that cannot be read is an error, or a rejection if the reading is `unattended`.
    Ids that `names` already joins get no notice that they share an orbit.
    """
    options = Options(rules, role, object_id)
    files = [file for path in paths for file in read_path(path, options, unattended)]
    whole = together("", [_oldest_first(file) for file in files], names)
    return Feed(
        sorted(whole.element_sets, key=known_from),
        list(whole.rejections),
        list(whole.skipped),
        sorted(whole.orbits, key=arrival),
        list(whole.notes),
        sorted(whole.weather, key=known_from),
        sorted(whole.conjunctions, key=known_from),
    )


def known_from(item: Item) -> datetime:
    """A history comes first. The steps see each of its days only once that day is past."""
    if isinstance(item, Bulletin):
        return item.issued or datetime.min.replace(tzinfo=UTC)
    if isinstance(item, Conjunction):
        return item.created
    return item.elements.epoch if isinstance(item, ElementSet) else to_utc(arrival(item)[0])


def _oldest_first(file: Contents) -> Contents:
    """Turn a newest-first history round, so that a reissue still follows the set it replaces."""
    latest: dict[str, datetime] = {}
    falls = 0
    for element_set in file.element_sets:
        epoch = element_set.elements.epoch
        before = latest.get(element_set.object_id, epoch)
        falls += (epoch < before) - (epoch > before)
        latest[element_set.object_id] = epoch
    return file._replace(items=file.items[::-1]) if falls > 0 else file
