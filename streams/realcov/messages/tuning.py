"""A request to tune an object, and the record of each tuning."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.assessment import Origin
from realcov.messages.common import AnyObjectId, Id, Message, Moment, Name, Simulated, Source
from realcov.messages.noise import NoiseModel
from realcov.settings import TuningMethod, TuningMode

MIN_DAYS = 8  # of predictions, below which a first tuning has `insufficient_data`


class TuneCommand(Message, frozen=True, kw_only=True, tag="tune"):
    """Apply the object's standing proposal, or else tune it now. With `mode`, only set that."""

    object_id: AnyObjectId
    request_id: Annotated[
        str, Meta(max_length=100, description="Unique to the request. The answer repeats it.")
    ]
    method: Annotated[
        TuningMethod | None, Meta(description="Null takes `operator.tuning_method`.")
    ] = None
    mode: TuningMode | None = None
    origin: Annotated[
        Origin | None,
        Meta(description="The kind of input. Null takes one that failed, else the one in force."),
    ] = None


class HeldBack(Struct, frozen=True):
    """The trial: a fit without the newest days, and the values in force, both scored on them."""

    first_day: date
    days: int
    misfit_before: Annotated[
        float, Meta(description="The mean negative log-likelihood of an error. Lower is better.")
    ]
    misfit_after: float


class Tuning(Message, frozen=True, kw_only=True, tag="tuning"):
    """One attempt to tune an object's covariances, whatever came of it."""

    id: Id
    object_id: AnyObjectId
    name: Name
    source: Source
    simulated: Simulated
    epoch: Moment
    status: Annotated[
        Literal["applied", "proposed", "rejected", "insufficient_data"],
        Meta(description="Rejected if it did not improve on the held-back days."),
    ]
    request_id: Annotated[str | None, Meta(description="Null unless a command asked for it.")]
    method: TuningMethod
    days: Annotated[int, Meta(description="How many days' predictions were fitted.")]
    before: NoiseModel
    after: NoiseModel | None = None
    widening: Annotated[
        float,
        Meta(description="The factor on the fit's sigmas, for the tail. `after` includes it."),
    ] = 1.0
    paper_sigmas_km_s2: Annotated[
        tuple[float, ...] | None,
        Meta(description="The densities of `after`, as acceleration sigmas at a 60 s step."),
    ] = None
    held_back: Annotated[
        HeldBack | None, Meta(description="Null for an automatic refit of realcov's own values.")
    ] = None
    origin: Annotated[Origin | None, Meta(description="The kind of input that it is for.")] = None
