"""What is known about the probability of one encounter."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Method = Literal["curved", "monte_carlo", "rate_3d", "straight"]
Pair = Annotated[tuple[float, ...], Meta(min_length=2, max_length=2)]


class Plane(Struct, frozen=True):
    """The encounter as seen along the relative velocity, on the principal axes of its error."""

    miss_m: Annotated[Pair, Meta(description="The secondary from the primary: major, minor axis.")]
    sigmas_m: Annotated[Pair, Meta(description="Of both objects together: major, minor axis.")]
    angle_rad: Annotated[
        float,
        Meta(description="Of the major axis, from the horizontal towards the primary's zenith."),
    ]
    floored: Annotated[
        bool, Meta(description="True if a sigma was raised to 1e-4 of the hard-body radius.")
    ]


class Indicators(Struct, frozen=True):
    """How far an encounter is from a brief, straight pass. These are NASA CARA's three tests."""

    extended: Annotated[
        float, Meta(description="Its length in orbits. 2D holds to 0.02, and curved to 0.05.")
    ]
    offset: Annotated[
        float,
        Meta(description="Orbits from closest approach to its far end. The limits are 0.01, 0.1."),
    ]
    inaccurate: Annotated[
        float,
        Meta(description="1 - smaller / larger, of the 2D and curved values. 2D holds to 0.02."),
    ]


class Trials(Struct, frozen=True):
    """The counts behind a Monte Carlo estimate."""

    hits: int
    trials: int
    interval_95: Annotated[Pair, Meta(description="Clopper and Pearson's interval.")]


class Maximum(Struct, frozen=True):
    """The highest probability that one factor on all sigmas of both objects could give."""

    pc: float
    sigma_scale: Annotated[
        float, Meta(description="That factor. It is 0 if the miss is inside the hard body.")
    ]
    diluted: Annotated[
        bool, Meta(description="True if smaller sigmas would give a higher probability.")
    ]


class CollisionProbability(Struct, frozen=True, kw_only=True):
    """The probability of collision in one encounter, and how far it can be trusted."""

    pc: Annotated[float, Meta(description="The best estimate. Read `reliable` before using it.")]
    reliable: Annotated[bool, Meta(description="True if there are no `doubts`.")]
    doubts: Annotated[tuple[str, ...], Meta(description="Each reason not to trust `pc`.")]
    method: Annotated[Method, Meta(description="How `pc` was found.")]
    pc_2d: Annotated[
        float | None,
        Meta(description="The usual straight-line value. Null if there is no relative velocity."),
    ]
    pc_2d_valid: Annotated[bool, Meta(description="True if it passes all three `indicators`.")]
    indicators: Annotated[
        Indicators | None, Meta(description="Null if the curved estimate found no solution.")
    ]
    monte_carlo: Annotated[Trials | None, Meta(description="Null for the other methods.")]
    maximum: Annotated[Maximum | None, Meta(description="Null unless the method is `curved`.")]
    plane: Annotated[
        Plane | None, Meta(description="The curved estimate's if that is the method, else 2D's.")
    ]
    hard_body_radius_m: Annotated[float, Meta(description="Of both objects together.")]
    miss_distance_m: float
    relative_speed_m_s: float
