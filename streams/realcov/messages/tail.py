"""The distribution of a prediction's errors, which has heavier tails than a normal one."""

from typing import Annotated

from msgspec import Meta, Struct

_Positive = Annotated[float, Meta(gt=0)]


class TailAtAge(Struct, frozen=True):
    """A tail's components at one age, and the Mahalanobis distances that follow from them."""

    age_days: Annotated[float, Meta(ge=0)]
    sigma_scales: Annotated[
        tuple[_Positive, ...], Meta(description="Each component's factor on every sigma.")
    ]
    distance_99: Annotated[
        _Positive, Meta(description="Holds 99% of position errors. It is 3.37 for normal ones.")
    ]
    distance_999: Annotated[
        _Positive, Meta(description="Holds 99.9% of position errors. It is 4.03 for normal ones.")
    ]


class Tail(Struct, frozen=True):
    """A mixture of normal distributions that all have the predicted state as their mean.

    With probability `weights[k]`, the covariance is the published one times `sigma_scales[k]`
    squared. Between two of the `ages` every number is interpolated linearly, and beyond them the
    nearest holds.
    """

    weights: Annotated[
        tuple[_Positive, ...], Meta(min_length=1, description="Probabilities that add up to 1.")
    ]
    ages: Annotated[tuple[TailAtAge, ...], Meta(min_length=1, description="Youngest first.")]

    def __post_init__(self) -> None:
        if abs(sum(self.weights) - 1) > 1e-6:
            raise ValueError("a tail's weights must add up to 1")
        earlier_days = -1.0
        for age in self.ages:
            if len(age.sigma_scales) != len(self.weights):
                raise ValueError("a tail needs one sigma scale for each weight, at every age")
            if age.age_days <= earlier_days:
                raise ValueError("a tail's ages must rise")
            earlier_days = age.age_days
