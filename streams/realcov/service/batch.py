"""Events, taken through the step."""

import logging
import time
from collections.abc import Sequence

import msgspec

from realcov.errors import RealcovError
from realcov.feeds.cluster import MAX_MESSAGE_BYTES, partition_of
from realcov.messages.dead_letter import dead_letters
from realcov.messages.identity import alias_of, identified
from realcov.messages.topics import ObjectInput
from realcov.service.reader import Event
from realcov.service.work import Place, Result, Work
from realcov.tracking.records import Position

log = logging.getLogger(__name__)


def handle(place: Place, events: Sequence[Event]) -> Result:
    work = Work(place)
    last_of = {event.key: event for event in events}
    for event in events:
        work.result.outcomes[_take(work, event)] += 1
        if event.key and event is last_of[event.key]:
            work.put_away(event.key.decode(errors="replace"))
        work.ledger.clock_s = max(work.ledger.clock_s, event.received.timestamp())
    work.ledger.swept_at_s = work.ledger.swept_at_s or work.ledger.clock_s
    return work.finish()


def _take(work: Work, event: Event) -> str:
    """Handle one event, and name what became of it."""
    place, path = work.place, work.path
    try:
        message = path.decode(event.value, event.received)
    except Exception as error:
        return _refuse(work, event, error)
    message = _identified(work, message)
    object_id = message.object_id
    if partition_of(object_id.encode(), place.partitions) != place.partition:
        # It came without our key or partitioner, and its object's state is elsewhere.
        if len(msgspec.json.encode(message)) > MAX_MESSAGE_BYTES:
            cause = f"it is too large to pass on to its own partition; give it the key {object_id}"
            return _refuse(work, event, RealcovError(cause))
        work.result.messages.append(message)
        return "forwarded"

    applied = work.current(object_id)[1]
    # A lower offset with a later time means that the topic was made afresh.
    if applied and event.offset <= applied.offset and event.timestamp_s <= applied.timestamp_s:
        return "redelivered"
    seen = applied.bulletins if applied and applied.bulletins <= place.bulletins.count else 0
    count = max(place.bulletins.count_at(event.timestamp_s), work.ledger.sweeping_to, seen)
    work.catch_up(object_id, count)
    track, weather = work.current(object_id)[0], place.bulletins.weather(count)
    try:
        advanced, outputs, outcome = path.on_event(track, message, place.settings, weather)
    except Exception as error:
        return _refuse(work, event, error)
    work.publish(advanced, outputs)
    if advanced is not track:
        latest_s = max(event.timestamp_s, applied.timestamp_s if applied else 0)
        work.change(advanced, Position(event.offset, latest_s, count))
        _note_waiting(work, message, path.unfinished(advanced))
    if outcome == "late":
        log.info("%s: late input for %s ignored", _origin(place, event), object_id)
    return outcome


def _identified(work: Work, message: ObjectInput) -> ObjectInput:
    """A track that is stored under another spelling keeps it, unless an alias says otherwise."""
    rules = work.place.settings.objects
    plain = identified(message, rules)
    if plain is message or alias_of(message.object_id, rules):
        return plain
    return message if work.current(message.object_id)[1] else plain


def _note_waiting(work: Work, message: ObjectInput, unfinished: Sequence[str]) -> None:
    since_s = work.ledger.waiting.pop(message.object_id, {})
    since_s.pop(getattr(message, "ephemeris_id", ""), None)
    if unfinished:
        work.ledger.waiting[message.object_id] = {
            e: since_s.get(e, time.time()) for e in unfinished
        }


def _refuse(work: Work, event: Event, error: Exception) -> str:
    """Whatever an event does to the step, it must not stop the worker and then come again."""
    origin, foreseen = _origin(work.place, event), isinstance(error, RealcovError)
    cause = str(error) if foreseen else f"realcov failed on it, which is a bug: {error!r}"
    log.warning("%s: dead letter: %.300r", origin, cause, exc_info=None if foreseen else error)
    work.result.messages += dead_letters(origin, cause, event.value, event.key)
    return "dead_letter"


def _origin(place: Place, event: Event) -> str:
    name = place.topic.name(place.settings.kafka.prefix)
    return f"{name} partition {place.partition} offset {event.offset}"
