"""Starting objects again: from files, from what their topics still hold, or from nothing."""

import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import cast

from realcov.clients.inputs import held_inputs
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.identity import alias_of, identified, spellings
from realcov.messages.reset import ResetCommand, ResetSource
from realcov.messages.topics import TOPIC_OF_SOURCE, Input, ObjectInput, date_of, topic_of
from realcov.messages.tuning import TuneCommand
from realcov.messages.weather import Bulletin
from realcov.settings import ObjectSettings, Settings
from realcov.tracking.registry import BY_SOURCE, BY_TOPIC

_BEFORE_ALL = datetime.min.replace(tzinfo=UTC)
_ROUNDING = timedelta(milliseconds=1)  # an arc follows the solution that is dated at its end


def rebuilding(
    inputs: Callable[[], Iterable[Input]], rules: ObjectSettings
) -> Iterator[Input | ResetCommand]:
    """A reset of each track that the inputs are for, and then the inputs, which are made twice.

    All the resets come first, so that no new track reads one of its object's old ones.
    """
    request_id = uuid.uuid4().hex
    # A track that an early release stored may still go by the name that the files give.
    tracks = dict.fromkeys(
        (named.object_id, BY_TOPIC[topic_of(message)].source)
        for message in inputs()
        if not isinstance(message, Bulletin)
        for named in (identified(message, rules), message)
    )
    yield from (_reset(*track, request_id) for track in tracks)
    yield from (m if isinstance(m, Bulletin) else identified(m, rules) for m in inputs())


def dropping(name: str, source: str | None, rules: ObjectSettings) -> list[ResetCommand]:
    """The commands that make the workers forget one of an object's tracks, or all of them."""
    request_id = uuid.uuid4().hex
    return [_reset(i, s, request_id) for s in _sources(source) for i in spellings(name, rules)]


def history(name: str, source: str | None, settings: Settings) -> list[Input]:
    """The inputs of an object that Kafka holds from after its last reset, once each, by date."""
    found: list[ObjectInput] = []
    # What came under an alias has been passed on to the object's own partition.
    alias = alias_of(name, settings.objects)
    object_ids = [alias] if alias else spellings(name, settings.objects)
    for topic in (TOPIC_OF_SOURCE[own] for own in _sources(source)):
        since_reset: dict[ObjectInput, None] = {}
        for message, _ in held_inputs(topic, object_ids, settings):
            if isinstance(message, ResetCommand):
                since_reset.clear()
            elif not isinstance(message, TuneCommand) or message.mode:
                since_reset[identified(message, settings.objects)] = None
        found += since_reset
    return [*_in_order_of_arrival(found)]


def _in_order_of_arrival(inputs: Collection[ObjectInput]) -> list[ObjectInput]:
    """An ephemeris's parts stay together, and a definitive arc exists once it has ended."""
    dates: dict[str, list[datetime]] = {}
    for part in (message for message in inputs if isinstance(message, EphemerisPart)):
        ends = (part.epoch + timedelta(seconds=part.offsets_s[end]) for end in (0, -1))
        dates.setdefault(part.ephemeris_id, []).extend(ends)

    def arrival(message: ObjectInput) -> datetime:
        if not isinstance(message, EphemerisPart):
            return date_of(message) or _BEFORE_ALL
        definitive = message.role == "definitive"
        date = (max if definitive else min)(dates[message.ephemeris_id])
        return date + _ROUNDING * definitive

    return sorted(inputs, key=arrival)


def _sources(source: str | None) -> list[str]:
    return [source] if source else [*BY_SOURCE]


def _reset(object_id: str, source: str, request_id: str) -> ResetCommand:
    own = cast("ResetSource", source)
    return ResetCommand(object_id=object_id, source=own, request_id=request_id)
