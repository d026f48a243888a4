"""The operator path's output on the covariance topic."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.assessment import Origin, Reference
from realcov.messages.common import AnyObjectId, Id, Moment, Name, Simulated, Source
from realcov.messages.ephemeris import Points
from realcov.messages.noise import NoiseModel
from realcov.messages.realism import RecentRealism
from realcov.messages.tail import Tail
from realcov.messages.weather import InTrackVariance, WeatherUsed
from realcov.settings import TuningMethod

CoefficientSource = Literal["solution", "fit", "default"]


class ForcesUsed(Struct, frozen=True):
    gravity_degree: int
    drag_m2_kg: Annotated[float, Meta(description="Cd A / m.")]
    radiation_m2_kg: Annotated[float, Meta(description="Cr A / m.")]
    coefficients_from: CoefficientSource
    space_weather: Annotated[
        str, Meta(description="As `weather.basis`. `climatology` is F10.7 = 140 and Ap = 15.")
    ]
    manoeuvres: Annotated[int, Meta(description="Planned burns within the span.")]


class EphemerisCovariance(Points, frozen=True, kw_only=True, tag="ephemeris_covariance"):
    """Part of a predicted ephemeris with covariance. Every part repeats what describes it."""

    id: Id
    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    valid_until: Moment
    reenters: Annotated[bool, Meta(description="True if it ends early, at a height of 100 km.")]
    origin: Annotated[Origin, Meta(description="The input that the trajectory comes from.")]
    input_id: Annotated[
        str, Meta(description="The input's `ephemeris_id`, or a digest of the solution.")
    ]
    forces: Annotated[
        ForcesUsed | None, Meta(description="Null if the trajectory is the operator's own.")
    ]
    method: Annotated[
        TuningMethod | Literal["untuned"],
        Meta(description="An untuned covariance rests on defaults or on the input alone."),
    ]
    tuned_at: Moment | None
    noise: NoiseModel
    calibrated_against: Annotated[Reference | None, Meta(description="Null if untuned.")]
    supersedes: Annotated[
        str | None,
        Meta(description="The `ephemeris_id` that this repeats with a new tuning or forecast."),
    ]
    realism: RecentRealism
    weather: WeatherUsed = WeatherUsed()
    in_track_budget: tuple[InTrackVariance, ...] = ()
    tail: Annotated[
        Tail | None, Meta(description="How far the errors reach. It holds until a manoeuvre.")
    ] = None
