"""One transaction's changes to one partition. A batch reads the store, and writes nothing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic

import msgspec
from msgspec.structs import replace

from realcov.clients.cluster import statuses_name
from realcov.messages.covariance import TleCovariance
from realcov.messages.reset import ResetCommand
from realcov.messages.status import AboutOne, Key, ObjectStatus, updated
from realcov.messages.topics import Input, Output, Topic, key_of, topic_of
from realcov.service import alert_log, statuses
from realcov.service.alert_log import AlertLog, TrackAlert
from realcov.service.partition import PartitionContext
from realcov.service.tracks import BatchTracks
from realcov.tracking import records
from realcov.tracking.following import followed
from realcov.tracking.pipeline import AnyPipeline, AnyTrack, Context, EventT, News, TrackT
from realcov.tracking.records import Position, Writes
from realcov.tracking.weather import storm
from realcov.tracking.weather.outlook import Weather


@dataclass
class Result:
    """All that a transaction commits. `encoded` holds each record's topic, key and value."""

    messages: list[Output | Input | ResetCommand] = field(default_factory=list)
    encoded: list[tuple[str, bytes | None, bytes | None]] = field(default_factory=list)
    records: Writes = field(default_factory=dict)
    offsets: dict[Topic, int] = field(default_factory=dict)  # how far each has been read
    statuses: dict[Key, ObjectStatus | None] = field(default_factory=dict)  # None: it is gone
    heads_read: set[bytes] = field(default_factory=set)  # of the tracks that it rests on
    outcomes: Counter[str] = field(default_factory=Counter)


class Batch(Generic[TrackT, EventT]):
    """Gathers the outputs of a topic's steps, and the changes to the tracks, in a `Result`."""

    def __init__(self, context: PartitionContext[TrackT, EventT]) -> None:
        self.context, self.pipeline = context, context.pipeline
        self.state, self.result = context.state(), Result()
        self.tracks = BatchTracks(context.store, self.result.records, self.result.heads_read)
        self._alert_logs: dict[Key, AlertLog | None] = {}  # None: it is gone

    def current(self, object_id: str) -> tuple[TrackT, Position] | None:
        return self.tracks.current(self.pipeline, object_id)

    def readable(self, object_id: str) -> tuple[TrackT, Position] | None:
        return self.tracks.readable(self.pipeline, object_id)

    def step_context(self, weather: Weather) -> Context:
        return Context(self.context.settings, weather, self.tracks)

    def publish(self, track: TrackT, news: News, context: Context) -> None:
        """Add a track's outputs to the result, and those of the tracks that follow it."""
        self._add(self.pipeline, track, news.outputs)
        for follower, changed, outputs in followed(self.pipeline, track.object_id, news, context):
            if found := self.tracks.current(follower, track.object_id):
                self.tracks.change(follower, changed, found[1])
                self._add(follower, changed, outputs)

    def catch_up(self, object_id: str, count: int) -> None:
        """Show an object each forecast that it has not seen, up to this many bulletins.

        A forecast that changes nothing is not recorded: seeing it again would change nothing again.
        """
        if not self.pipeline.uses_weather or (found := self.current(object_id)) is None:
            return
        (track, position), bulletins, impacts = found, self.context.bulletins, self.state.impacts
        own = position.bulletins if position.bulletins <= bulletins.count else 0
        for weather in bulletins.weather(count).news(max(self.state.passed_on, own)):
            context = self.step_context(weather)
            track, outputs, impact = self.pipeline.on_forecast(track, context)
            if weather.seen in bulletins.transitions:
                so_far = impacts.get(weather.seen, storm.StormImpact())
                impacts[weather.seen] = storm.combined([so_far, impact])
            if outputs:
                self.tracks.change(self.pipeline, track, replace(position, bulletins=weather.seen))
                self.publish(track, News(outputs), context)

    def remove(self, object_id: str, last_outputs: Sequence[Output]) -> None:
        """Delete a track that has come to its end, and all that is kept about it."""
        key = object_id, self.pipeline.source
        self.result.messages += self._alert_log(key).noted(last_outputs)
        self._alert_logs[key] = None
        self._forget(key)

    def reset(self, command: ResetCommand) -> bool:
        """Delete a track on request, and resolve its alerts. False if the request is a repeat."""
        key = command.object_id, self.pipeline.source
        if (log := self._alert_log(key)).last_reset == command.request_id:
            return False
        # An alert that an earlier release raised is known only to its track.
        found = self.readable(command.object_id)
        own = self.pipeline.on_expiry(found[0], 0) if found else []
        self.result.messages += log.reset(command.request_id, own)
        self._forget(key)
        return True

    def finish(self) -> Result:
        """Encode everything that the transaction is to write."""
        self.tracks.release_all()
        result, kafka = self.result, self.context.settings.kafka
        for key, status in result.statuses.items():
            name = statuses.record_key(key)
            result.records[name] = records.encode(status) if status else None
            value = msgspec.json.encode(status) if status else None
            result.encoded.append((statuses_name(kafka), name, value))
        for key, log in self._alert_logs.items():
            result.records[alert_log.record_key(key)] = records.encode(log) if log else None
        result.records[self.context.state_key] = records.encode(self.state)
        result.encoded += [
            (topic_of(message).name(kafka.prefix), key_of(message), msgspec.json.encode(message))
            for message in result.messages
        ]
        return result

    def _add(self, pipeline: AnyPipeline, track: AnyTrack, outputs: Sequence[Output]) -> None:
        key = track.object_id, pipeline.source
        if any(isinstance(output, TrackAlert) for output in outputs):
            outputs = self._alert_log(key).noted(outputs)
        self.result.messages += outputs
        # An element set's covariance alone is no news: the status gets one with each assessment.
        if any(isinstance(o, AboutOne) and not isinstance(o, TleCovariance) for o in outputs):
            if key in self.result.statuses:
                status = self.result.statuses[key] or ObjectStatus(*key)
            else:
                status = statuses.load(self.context.store, key)
            if firing := pipeline.firing(track):  # stored format 1 has no statuses
                status = replace(status, alert="firing", severity=firing.severity)
            self.result.statuses[key] = updated(status, outputs)

    def _forget(self, key: Key) -> None:
        object_id, source = key
        self.tracks.delete(source, object_id)
        self.result.statuses[key] = None
        self.state.waiting.pop(object_id, None)

    def _alert_log(self, key: Key) -> AlertLog:
        """A track's log of alerts, to be changed in place. It is written when the batch ends."""
        if key not in self._alert_logs:
            name = alert_log.record_key(key)
            self._alert_logs[key] = self.context.store.decoded(alert_log.DECODER, name)
        log = self._alert_logs[key] = self._alert_logs[key] or AlertLog()
        return log
