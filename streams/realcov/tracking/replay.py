"""The step, driven from memory with no broker."""

from collections.abc import Callable, Iterable, Iterator

import msgspec

from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet
from realcov.messages.topics import Output, key_of
from realcov.orbit.time import iso
from realcov.settings import Settings
from realcov.tracking.step import step
from realcov.tracking.track import Track


def replay(events: Iterable[ElementSet], settings: Settings) -> Iterator[Output]:
    """What a worker would publish for these events, in this order."""
    tracks: dict[str, Track] = {}
    for event in events:
        try:
            tracks[event.object_id], outputs, _ = step(tracks.get(event.object_id), event, settings)
        except RealcovError as error:
            origin = f"object {event.object_id} at {iso(event.elements.epoch)}"
            yield from dead_letters(origin, str(error), msgspec.json.encode(event), key_of(event))
        else:
            yield from outputs


def covariances(
    events: Iterable[ElementSet], settings: Settings, on_refusal: Callable[[str], None]
) -> Iterator[TleCovariance]:
    """Only the covariances. `on_refusal` is told of each event that gave none for a fault."""
    for output in replay(events, settings):
        if isinstance(output, TleCovariance):
            yield output
        elif isinstance(output, DeadLetter):
            on_refusal(f"rejected {output.origin}: {output.cause}")
