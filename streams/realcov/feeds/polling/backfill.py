"""Dropped and backfilled files as a feed."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path
from typing import TypeVar

from realcov.errors import RealcovError
from realcov.formats.contents import Rejection
from realcov.formats.files import Feed, known_from
from realcov.formats.orbits import Orbit
from realcov.messages.element_set import ElementSet

Read = Callable[[Sequence[Path]], Feed]

_Item = TypeVar("_Item", bound=ElementSet | Orbit)


def read_all_that_can_be(paths: Sequence[Path], read: Read) -> Feed:
    """A file that cannot be read becomes a rejection, and does not stop the others."""
    try:
        return read(paths)
    except RealcovError:
        faults = {path: fault for path in paths if (fault := _fault(path, read))}
    feed = read([path for path in paths if path not in faults])
    feed.rejections.extend(faults.values())
    return feed


def last_days(feed: Feed, days: float) -> Feed:
    """Each object's newest days. Space weather is kept whole, since its averages reach back."""
    return feed._replace(
        element_sets=_newest(feed.element_sets, days), orbits=_newest(feed.orbits, days)
    )


def _fault(path: Path, read: Read) -> Rejection | None:
    try:
        read([path])
    except RealcovError as error:
        return Rejection.of_file(path, error)
    return None


def _newest(items: Sequence[_Item], days: float) -> list[_Item]:
    """A feed's items are oldest first."""
    starts = {item.object_id: known_from(item) - timedelta(days) for item in items}
    return [item for item in items if known_from(item) >= starts[item.object_id]]
