"""All that is remembered about one kind of an object's inputs.

Solutions, ephemerides and fits have unlike errors, so each kind has its own window, verdict and
tuning, and none of those ever passes to another.
"""

import math
from datetime import date, datetime

from msgspec import Struct

from realcov.messages.assessment import Reference
from realcov.messages.noise import NoiseModel
from realcov.messages.realism import RecentRealism
from realcov.messages.tuning import Tuning
from realcov.realism.tail import Excess
from realcov.settings import OperatorSettings, TuningMethod, WeatherSettings
from realcov.tracking.alerts import AlertState
from realcov.tracking.operator.prediction import untuned
from realcov.tracking.operator.sources import Kind, Source
from realcov.tracking.operator.window import Window
from realcov.tracking.weather.outlook import differ

_MATERIAL_SIGMAS = 0.5  # a move along the track that is worth publishing


class Tuned(Struct, frozen=True):
    """The tuning in force."""

    model: NoiseModel
    widening: float
    kind: Kind
    method: TuningMethod
    reference: Reference
    pivot: datetime  # predictions issued before it are assessed again with `model`
    first: datetime | None = None  # when the kind was first tuned, if that was before `pivot`

    @property
    def first_at(self) -> datetime:
        return self.first or self.pivot


class Proposal(Struct, frozen=True):
    """A tuning that waits for `realcov tune`."""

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


class Series(Struct, frozen=True):
    """The predictions of one kind: the newest, the window of earlier ones, and what they showed."""

    kind: Kind
    latest: Source | None = None
    published_id: str | None = None
    published: Published = Published()
    window: Window = ()
    late_s: tuple[float, ...] = ()  # the epochs of the inputs that came too late to be used
    late_run: int = 0  # how many of those have come since the newest that was used

    realism: RecentRealism = RecentRealism()
    alert: AlertState = AlertState()
    excess: Excess = Excess()  # of the window's errors, which sets the published tail
    tuned: Tuned | None = None
    proposal: Proposal | None = None
    tried_on: date | None = None

    def model(self, rules: OperatorSettings) -> NoiseModel:
        return self.tuned.model if self.tuned else untuned(self.kind, rules)
