"""Orbit data, space weather and conjunction messages, read from files."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from realcov.api.rows import Row
from realcov.errors import RealcovError
from realcov.formats.files import Feed, known_from, read_feed
from realcov.messages.ephemeris import Role
from realcov.report.fleet import printable
from realcov.settings import Settings

File = str | os.PathLike[str]

_MOST_SHOWN = 10


@dataclass(frozen=True, repr=False)
class Inputs:
    """What some files hold, oldest first, and all that was left out of them."""

    _feed: Feed

    @property
    def problems(self) -> list[str]:
        """Each file skipped, each record rejected and each note, with its place and cause."""
        return self._feed.problems

    def rows(self) -> list[Row]:
        """A row for each input: its topic, its object, and the time from which it is known."""
        return [
            {
                "topic": group.topic.stem,
                "object_id": getattr(item, "object_id", None),
                "name": getattr(item, "name", None),
                "role": getattr(item, "role", None),
                "known_from": known_from(item),
            }
            for group in self._feed.groups()
            for item in group.items
        ]

    def __repr__(self) -> str:
        counts = [f"{len(g.items):,} {g.words}" for g in self._feed.groups() if g.items]
        more = len(self.problems) - _MOST_SHOWN
        lines = [f"Inputs: {', '.join(counts)}", *map(printable, self.problems[:_MOST_SHOWN])]
        return "\n".join(lines + [f"and {more:,} more in `problems`"] * (more > 0))


def read(
    *paths: File,
    role: Role | None = None,
    object_id: str | None = None,
    settings: Settings | None = None,
) -> Inputs:
    """Read files and folders of any kind that realcov knows, in any mix.

    `role` says whether the ephemerides are `"definitive"` or `"predicted"`, and `object_id` names
    their object, in place of what the files say. A bad record is left out and listed in the
    result's `problems`. Raises `RealcovError` if a named file cannot be read, or nothing is usable.

    >>> import realcov
    >>> inputs = realcov.read("samples/tle/90001.tle")
    >>> inputs.problems
    []
    >>> inputs.rows()[0]["object_id"]
    '90001'
    """
    settings = settings or Settings()
    if role not in (None, "definitive", "predicted"):
        raise RealcovError(f"role is 'definitive' or 'predicted', not {role!r}")
    files = [Path(path) for path in paths]
    try:
        feed = read_feed(files, role, object_id, settings.files, names=settings.objects)
    except OSError as error:
        raise RealcovError(f"{error.filename}: {error.strerror}") from error
    if not feed.event_count:
        cause = "".join(f": {problem}" for problem in feed.problems[:1])
        raise RealcovError(f"no usable input in {', '.join(map(str, files))}{cause}")
    return Inputs(feed)


def feed_of(inputs: Inputs | File | Iterable[File], settings: Settings) -> Feed:
    """The feed of what `read` gave, or of files. Any problem with those files gives a warning."""
    if not isinstance(inputs, Inputs):
        paths = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
        inputs = read(*paths, settings=settings)
        if inputs.problems:
            warnings.warn(repr(inputs), stacklevel=3)
    return inputs._feed
