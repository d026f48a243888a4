"""What a partition does between events: pass on forecasts, and let go of what has gone silent.

A round of visits goes through every object in short slices, so that no event waits for long.
"""

import time
from collections.abc import Mapping
from datetime import UTC, datetime

import msgspec
from msgspec import Struct

from realcov.clients.cluster import impacts_name
from realcov.messages.topics import SPACE_WEATHER, TLE
from realcov.service.batch import Batch, Result
from realcov.service.partition import PartitionContext, PartitionState
from realcov.service.tracks import heads
from realcov.tracking.pipeline import Clock, EventT, News, TrackT
from realcov.tracking.registry import PIPELINES
from realcov.tracking.weather import storm
from realcov.utc import DAY_S

_SLICE_S = 0.2


class ImpactReport(Struct, frozen=True, rename={"passed_on": "swept", "impacts": "tolls"}):
    """A partition's account of a finished round. One partition sums them for the storm alert."""

    passed_on: int
    impacts: dict[int, storm.StormImpact]


class ImpactReports:
    """Every partition's reports, as far as their topic has been read."""

    def __init__(self) -> None:
        self._passed_on: dict[bytes, int] = {}
        self._impacts: dict[int, dict[bytes, storm.StormImpact]] = {}

    def add(self, sender: bytes, value: bytes) -> None:
        report = msgspec.json.decode(value, type=ImpactReport)
        self._passed_on[sender] = report.passed_on
        for count, impact in report.impacts.items():
            self._impacts.setdefault(count, {})[sender] = impact

    def passed_on_by_all(self, partitions: int) -> int:
        heard_all = len(self._passed_on) == partitions * sum(p.uses_weather for p in PIPELINES)
        return min(self._passed_on.values()) if heard_all else 0

    def impact(self, count: int) -> storm.StormImpact:
        return storm.combined(self._impacts.get(count, {}).values())


def announces(context: PartitionContext[TrackT, EventT]) -> bool:
    """Whether this is the one partition that publishes storm alerts for the whole fleet."""
    return context.pipeline.topic == TLE and context.partition == 0


def next_slice(
    context: PartitionContext[TrackT, EventT], idle_at: int | None, reports: ImpactReports
) -> Result | None:
    """The next slice of whatever is due, if anything is.

    `idle_at` is the count of bulletins at which the partition was seen to have no event waiting.
    Otherwise the round stays behind the events, so that none sees a forecast from its future.
    """
    batch = Batch(context)
    state = batch.state
    count = context.bulletins.count_at(state.clock_s) if idle_at is None else idle_at
    count *= context.pipeline.uses_weather
    done = [
        _visit_some(batch, count),
        idle_at is not None and _give_up(batch),
        announces(context) and _announce(batch, reports),
    ]
    return batch.finish() if any(done) else None


def tick(context: PartitionContext[TrackT, EventT], now_s: float) -> Result | None:
    """Tell each of a partition's tracks the time. There is no result if that changes nothing."""
    batch, changed = Batch(context), False
    step_context = batch.step_context(context.bulletins.weather(context.bulletins.count))
    for _, object_id in heads(context.store, batch.pipeline.source):
        if found := batch.readable(object_id):
            before, position = found
            clock = Clock(datetime.fromtimestamp(now_s, UTC), max(now_s - position.timestamp_s, 0))
            track, outputs = batch.pipeline.on_tick(before, clock, step_context)
            if track is None:
                batch.remove(object_id, outputs)
            elif outputs or track is not before:
                batch.tracks.change(batch.pipeline, track, position)
                batch.publish(track, News(outputs), step_context)
            changed |= bool(outputs) or track is not before
        batch.tracks.release(object_id)
    return batch.finish() if changed else None


def _visit_some(batch: Batch[TrackT, EventT], count: int) -> bool:
    state, context = batch.state, batch.context
    if state.next_key is None:
        daily = state.clock_s - state.visited_at_s > DAY_S
        if not (daily or count > state.passed_on):
            return False
        state.passing_on = max(count, state.passed_on)
        if daily or any(context.bulletins.weather(state.passing_on).news(state.passed_on)):
            state.next_key, state.visited_at_s = b"", state.clock_s
    deadline_s = time.monotonic() + _SLICE_S
    start, source = state.next_key, batch.pipeline.source
    for key, object_id in () if start is None else heads(context.store, source, start):
        if time.monotonic() > deadline_s:
            state.next_key = key
            return True
        _visit(batch, object_id)
        batch.tracks.release(object_id)
    _report(batch, state)
    return True


def _visit(batch: Batch[TrackT, EventT], object_id: str) -> None:
    found = batch.readable(object_id)
    silent_days = batch.context.settings.objects.expire_days
    if found and 0 < found[1].timestamp_s < batch.state.clock_s - silent_days * DAY_S:
        batch.remove(object_id, batch.pipeline.on_expiry(found[0], silent_days))
    elif found:
        batch.catch_up(object_id, batch.state.passing_on)


def _report(batch: Batch[TrackT, EventT], state: PartitionState) -> None:
    context, count = batch.context, state.passing_on
    if count > state.passed_on:
        impacts = {seen: state.impacts.pop(seen) for seen in [*state.impacts] if seen <= count}
        sender = f"{context.pipeline.topic.stem}/{context.partition}".encode()
        report = msgspec.json.encode(ImpactReport(count, impacts))
        batch.result.encoded.append((impacts_name(context.settings.kafka), sender, report))
    state.passed_on, state.next_key = count, None


def _give_up(batch: Batch[TrackT, EventT]) -> bool:
    timeout_s = batch.context.settings.objects.part_timeout_s
    for object_id, waiting in batch.state.waiting.items():
        for ephemeris_id, since_s in waiting.items():
            if time.time() - since_s > timeout_s:
                if found := batch.readable(object_id):
                    track, position = found
                    track, letters = batch.pipeline.give_up(track, ephemeris_id, timeout_s)
                    batch.tracks.change(batch.pipeline, track, position)
                    batch.result.messages += letters
                del waiting[ephemeris_id]
                if not waiting:
                    del batch.state.waiting[object_id]
                return True
    return False


def _announce(batch: Batch[TrackT, EventT], reports: ImpactReports) -> bool:
    bulletins, before = batch.context.bulletins, batch.state.announced
    count = min(reports.passed_on_by_all(batch.context.partitions), batch.state.passed_on)
    if count <= before:
        return False
    for seen in _between(bulletins.refused, before, count):
        batch.result.messages += bulletins.refused[seen]
        batch.result.outcomes["dead_letter"] += 1
    for seen in _between(bulletins.transitions, before, count):
        batch.result.messages.append(storm.alert(bulletins.transitions[seen], reports.impact(seen)))
    batch.state.announced = count
    batch.result.offsets[SPACE_WEATHER] = count
    return True


def _between(by_count: Mapping[int, object], after: int, last: int) -> list[int]:
    return [count for count in by_count if after < count <= last]
