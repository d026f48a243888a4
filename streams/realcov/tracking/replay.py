"""The steps, driven from memory with no broker."""

from collections.abc import Callable, Generator, Iterable, Iterator

import msgspec

from realcov.errors import RealcovError
from realcov.messages.card import Key
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet
from realcov.messages.identity import identified
from realcov.messages.topics import Input, ObjectInput, Output, key_of, topic_of
from realcov.messages.tuning import TuneCommand
from realcov.messages.weather import Bulletin
from realcov.orbit.time import iso
from realcov.settings import Settings
from realcov.tracking.paths import BY_SOURCE, PATHS
from realcov.tracking.weather import storm
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.record import Record

Tracks = dict[Key, object]


def replay(
    events: Iterable[Input], settings: Settings, tracks: Tracks | None = None
) -> Iterator[Output]:
    """What a worker would publish for these events, in this order. Its state goes in `tracks`."""
    tracks = {} if tracks is None else tracks
    record, last_turn = Record(), None
    for event in events:
        if isinstance(event, Bulletin):
            record.add(event)
            for weather in Weather.of(record).news(record.count - 1):
                toll = yield from _swept(tracks, settings, weather)
                if turn := storm.turn(last_turn, weather, settings.weather):
                    last_turn = turn
                    yield storm.alert(turn, toll)
            continue
        event = identified(event, settings.objects)
        path = PATHS[topic_of(event)]
        key = event.object_id, path.source
        try:
            tracks[key], outputs, _ = path.on_event(
                tracks.get(key), event, settings, Weather.of(record)
            )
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
    events: Iterable[Input], settings: Settings, on_refusal: Callable[[str], None]
) -> Iterator[TleCovariance]:
    """Each element set's first covariance. `on_refusal` is told of each set that gave none."""
    outputs = reporting_refusals(replay(events, settings), on_refusal)
    # One that is published again has seen weather from after its epoch.
    return (o for o in outputs if isinstance(o, TleCovariance) and not o.republished)


def _swept(
    tracks: Tracks, settings: Settings, weather: Weather
) -> Generator[Output, None, storm.Toll]:
    tolls = []
    for key, track in tracks.items():
        tracks[key], outputs, toll = BY_SOURCE[key[1]].on_forecast(track, settings, weather)
        tolls.append(toll)
        yield from outputs
    return storm.combined(tolls)


def _origin(event: ObjectInput) -> str:
    if isinstance(event, TuneCommand):
        return f"object {event.object_id} request {event.request_id}"
    epoch = event.elements.epoch if isinstance(event, ElementSet) else event.epoch
    return f"object {event.object_id} at {iso(epoch)}"
