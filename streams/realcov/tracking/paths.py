"""The two paths, as the drivers see them: a decoder, two steps, and a stored form for a track."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from realcov.messages import element_set, od
from realcov.messages.alert import Exposure
from realcov.messages.dead_letter import dead_letters
from realcov.messages.topics import OD_SOLUTIONS, TLE, ObjectInput, Output, Topic
from realcov.settings import Settings
from realcov.tracking import alerts
from realcov.tracking.operator import refresh as operator_refresh
from realcov.tracking.operator import step as operator_step
from realcov.tracking.operator import storage as operator_storage
from realcov.tracking.operator import track as operator_track
from realcov.tracking.records import Position, Read, Writes
from realcov.tracking.tle import step as tle_step
from realcov.tracking.tle import storage as tle_storage
from realcov.tracking.tle import track as tle_track
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.storm import Toll


class Path(NamedTuple):
    """Each path has its own type of track, which a driver only hands back to it."""

    source: str
    decode: Callable[[bytes, datetime], ObjectInput]
    step: Callable[[Any, Any, Settings, Weather], tuple[Any, Sequence[Output], str]]
    refresh: Callable[[Any, Settings, Weather], tuple[Any, Sequence[Output], Exposure | None]]
    load: Callable[[Read, str], tle_storage.Stored | operator_storage.Stored | None]
    save: Callable[[Any, Any, Position], Writes]
    # The ids of inputs that are waiting for more parts, and the end of such a wait.
    unfinished: Callable[[Any], Sequence[str]] = lambda _: ()
    give_up: Callable[[Any, str, float], tuple[Any, Sequence[Output]]] = lambda t, *_: (t, ())

    def on_event(
        self, track: Any, event: ObjectInput, settings: Settings, weather: Weather
    ) -> tuple[Any, list[Output], str]:
        """An event uses the weather of its own time, so a later forecast is applied after it."""
        track, outputs, outcome = self.step(track, event, settings, weather)
        if not outputs:
            return track, [], outcome
        track, later, _ = self.on_forecast(track, settings, weather)
        return track, [*outputs, *later], outcome

    def on_forecast(
        self, track: Any, settings: Settings, weather: Weather
    ) -> tuple[Any, Sequence[Output], Toll]:
        try:
            refreshed, outputs, exposure = self.refresh(track, settings, weather)
        except Exception as error:  # whatever it is, it must not hold up the other objects
            newest = weather.newest
            origin = f"object {track.object_id} forecast {newest and newest.id}"
            cause = f"its covariance stands as it was, without this forecast: {error}"
            return track, dead_letters(origin, cause, b"", track.object_id.encode()), Toll()
        return refreshed, outputs, Toll(int(bool(outputs)), (exposure,) if exposure else ())

    def farewell(self, track: Any, silent_days: float) -> list[Output]:
        """What is said when a track expires: its alert must not stand for ever."""
        alert = alerts.on_expiry(track, self.source, silent_days)
        return [alert] if alert else []


PATHS: dict[Topic, Path] = {
    TLE: Path(
        tle_track.SOURCE,
        element_set.decode,
        tle_step.step,
        tle_step.refresh,
        tle_storage.load,
        tle_storage.save,
    ),
    OD_SOLUTIONS: Path(
        operator_track.SOURCE,
        od.decode,
        operator_step.step,
        operator_refresh.refresh,
        operator_storage.load,
        operator_storage.save,
        operator_step.unfinished,
        operator_step.give_up,
    ),
}
BY_SOURCE = {path.source: path for path in PATHS.values()}
