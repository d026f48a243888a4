"""All that is remembered about one object's solutions and ephemerides."""

import math
from datetime import date, datetime

from msgspec import Struct

from realcov.messages.assessment import Reference
from realcov.messages.noise import NoiseModel
from realcov.messages.realism import RecentRealism
from realcov.messages.tuning import Tuning
from realcov.orbit.ephemeris import Segments
from realcov.orbit.numerical.arcs import Interval
from realcov.settings import OperatorSettings, TuningMethod, TuningMode, WeatherSettings
from realcov.tracking.alerts import AlertState
from realcov.tracking.operator.assembly import Pending
from realcov.tracking.operator.prediction import untuned
from realcov.tracking.operator.sources import Coefficients, Kind, Source
from realcov.tracking.operator.window import Window
from realcov.tracking.weather.outlook import differ

SOURCE = "operator"

_MATERIAL_SIGMAS = 0.5  # a move along the track that is worth publishing


class Tuned(Struct, frozen=True):
    model: NoiseModel
    widening: float
    kind: Kind
    method: TuningMethod
    reference: Reference
    pivot: datetime  # predictions issued before it are assessed again with `model`


class Proposal(Struct, frozen=True):
    tuning: Tuning
    kind: Kind


class Published(Struct, frozen=True):
    """Enough of the newest prediction to tell whether another differs from it."""

    in_track_m2: tuple[float, ...] = ()  # at the ages of its budget
    position_m: tuple[float, ...] = ()  # at the last of them
    weather_sigma_m: float = 0.0

    def differs_from(self, before: "Published", rules: WeatherSettings) -> bool:
        if len(self.in_track_m2) != len(before.in_track_m2):
            return True
        moved_m = math.dist(self.position_m, before.position_m)
        if moved_m > _MATERIAL_SIGMAS * math.sqrt(before.in_track_m2[-1]):
            return True
        return differ(before.in_track_m2, self.in_track_m2, rules)


class Track(Struct, frozen=True):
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
    latest: Source | None = None
    published_id: str | None = None
    published: Published = Published()
    window: Window = ()

    realism: RecentRealism = RecentRealism()
    alert: AlertState = AlertState()
    mode: TuningMode | None = None  # None: the `operator.tuning` setting
    tuned: Tuned | None = None
    proposal: Proposal | None = None
    tried_on: date | None = None

    @property
    def reference(self) -> Reference:
        return "definitive" if self.definitive else "later_predictions"

    @property
    def manoeuvres(self) -> tuple[Interval, ...]:
        return self.declared + self.detected

    @property
    def assessed_kind(self) -> Kind | None:
        """If several kinds of input come each day, the one that the window takes is tuned."""
        return self.window[-1].kind if self.window else None

    def tuning_for(self, kind: Kind) -> Tuned | None:
        return self.tuned if self.tuned and self.tuned.kind == kind else None

    def model_for(self, kind: Kind, rules: OperatorSettings) -> NoiseModel:
        tuned = self.tuning_for(kind)
        return tuned.model if tuned else untuned(kind, rules)
