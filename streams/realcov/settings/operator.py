"""How an operator's orbits are predicted and tuned."""

from typing import Annotated, Literal

from msgspec import Meta

from realcov.settings.section import Section

TuningMethod = Literal["joint", "paper"]


TuningMode = Literal["automatic", "proposed"]


class OperatorSettings(Section, frozen=True):
    span_days: Annotated[float, Meta(ge=0.5, le=30)] = 7.0
    step_s: Annotated[float, Meta(ge=10, le=300)] = 60.0
    gravity_degree: Annotated[int, Meta(ge=2, le=100)] = 70
    fit_days: Annotated[float, Meta(ge=0.1, le=10)] = 2.0
    # Zaidi and Hejduk's untuned sigma of 1e-10 km/s², at their step of 60 s.
    untuned_noise_m2_s3: Annotated[float, Meta(ge=0, le=1)] = 6e-13
    burn_magnitude_percent: Annotated[float, Meta(ge=0, le=100)] = 5.0
    burn_pointing_deg: Annotated[float, Meta(ge=0, le=30)] = 1.0
    least_manoeuvre_m_s: Annotated[float, Meta(gt=0, le=1000)] = 0.001
    # Long enough for weekly arcs that come a few days after their end.
    stale_reference_days: Annotated[float, Meta(ge=1, le=30)] = 10.0
    tuning: TuningMode = "automatic"
    tuning_method: TuningMethod = "joint"
    retune_days: Annotated[int, Meta(ge=1, le=365)] = 2
    half_life_days: Annotated[float, Meta(ge=1, le=3650)] = 14.0
