"""All that is remembered about one primary's close approaches."""

from datetime import datetime

from msgspec import Struct

from realcov.messages.collision_risk import CollisionAlert, CollisionRisk
from realcov.messages.conjunction import Conjunction

SOURCE = "conjunction"


class Standing(Struct, frozen=True):
    """An alert that has not been resolved: its latest message, and what that rested on."""

    alert: CollisionAlert
    by_tuned: bool


class Event(Struct, frozen=True):
    """One close approach that has not passed: its newest CDM, and what was last said of it."""

    conjunction: Conjunction
    risk: CollisionRisk
    standing: Standing | None = None
    fingerprints: tuple[str, ...] = ()  # of its last few CDMs


class Track(Struct, frozen=True):
    """A primary's open events."""

    object_id: str
    events: tuple[Event, ...] = ()
    passed_to: datetime | None = None  # when an event last passed; none before it is opened again
