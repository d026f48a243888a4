"""All that is remembered about one object's solutions and ephemerides."""

import math
from datetime import date, datetime
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.messages.alert import Firing, InputFault
from realcov.messages.assessment import Origin, Reference
from realcov.messages.realism import RecentRealism
from realcov.orbit.ephemeris import Segments, span_s
from realcov.orbit.numerical.burn_detection import Interval
from realcov.orbit.time_scales import to_utc
from realcov.settings import OperatorSettings, TuningMode
from realcov.tracking.alerts import AlertState
from realcov.tracking.operator import choice
from realcov.tracking.operator.assembly import Pending
from realcov.tracking.operator.series import Series
from realcov.tracking.operator.sources import Coefficients, Kind, Source
from realcov.utc import DAY_S

SOURCE = "operator"


class Sighting(Struct, frozen=True):
    """Where an input put the object at one time."""

    time_s: float
    state: Floats


class Newest(NamedTuple):
    """A series with the source of its newest prediction."""

    series: Series
    source: Source

    @property
    def origin(self) -> Origin:
        return self.series.kind.origin

    @property
    def epoch(self) -> datetime:
        return to_utc(self.source.epoch_s)


class Track(Struct, frozen=True):
    """What all of an object's kinds of input share, and a `Series` for each."""

    object_id: str
    name: str = ""
    simulated: bool = False
    lineage: str = ""  # a hash of every input taken in, in order. Output ids derive from it.
    fingerprints: tuple[str, ...] = ()
    pending: tuple[Pending, ...] = ()
    now_s: float | None = None  # the latest epoch of a prediction, or end of a definitive arc

    definitive: Segments = ()  # the last few days of it
    declared: tuple[Interval, ...] = ()
    detected: tuple[Interval, ...] = ()
    coefficients: Coefficients = Coefficients()
    suspect: Sighting | None = None  # an input far from the orbit, until another confirms it
    moving_fast: bool = False  # since such a confirmation, no input has been where it was expected

    series: tuple[Series, ...] = ()  # the one that published last is last
    mode: TuningMode | None = None  # None: the `operator.tuning` setting
    assessable_on: date | None = None  # when it last had a verdict, or was on course for one
    input_alerts: dict[InputFault, Firing] = {}

    @property
    def now(self) -> datetime:
        assert self.now_s is not None, "the track has had no orbit"
        return to_utc(self.now_s)

    @property
    def manoeuvres(self) -> tuple[Interval, ...]:
        return self.declared + self.detected

    @property
    def definitive_end_s(self) -> float:
        return span_s(self.definitive)[1] if self.definitive else -math.inf

    @property
    def newest(self) -> list[Newest]:
        """Each series that has had a prediction."""
        return [Newest(series, series.latest) for series in self.series if series.latest]

    @property
    def preferred(self) -> Newest | None:
        """The series that gives the ephemeris in force."""
        return choice.preferred(self.newest) if self.newest else None

    @property
    def alert(self) -> AlertState:
        """The track's one tuning-required alert, which every failing series shares."""
        return next((series.alert for series in self.series if series.alert.firing), AlertState())

    @property
    def realism(self) -> RecentRealism:
        return self.preferred.series.realism if self.preferred else RecentRealism()

    def reference(self, rules: OperatorSettings) -> Reference:
        """The definitive orbit, unless there is none or it has fallen too far behind."""
        behind_s = (self.now_s or 0.0) - self.definitive_end_s
        return (
            "later_predictions" if behind_s > rules.stale_reference_days * DAY_S else "definitive"
        )

    def reference_end_s(self, rules: OperatorSettings) -> float:
        """Errors after this time are against later predictions, and wait for a definitive arc."""
        return self.definitive_end_s if self.reference(rules) == "definitive" else math.inf

    def known_manoeuvres(self, rules: OperatorSettings) -> list[Interval]:
        """Those declared or found in the reference. One in a mere prediction may never be flown."""
        end_s = self.reference_end_s(rules)
        return sorted([*self.declared, *(burn for burn in self.detected if burn.start_s < end_s)])

    def series_of(self, kind: Kind) -> Series:
        return next((series for series in self.series if series.kind == kind), Series(kind))

    def with_series(self, changed: Series) -> "Track":
        """The track with this series in the place of the one of its kind."""
        by_kind = {series.kind: series for series in (*self.series, changed)}
        return replace(self, series=tuple(by_kind.values()))
