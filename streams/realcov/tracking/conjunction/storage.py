"""A conjunction track as records: a head, and one for each open event.

An event that has not changed is not written again, so a CDM's cost does not grow with the rest.
"""

from functools import partial

import msgspec
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.tracking.conjunction.track import SOURCE, Event, Track
from realcov.tracking.pipeline import Stored
from realcov.tracking.records import Position, Read, Writes, decode, encode, head_key_of


class _Head(msgspec.Struct, frozen=True):
    track: Track  # without its events
    event_ids: tuple[str, ...]
    position: Position


def load(read: Read, object_id: str) -> Stored[Track] | None:
    """Read a primary's track. Raises `RealcovError` if a record is missing or damaged."""
    head_key = head_key_of(SOURCE, object_id)
    if (record := read(head_key)) is None:
        return None
    head, events = decode(_HEADS, head_key, record), []
    for key in (_key(object_id, event_id) for event_id in head.event_ids):
        if (record := read(key)) is None:
            raise RealcovError(f"stored track {head_key.decode()} lacks {key.decode()}")
        events.append(decode(_EVENTS, key, record))
    track = replace(head.track, events=tuple(events))
    return Stored(track, head.position, partial(save, before=track))


def save(track: Track, position: Position, before: Track | None = None) -> Writes:
    """Give the records that differ from those of `before`."""
    old, new = _by_key(before) if before else {}, _by_key(track)
    head = _Head(replace(track, events=()), tuple(e.risk.event_id for e in track.events), position)
    records: Writes = {key: None for key in old if key not in new}
    records |= {key: encode(event) for key, event in new.items() if event is not old.get(key)}
    return records | {head_key_of(SOURCE, track.object_id): encode(head)}


def _by_key(track: Track) -> dict[bytes, Event]:
    return {_key(track.object_id, event.risk.event_id): event for event in track.events}


def _key(object_id: str, event_id: str) -> bytes:
    return b"%b/%b" % (head_key_of(SOURCE, object_id), event_id.encode())


_HEADS = msgspec.msgpack.Decoder(_Head)
_EVENTS = msgspec.msgpack.Decoder(Event)
