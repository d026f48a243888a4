"""The output on the covariance topic."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.filters.disturbances import Disturbance
from realcov.messages.common import Id, Message, Moment, Name, ObjectId, Simulated, Source, Three
from realcov.messages.weather import InTrackVariance, WeatherUsed
from realcov.orbit.prediction import Prediction, Six
from realcov.realism.assessment import PassPercent, Verdict
from realcov.realism.summary import Containment


class Noise(Struct, frozen=True):
    """The noise levels in the filter when the covariance was issued."""

    process_ric_m2_s3: Annotated[
        Three, Meta(description="Spectral densities of white acceleration noise.")
    ]
    measurement_sigmas_m: Annotated[
        Six, Meta(description="The scatter of one element set, in relative elements.")
    ]
    gaussianity_p_value: Annotated[
        float | None, Meta(description="NEGA's test that its recent residues are normal.")
    ]


class Recalibration(Struct, frozen=True):
    """The tuning that an element set brought about: sigmas of the relative elements at one day."""

    errors: Annotated[int, Meta(description="How many earlier predictions it learnt from.")]
    before_m: Six
    after_m: Six


class RecentRealism(Struct, frozen=True):
    """The object's latest assessment, in brief."""

    verdict: Verdict = "insufficient_data"
    assessed_on: date | None = None
    pass_percent: PassPercent = None
    containment: Containment | None = None


class TleCovariance(Message, frozen=True, kw_only=True, tag="tle_covariance"):
    """A predicted state and covariance from an element set, for any time in its span."""

    id: Id
    object_id: ObjectId
    name: Name
    source: Source
    simulated: Simulated
    epoch: Moment
    valid_until: Annotated[
        Moment, Meta(description="Seven days on, or sooner if SGP4 has the object decay.")
    ]
    frame: Literal["EME2000"]
    position_m: Three
    velocity_m_s: Three
    covariance_si: Annotated[
        tuple[Six, ...],
        Meta(description="6x6, of position in m and velocity in m/s, at the epoch, in `frame`."),
    ]
    prediction: Prediction
    method: str
    calibrated_against: Annotated[
        str, Meta(description="What the errors were measured against: `later_element_sets`.")
    ]
    regime: str
    element_sets: Annotated[
        int, Meta(description="How many element sets the estimate has taken in since it started.")
    ]
    from_prior: Annotated[
        bool, Meta(description="True while the covariance still rests on its regime's defaults.")
    ]
    supersedes: Annotated[
        str | None, Meta(description="The id of a covariance that this one takes the place of.")
    ]
    noise: Noise
    recalibration: Annotated[
        Recalibration | None, Meta(description="Null for a first set and for uncalibrated methods.")
    ]
    disturbances: tuple[Disturbance, ...]
    realism: RecentRealism
    weather: WeatherUsed = WeatherUsed()
    in_track_budget: tuple[InTrackVariance, ...] = ()
    republished: Annotated[
        bool, Meta(description="True if only the forecast is new, and not the element set.")
    ] = False
