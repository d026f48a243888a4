"""Files and folders of inputs, as one feed in the order of arrival."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.formats.contents import Rejection, UnknownFormatError, arrival, read_file
from realcov.formats.orbits import Orbit
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import Role
from realcov.messages.topics import Input
from realcov.messages.weather import Bulletin
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import to_utc
from realcov.settings import FileSettings

_DEFAULTS = FileSettings()


class Feed(NamedTuple):
    """Inputs in the order in which they could have arrived, and all that was left out."""

    element_sets: list[ElementSet]
    rejections: list[Rejection]
    skipped: list[str]
    orbits: list[Orbit]
    notes: list[str]
    weather: Sequence[Bulletin] = ()

    def events(self) -> Iterator[Input]:
        """The messages for the input topics. Ephemerides are cut into parts as they are needed."""
        inputs = heapq.merge(self.weather, self.element_sets, self.orbits, key=known_from)
        for item in inputs:
            yield from item.parts() if isinstance(item, Ephemeris) else [item]

    def dead_letters(self) -> Iterator[DeadLetter]:
        return (letter for rejection in self.rejections for letter in rejection.dead_letters())

    @property
    def event_count(self) -> int:
        parts = (orbit.part_count if isinstance(orbit, Ephemeris) else 1 for orbit in self.orbits)
        return len(self.weather) + len(self.element_sets) + sum(parts)


def read_feed(
    paths: Iterable[Path],
    role: Role | None = None,
    object_id: str | None = None,
    rules: FileSettings = _DEFAULTS,
    unattended: bool = False,
) -> Feed:
    """Read files and folders. `role` and `object_id` replace what orbits say of themselves.

    In a folder, a file of another kind is skipped and listed, and a broken one is rejected. A named
    file that cannot be read is an error, or a rejection if the reading is `unattended`.
    """
    feed, bulletins = Feed([], [], [], [], []), list[Bulletin]()
    for path in paths:
        for file in _files_under(path) if path.is_dir() else [path]:
            try:
                contents = read_file(file, rules)
            except RealcovError as error:
                if file == path and not unattended:
                    raise
                if file != path and isinstance(error, UnknownFormatError):
                    feed.skipped.append(str(error))
                else:
                    feed.rejections.append(Rejection.of_file(file, error))
            else:
                feed.element_sets.extend(_oldest_first(contents.element_sets))
                feed.rejections.extend(contents.rejections)
                feed.orbits.extend(_relabelled(orbit, role, object_id) for orbit in contents.orbits)
                bulletins.extend(contents.weather)
                feed.notes.extend(f"{file}: {note}" for note in contents.notes)
    feed.element_sets.sort(key=lambda element_set: element_set.elements.epoch)
    feed.orbits.sort(key=arrival)
    return feed._replace(weather=sorted(bulletins, key=known_from))


def _relabelled(orbit: Orbit, role: Role | None, object_id: str | None) -> Orbit:
    if role and isinstance(orbit, Ephemeris):
        orbit = replace(orbit, role=role)
    return replace(orbit, object_id=object_id) if object_id else orbit


def known_from(item: Bulletin | ElementSet | Orbit) -> datetime:
    """A history comes first. The steps see each of its days only once that day is past."""
    if isinstance(item, Bulletin):
        return item.issued or datetime.min.replace(tzinfo=UTC)
    return item.elements.epoch if isinstance(item, ElementSet) else to_utc(arrival(item)[0])


def _files_under(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(part[0] == "." for part in path.relative_to(folder).parts)
    )


def _oldest_first(element_sets: list[ElementSet]) -> list[ElementSet]:
    """Turn a newest-first history round, so that a reissue still follows the set it replaces."""
    latest: dict[str, datetime] = {}
    falls = 0
    for element_set in element_sets:
        epoch = element_set.elements.epoch
        before = latest.get(element_set.object_id, epoch)
        falls += (epoch < before) - (epoch > before)
        latest[element_set.object_id] = epoch
    return element_sets[::-1] if falls > 0 else element_sets
