"""One partition of one input topic: what a batch may read, and the partition's own state."""

from typing import Generic, NamedTuple

import msgspec
from msgspec import Struct

from realcov.service.bulletins import Bulletins
from realcov.service.store import Store
from realcov.settings import Settings
from realcov.tracking.pipeline import EventT, Pipeline, TrackT
from realcov.tracking.weather.storm import StormImpact

_STORED_NAMES = {
    "passed_on": "swept",
    "passing_on": "sweeping_to",
    "visited_at_s": "swept_at_s",
    "impacts": "tolls",
}


class PartitionState(Struct, rename=_STORED_NAMES):
    """How far a partition's housekeeping has come. Weather is measured in counts of bulletins."""

    clock_s: float = 0.0  # the latest timestamp of an event
    passed_on: int = 0  # every object has been shown this many bulletins
    passing_on: int = 0  # the round of visits under way brings them to this many
    next_key: bytes | None = None  # of the next track in that round
    visited_at_s: float = 0.0  # when the last round began, by the clock above
    impacts: dict[int, StormImpact] = {}  # of the storm transitions that are not yet reported
    announced: int = 0  # storm alerts and dead letters are out for this many bulletins
    # When a part of each unfinished ephemeris last came, by object and ephemeris.
    waiting: dict[str, dict[str, float]] = {}


class PartitionContext(NamedTuple, Generic[TrackT, EventT]):
    """All that a batch reads besides its events."""

    pipeline: Pipeline[TrackT, EventT]
    partition: int
    partitions: int
    store: Store
    bulletins: Bulletins
    settings: Settings

    @property
    def state_key(self) -> bytes:
        return f"ledger/{self.pipeline.topic.stem}".encode()

    def state(self) -> PartitionState:
        state = self.store.decoded(_STATES, self.state_key) or PartitionState()
        if state.passing_on > self.bulletins.count:  # the weather topic was made afresh
            return PartitionState(
                state.clock_s, visited_at_s=state.visited_at_s, waiting=state.waiting
            )
        return state


_STATES = msgspec.msgpack.Decoder(PartitionState)
