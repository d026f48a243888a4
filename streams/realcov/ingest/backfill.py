"""The part of an archive that is worth publishing."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TypeVar

from realcov.formats.files import Feed, known_from
from realcov.formats.orbits import Orbit
from realcov.messages.element_set import ElementSet

_Item = TypeVar("_Item", bound=ElementSet | Orbit)


def last_days(feed: Feed, days: float) -> Feed:
    """Each object's newest days. Space weather is kept whole, since its averages reach back."""
    return feed._replace(
        element_sets=_newest(feed.element_sets, days), orbits=_newest(feed.orbits, days)
    )


def _newest(items: Sequence[_Item], days: float) -> list[_Item]:
    """A feed's items are oldest first."""
    starts = {item.object_id: known_from(item) - timedelta(days) for item in items}
    return [item for item in items if known_from(item) >= starts[item.object_id]]
