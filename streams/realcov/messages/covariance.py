"""The output on the covariance topic."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.common import (
    Id,
    Message,
    Moment,
    Name,
    ObjectId,
    Simulated,
    Six,
    Source,
    Three,
)
from realcov.messages.prediction import TlePrediction
from realcov.messages.realism import RecentRealism
from realcov.messages.scope import VerdictScope
from realcov.messages.tail import Tail
from realcov.messages.weather import InTrackVariance, WeatherUsed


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


class Disturbance(Struct, frozen=True):
    """A jump in an object's element sets. A suspected one is reported again once it is settled."""

    kind: Literal["suspected", "manoeuvre", "bad_element_set"]
    after: Annotated[
        datetime, Meta(tz=True, description="The last quiet set. One burn's jumps share it.")
    ]
    at: Annotated[datetime, Meta(tz=True, description="The epoch of the set that jumped.")]
    jump_m: Annotated[
        Six | None, Meta(description="In relative elements. Null if too large to measure.")
    ]
    delta_v_m_s: Annotated[
        float | None, Meta(description="Roughly, the burn that changes size and tilt by this much.")
    ]


class Recalibration(Struct, frozen=True):
    """The tuning that an element set brought about: sigmas of the relative elements at one day."""

    errors: Annotated[int, Meta(description="How many earlier predictions it learnt from.")]
    before_m: Six
    after_m: Six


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
    prediction: TlePrediction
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
    scope: Annotated[VerdictScope | None, Meta(description="What `realism` covers.")] = None
    tail: Annotated[
        Tail | None, Meta(description="The distribution of the errors about the whole covariance.")
    ] = None
    tail_without_shared_error: Annotated[
        Tail | None, Meta(description="The same, for a comparison with another element set.")
    ] = None
