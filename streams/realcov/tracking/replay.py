"""The steps, driven from memory with no broker."""

from collections.abc import Callable, Generator, Iterable, Iterator

import msgspec

from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.element_set import ElementSet
from realcov.messages.identity import identified
from realcov.messages.status import Key
from realcov.messages.topics import Input, ObjectInput, Output, key_of, topic_of
from realcov.messages.tuning import TuneCommand
from realcov.messages.weather import Bulletin
from realcov.settings import Settings
from realcov.tracking.pipeline import Context
from realcov.tracking.registry import BY_SOURCE, BY_TOPIC
from realcov.tracking.weather import storm
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.record import Record
from realcov.utc import iso

Tracks = dict[Key, object]


def replay(
    events: Iterable[Input], settings: Settings, tracks: Tracks | None = None
) -> Iterator[Output]:
    """What a worker would publish for these events, in this order. Its state goes in `tracks`."""
    tracks = {} if tracks is None else tracks
    record, last_transition = Record(), None
    for event in events:
        if isinstance(event, Bulletin):
            record.add(event)
            for weather in Weather.of(record).news(record.count - 1):
                impact = yield from _refreshed(tracks, settings, weather)
                if transition := storm.transition(last_transition, weather, settings.weather):
                    last_transition = transition
                    yield storm.alert(transition, impact)
            continue
        event = identified(event, settings.objects)
        pipeline = BY_TOPIC[topic_of(event)]
        key = event.object_id, pipeline.source
        try:
            tracks[key], outputs, _ = pipeline.on_event(
                tracks.get(key), event, Context(settings, Weather.of(record))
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


def _refreshed(
    tracks: Tracks, settings: Settings, weather: Weather
) -> Generator[Output, None, storm.StormImpact]:
    impacts = []
    for key, track in tracks.items():
        tracks[key], outputs, impact = BY_SOURCE[key[1]].on_forecast(
            track, Context(settings, weather)
        )
        impacts.append(impact)
        yield from outputs
    return storm.combined(impacts)


def _origin(event: ObjectInput) -> str:
    if isinstance(event, TuneCommand):
        return f"object {event.object_id} request {event.request_id}"
    epoch = event.elements.epoch if isinstance(event, ElementSet) else event.epoch
    return f"object {event.object_id} at {iso(epoch)}"
