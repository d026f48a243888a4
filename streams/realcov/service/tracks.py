"""The tracks that one batch reads from the local store, and the changes that it makes to them."""

from collections.abc import Iterator
from typing import Any

from realcov.errors import RealcovError
from realcov.service.store import Store, log_unreadable
from realcov.tracking import records
from realcov.tracking.pipeline import Pipeline, Stored, TrackT
from realcov.tracking.records import Position, Writes
from realcov.tracking.registry import BY_SOURCE


def heads(store: Store, source: str, start: bytes = b"") -> Iterator[tuple[bytes, str]]:
    """The head's key and the object's id of each stored track of a source, from a key on.

    A head is `source/object`, and the track's other records are under `source/object/`.
    """
    prefix = f"{source}/".encode()
    key = store.first_key(max(start, prefix))
    while key and key.startswith(prefix):
        name, more, _ = key.removeprefix(prefix).partition(b"/")
        if not more:
            yield key, name.decode(errors="replace")
        key = store.first_key(prefix + name + (b"0" if more else b"\0"))


def stored_tracks(store: Store, pipeline: Pipeline[TrackT, Any]) -> Iterator[TrackT]:
    """Each readable track of a pipeline."""
    for _, object_id in heads(store, pipeline.source):
        if track := BatchTracks(store, {}, set()).of(pipeline, object_id):
            yield track


class BatchTracks:
    """Tracks are loaded when first asked for. Changes go into `writes`, and never to the store."""

    def __init__(self, store: Store, writes: Writes, heads_read: set[bytes]) -> None:
        self._store, self._writes, self._heads_read = store, writes, heads_read
        self._stored: dict[tuple[str, str], Stored[Any] | None] = {}
        self._changed: dict[tuple[str, str], tuple[Any, Position]] = {}

    def current(
        self, pipeline: Pipeline[TrackT, Any], object_id: str
    ) -> tuple[TrackT, Position] | None:
        """A track with this batch's changes. Raises `RealcovError` if it is damaged."""
        key = object_id, pipeline.source
        if key in self._changed:
            return self._changed[key]
        if key not in self._stored:
            self._stored[key] = self._load(pipeline, object_id)
        stored = self._stored[key]
        return stored and (stored.track, stored.position)

    def readable(
        self, pipeline: Pipeline[TrackT, Any], object_id: str
    ) -> tuple[TrackT, Position] | None:
        """Like `current`, but a damaged track is logged, and counts as none."""
        try:
            return self.current(pipeline, object_id)
        except RealcovError as error:
            log_unreadable(str(error))
            return None

    def of(self, pipeline: Pipeline[TrackT, Any], object_id: str) -> TrackT | None:
        found = self.readable(pipeline, object_id)
        return found[0] if found else None

    def change(self, pipeline: Pipeline[TrackT, Any], track: TrackT, position: Position) -> None:
        self._changed[track.object_id, pipeline.source] = track, position

    def delete(self, source: str, object_id: str) -> None:
        """Delete all of a track's records, whether or not they can be read."""
        head_key = records.head_key_of(source, object_id)
        self._heads_read.add(head_key)
        unwritten = [key for key in self._writes if key.startswith(head_key + b"/")]
        self._writes |= dict.fromkeys([head_key, *unwritten, *self._store.records_of(head_key)])
        self._changed.pop((object_id, source), None)
        self._stored[object_id, source] = None

    def release(self, object_id: str) -> None:
        """Encode an object's tracks and free them. To hold all until the end is 10% slower."""
        for source, pipeline in BY_SOURCE.items():
            stored = self._stored.pop((object_id, source), None)
            if changed := self._changed.pop((object_id, source), None):
                self._writes |= (stored.rewrite if stored else pipeline.save)(*changed)

    def release_all(self) -> None:
        for object_id, _ in [*self._changed]:
            self.release(object_id)

    def _load(self, pipeline: Pipeline[TrackT, Any], object_id: str) -> Stored[TrackT] | None:
        head_key = records.head_key_of(pipeline.source, object_id)
        self._heads_read.add(head_key)
        held: Writes = {**self._store.records_of(head_key)}
        if head_key in self._writes:  # it has been released once already
            held |= self._writes
        try:
            return pipeline.load(held.get, object_id)
        except Exception as error:
            raise RealcovError(
                f"the {pipeline.source} track of {object_id} cannot be read ({error}); "
                f"`realcov reset {object_id}` starts it again"
            ) from error
