"""The steps, driven from memory with no broker."""

from collections.abc import Callable, Iterable, Iterator

import msgspec

from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet
from realcov.messages.topics import Input, ObjectInput, Output, Topic, key_of, topic_of
from realcov.messages.tuning import TuneCommand
from realcov.messages.weather import Bulletin
from realcov.orbit.time import iso
from realcov.settings import Settings
from realcov.tracking.paths import PATHS


def replay(events: Iterable[Input], settings: Settings) -> Iterator[Output]:
    """What a worker would publish for these events, in this order."""
    tracks: dict[tuple[Topic, str], object] = {}
    for event in events:
        if isinstance(event, Bulletin):
            continue
        key = topic, _ = topic_of(event), event.object_id
        try:
            tracks[key], outputs, _ = PATHS[topic].step(tracks.get(key), event, settings)
        except RealcovError as error:
            yield from dead_letters(
                _origin(event), str(error), msgspec.json.encode(event), key_of(event)
            )
        else:
            yield from outputs


def reporting_refusals(
    outputs: Iterable[Output], on_refusal: Callable[[str], None]
) -> Iterator[Output]:
    for output in outputs:
        if isinstance(output, DeadLetter) and not output.value_start:
            on_refusal(f"rejected {output.origin}: {output.cause}")
        yield output


def covariances(
    events: Iterable[ElementSet], settings: Settings, on_refusal: Callable[[str], None]
) -> Iterator[TleCovariance]:
    """Only the covariances. `on_refusal` is told of each event that gave none for a fault."""
    outputs = reporting_refusals(replay(events, settings), on_refusal)
    return (output for output in outputs if isinstance(output, TleCovariance))


def _origin(event: ObjectInput) -> str:
    if isinstance(event, TuneCommand):
        return f"object {event.object_id} request {event.request_id}"
    epoch = event.elements.epoch if isinstance(event, ElementSet) else event.epoch
    return f"object {event.object_id} at {iso(epoch)}"
