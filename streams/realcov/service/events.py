"""A batch of events, each decoded and taken through its pipeline's step."""

import logging
import time
from collections.abc import Sequence
from typing import TypeVar

import msgspec

from realcov.clients.cluster import MAX_MESSAGE_BYTES, partition_of
from realcov.errors import RealcovError
from realcov.messages.identity import alias_of, identified
from realcov.messages.reset import ResetCommand, reset_in
from realcov.messages.topics import ObjectInput
from realcov.service.batch import Batch, Result
from realcov.service.partition import PartitionContext
from realcov.service.reader import Event
from realcov.tracking.failures import letters_of_failure
from realcov.tracking.pipeline import EventT, News, Pipeline, TrackT
from realcov.tracking.records import Position

_Message = TypeVar("_Message", bound=ObjectInput | ResetCommand)

log = logging.getLogger(__name__)


def handle(context: PartitionContext[TrackT, EventT], events: Sequence[Event]) -> Result:
    """Step through events in order, and gather all that their transaction is to commit."""
    batch = Batch(context)
    last_of = {event.key: event for event in events}
    for event in events:
        batch.result.outcomes[_take(batch, event)] += 1
        if event.key and event is last_of[event.key]:
            batch.tracks.release(event.key.decode(errors="replace"))
        batch.state.clock_s = max(batch.state.clock_s, event.received.timestamp())
    batch.state.visited_at_s = batch.state.visited_at_s or batch.state.clock_s
    return batch.finish()


def _take(batch: Batch[TrackT, EventT], event: Event) -> str:
    """Handle one event, and name what became of it."""
    context = batch.context
    try:
        message = _identified(batch, _decoded(batch.pipeline, event))
    except Exception as error:
        return _refuse(batch, event, error)
    object_id = message.object_id
    if partition_of(object_id.encode(), context.partitions) != context.partition:
        # It came without our key or partitioner, and its object's state is elsewhere.
        if len(msgspec.json.encode(message)) > MAX_MESSAGE_BYTES:
            cause = f"it is too large to pass on to its own partition; give it the key {object_id}"
            return _refuse(batch, event, RealcovError(cause))
        batch.result.messages.append(message)
        return "forwarded"
    if isinstance(message, ResetCommand):
        return "reset" if batch.reset(message) else "repeated"
    return _step(batch, event, message)


def _step(batch: Batch[TrackT, EventT], event: Event, message: EventT) -> str:
    context, pipeline, object_id = batch.context, batch.pipeline, message.object_id
    try:
        found = batch.current(object_id)
    except RealcovError as error:
        return _refuse(batch, event, error)
    applied = found[1] if found else None
    # A lower offset with a later time means that the topic was made afresh.
    if applied and event.offset <= applied.offset and event.timestamp_s <= applied.timestamp_s:
        return "redelivered"
    seen = applied.bulletins if applied and applied.bulletins <= context.bulletins.count else 0
    count = max(context.bulletins.count_at(event.timestamp_s), batch.state.passing_on, seen)
    batch.catch_up(object_id, count)
    track = batch.tracks.of(pipeline, object_id)
    step_context = batch.step_context(context.bulletins.weather(count))
    try:
        step = pipeline.on_event(track, message, step_context)
    except Exception as error:
        return _refuse(batch, event, error)
    if step.track is not track:
        latest_s = max(event.timestamp_s, applied.timestamp_s if applied else 0)
        batch.tracks.change(pipeline, step.track, Position(event.offset, latest_s, count))
        _note_waiting(batch, message, pipeline.unfinished(step.track))
    batch.publish(step.track, News(step.outputs, step.definitive), step_context)
    if step.outcome == "late":
        log.info("%s: late input for %s ignored", _origin(context, event), object_id)
    return step.outcome


def _decoded(pipeline: Pipeline[TrackT, EventT], event: Event) -> EventT | ResetCommand:
    if (command := reset_in(event.value)) is None:
        return pipeline.decode(event.value, event.received)
    if command.source != pipeline.source:
        raise RealcovError(f"a reset of the {command.source} track belongs on that track's topic")
    return command


def _identified(batch: Batch[TrackT, EventT], message: _Message) -> _Message:
    """The message under its object's id. A stored track keeps its spelling, but for an alias."""
    rules = batch.context.settings.objects
    plain = identified(message, rules)
    if plain is message or alias_of(message.object_id, rules):
        return plain
    return message if batch.readable(message.object_id) else plain


def _note_waiting(
    batch: Batch[TrackT, EventT], message: ObjectInput, unfinished: Sequence[str]
) -> None:
    since_s = batch.state.waiting.pop(message.object_id, {})
    since_s.pop(getattr(message, "ephemeris_id", ""), None)
    if unfinished:
        batch.state.waiting[message.object_id] = {
            e: since_s.get(e, time.time()) for e in unfinished
        }


def _refuse(batch: Batch[TrackT, EventT], event: Event, error: Exception) -> str:
    """Make an event a dead letter. If it stopped the worker instead, it would come again."""
    letters = letters_of_failure(error, _origin(batch.context, event), event.key, event.value)
    log.warning("%s: dead letter: %.300r", letters[0].origin, letters[0].cause)
    batch.result.messages += letters
    return "dead_letter"


def _origin(context: PartitionContext[TrackT, EventT], event: Event) -> str:
    name = context.pipeline.topic.name(context.settings.kafka.prefix)
    return f"{name} partition {context.partition} offset {event.offset}"
