"""The whole space-weather topic, which every worker follows in its one order."""

from bisect import bisect_right

from realcov.errors import RealcovError
from realcov.messages import weather
from realcov.messages.dead_letter import DeadLetter, dead_letters
from realcov.messages.topics import SPACE_WEATHER
from realcov.service.reader import Event, Span
from realcov.settings import Settings
from realcov.tracking.weather import storm
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.record import Record


class Bulletins:
    """Bulletins are counted by their offsets, so a count means the same to every worker."""

    def __init__(self, settings: Settings) -> None:
        self.count = 0
        self.transitions: dict[
            int, storm.StormTransition
        ] = {}  # by the count just after their forecast
        self.refused: dict[int, list[DeadLetter]] = {}  # likewise
        self._settings, self._record = settings, Record()
        self._offsets: list[int] = []
        self._times_s: list[float] = []  # never falling, whatever the producers' clocks say

    @property
    def last_transition(self) -> storm.StormTransition | None:
        return next(reversed(self.transitions.values()), None)

    def extend(self, span: Span) -> None:
        for event in span.events:
            self._offsets.append(event.offset)
            self._times_s.append(max([event.timestamp_s, *self._times_s[-1:]]))
            try:
                self._record.add(weather.decode(event.value, event.received), event.offset)
            except RealcovError as error:
                self._refuse(event, error)
                continue
            for news in Weather.of(self._record).news(event.offset):
                if transition := storm.transition(
                    self.last_transition, news, self._settings.weather
                ):
                    self.transitions = self.transitions | {
                        news.seen: transition
                    }  # other threads read the old one
        self.count = span.end

    def count_at(self, timestamp_s: float) -> int:
        """How many had been published by this time."""
        count, later = self.count, bisect_right(self._times_s, timestamp_s)
        return min(self._offsets[later], count) if later < len(self._times_s) else count

    def weather(self, count: int) -> Weather:
        return Weather(self._record, count)

    def _refuse(self, event: Event, error: RealcovError) -> None:
        name = SPACE_WEATHER.name(self._settings.kafka.prefix)
        origin = f"{name} partition 0 offset {event.offset}"
        letters = dead_letters(origin, str(error), event.value, event.key)
        self.refused = self.refused | {event.offset + 1: letters}
