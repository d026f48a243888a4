"""The weights of an operator's error model, as tunings and covariances carry them."""

from typing import Annotated

from msgspec import Meta, Struct

from realcov.messages.common import Three


class NoiseModel(Struct, frozen=True, kw_only=True):
    """Triples are radial, in-track and cross-track."""

    input_variance_scale: Annotated[
        float, Meta(description="The factor on the covariance that came with the input.")
    ] = 1.0
    process_ric_m2_s3: Annotated[
        Three, Meta(description="Spectral densities of white acceleration noise.")
    ] = (0.0, 0.0, 0.0)
    drag_sigma_percent: float = 0.0
    in_track_acceleration_sigma_m_s2: float = 0.0
    floor_ric_m: Three = (0.0, 0.0, 0.0)
    growth_ric_m_per_day: Three = (0.0, 0.0, 0.0)
    weather_variance_scale: Annotated[
        float, Meta(description="The factor on the covariance from the drivers and density model.")
    ] = 0.0
