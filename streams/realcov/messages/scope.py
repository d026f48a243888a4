"""What the verdict on a TLE covariance covers."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.common import Three
from realcov.messages.realism import Realism

TleReference = Literal["later_element_sets", "definitive"]


class VerdictScope(Struct, frozen=True):
    """What a verdict was tested against, and how much of the covariance that test could see."""

    reference: Annotated[
        TleReference,
        Meta(description="Definitive orbits test all of it. Later sets miss the shared error."),
    ]
    untested_variance_percent: Annotated[
        float,
        Meta(
            description="The share of the position variance at one day that was not tested. "
            "It is 100 while there is no verdict."
        ),
    ]
    regime_checked: Annotated[
        bool, Meta(description="True if the shared error was checked on real orbits of this kind.")
    ]
    widened_bins: Annotated[
        bool, Meta(description="True if the element sets are too sparse for `tle.bin_hours`.")
    ] = False
    merged_sets: Annotated[
        bool, Meta(description="True if they are so sparse that all days were tested as one set.")
    ] = False


class TleDetail(Struct, frozen=True):
    """What an assessment of a TLE track says beside its verdict."""

    scope: VerdictScope
    other_reference: Annotated[
        Realism | None,
        Meta(description="With definitive orbits: the test that did not give the verdict."),
    ] = None
    shared_error_scales: Annotated[
        Three | None,
        Meta(
            description="The factors on the shared error's radial, in-track and cross-track "
            "sigmas, once a failure against definitive orbits has corrected them."
        ),
    ] = None
