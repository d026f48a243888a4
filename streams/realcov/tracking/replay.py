"""The steps, driven from memory with no broker."""

import math
from collections.abc import Generator, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import msgspec

from realcov.errors import RealcovError
from realcov.messages.conjunction import Conjunction
from realcov.messages.dead_letter import dead_letters
from realcov.messages.identity import identified
from realcov.messages.status import Key
from realcov.messages.topics import Input, ObjectInput, Output, date_of, key_of, topic_of
from realcov.messages.tuning import TuneCommand
from realcov.messages.weather import Bulletin
from realcov.settings import Settings
from realcov.tracking.following import followed
from realcov.tracking.pipeline import Clock, Context, News, Pipeline, TrackT
from realcov.tracking.registry import BY_SOURCE, BY_TOPIC
from realcov.tracking.weather import storm
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.record import Record
from realcov.utc import iso

_TICK = timedelta(minutes=1)


class TracksInMemory:
    """Every track, by its object's id and its source."""

    def __init__(self, held: dict[Key, Any] | None = None) -> None:
        self.held = {} if held is None else held
        self.timed = {key: None for key in self.held if BY_SOURCE[key[1]].keeps_time}

    def of(self, pipeline: Pipeline[TrackT, Any], object_id: str) -> TrackT | None:
        return self.held.get((object_id, pipeline.source))

    def keep(
        self, pipeline: Pipeline[TrackT, Any], track: TrackT, news: News, context: Context
    ) -> Iterator[Output]:
        """Hold a changed track, and give its outputs and those of the tracks that follow it."""
        self.held[track.object_id, pipeline.source] = track
        if pipeline.keeps_time:
            self.timed[track.object_id, pipeline.source] = None
        yield from news.outputs
        for follower, changed, outputs in followed(pipeline, track.object_id, news, context):
            self.held[track.object_id, follower.source] = changed
            yield from outputs


def replay(
    events: Iterable[Input],
    settings: Settings,
    held: dict[Key, Any] | None = None,
    predictions_only: bool = False,
) -> Iterator[Output]:
    """What a worker would publish for these events, in this order. The tracks go in `held`."""
    tracks, record, last_transition = TracksInMemory(held), Record(), None
    ticked = datetime.min.replace(tzinfo=UTC)
    context = Context(settings, Weather.of(record), tracks, predictions_only)
    for event in events:
        if tracks.timed and (now := date_of(event)) and now - ticked >= _TICK:
            ticked = now
            yield from _ticked(tracks, now, context)
        if not isinstance(event, Bulletin):
            yield from _stepped(tracks, event, context)
            continue
        record.add(event)
        context = context._replace(weather=Weather.of(record))
        for weather in context.weather.news(record.count - 1):
            impact = yield from _refreshed(tracks, context._replace(weather=weather))
            if transition := storm.transition(last_transition, weather, settings.weather):
                last_transition = transition
                yield storm.alert(transition, impact)


def _stepped(tracks: TracksInMemory, event: ObjectInput, context: Context) -> Iterable[Output]:
    event = identified(event, context.settings.objects)
    pipeline = BY_TOPIC[topic_of(event)]
    try:
        step = pipeline.on_event(tracks.of(pipeline, event.object_id), event, context)
    except RealcovError as error:
        return dead_letters(_origin(event), str(error), msgspec.json.encode(event), key_of(event))
    return tracks.keep(pipeline, step.track, News(step.outputs, step.definitive), context)


def _ticked(tracks: TracksInMemory, now: datetime, context: Context) -> Iterator[Output]:
    for key in [*tracks.timed]:
        pipeline = BY_SOURCE[key[1]]
        track, outputs = pipeline.on_tick(tracks.held[key], Clock(now, math.inf), context)
        if track is None:
            del tracks.held[key], tracks.timed[key]
            yield from outputs
        else:
            yield from tracks.keep(pipeline, track, News(outputs), context)


def _refreshed(
    tracks: TracksInMemory, context: Context
) -> Generator[Output, None, storm.StormImpact]:
    impacts = []
    for key in sorted(tracks.held):
        pipeline = BY_SOURCE[key[1]]
        if not pipeline.uses_weather:
            continue
        track, outputs, impact = pipeline.on_forecast(tracks.held[key], context)
        impacts.append(impact)
        yield from tracks.keep(pipeline, track, News(outputs), context)
    return storm.combined(impacts)


def _origin(event: ObjectInput) -> str:
    if isinstance(event, TuneCommand):
        return f"object {event.object_id} request {event.request_id}"
    if isinstance(event, Conjunction):
        return f"object {event.object_id} CDM {event.message_id}"
    epoch = date_of(event)
    return f"object {event.object_id} at {epoch and iso(epoch)}"
