"""Dropped and backfilled files as a feed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from realcov.errors import RealcovError
from realcov.formats.contents import Rejection
from realcov.formats.files import Feed
from realcov.formats.orbits import Orbit
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import Ephemeris
from realcov.orbit.ephemeris import span_s
from realcov.orbit.time import DAY_S
from realcov.orbit.time_scales import to_tai_s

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
    timed = [(_time_s(item), item) for item in items]
    ends_s = {item.object_id: time_s for time_s, item in sorted(timed, key=lambda pair: pair[0])}
    return [item for time_s, item in timed if time_s >= ends_s[item.object_id] - days * DAY_S]


def _time_s(item: ElementSet | Orbit) -> float:
    if isinstance(item, Ephemeris):
        return span_s(item.segments)[item.role == "definitive"]
    return item.elements.epoch.timestamp() if isinstance(item, ElementSet) else to_tai_s(item.epoch)
