"""How heavy an object's errors are in the tail, and the mixture that is published for them.

The mixture has three normal components. The core is the covariance itself, the wide one holds the
days on which that is too small, and the rare one holds burns that nobody announced. Their weights
are the same for every object. Their widths follow the object's own `Excess`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.filters.chi_squared import chi_squared_cdf
from realcov.kernels import kernel
from realcov.messages.tail import Tail, TailAtAge

WEIGHTS = (0.947, 0.05, 0.003)
AGES_DAYS = (0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0)

_CORE_DISTANCE = 3.0
_MOST_EXCESS = 5.0  # so that one absurd error counts for no more than a large burn
_MEMORY_DAYS = 200.0
_PRIOR_MEAN_SQUARE, _PRIOR_DAYS = 0.05, 10.0
# The logarithm of a component's sigma scale is a + b u + (c + d u) rms, where u is the logarithm
# of the age over the middle age. Each row has the least quantile loss on 68 real TLE histories.
_WIDE = (0.3, -0.4, 4.3, 2.2)
_BURN = (3.6, 1.3, 3.2, 0.0)
_AGE_SHIFT_DAYS, _MIDDLE_AGE_DAYS, _OLDEST_AGE_DAYS = 0.5, 2.0, 7.0
_STEPS = 1 << 16  # of the logarithmic grid on which a distance is found
_FAR_OUT = 9.0  # in sigmas, where a component has no density left


class Excess(Struct, frozen=True):
    """How far an object's errors have gone beyond distance 3, as the logarithm of the ratio.

    Errors within that distance count as zero, so the mean square grows with both the rate and the
    size of the object's burns and other surprises. It fades over 200 days.
    """

    days: float = 0.0  # of errors learnt from, less what has faded
    sum_of_squares: float = 0.0  # of each day's mean

    @property
    def rms(self) -> float:
        """The root mean square, which starts from that of a typical object."""
        prior = _PRIOR_DAYS * _PRIOR_MEAN_SQUARE
        return math.sqrt((self.sum_of_squares + prior) / (self.days + _PRIOR_DAYS))


class Mixture(NamedTuple):
    """A tail at one age: normal components with the covariance times each sigma scale squared."""

    weights: tuple[float, ...]
    sigma_scales: tuple[float, ...]
    distance_99: float
    distance_999: float


NORMAL = Mixture((1.0,), (1.0,), 3.3682141752187276, 4.033142223656156)


def learnt(excess: Excess, squared_distances: Sequence[float] | Floats, days: float) -> Excess:
    """Take in the squared distances of errors that stand for so many days of predictions.

    They must be those of the covariances as they were published. NaN is ignored.
    """
    squared = np.asarray(squared_distances, dtype=float).ravel()
    mean_square, count = _mean_square_excess(squared)
    if not count:
        return excess
    kept = math.exp(-days / _MEMORY_DAYS)
    return Excess(kept * excess.days + days, kept * excess.sum_of_squares + days * mean_square)


def fitted(excess: Excess, ages_days: Sequence[float] = AGES_DAYS, *, burns: bool) -> Tail:
    """The tail of an object's next prediction.

    `burns` says whether its errors can include burns that the prediction did not know of. Without
    them, the rare component is as much wider than the wide one as that is than the core.
    """
    return tail_of(sigma_scales(excess.rms, np.array(ages_days, float), burns=burns), ages_days)


def sigma_scales(excess_rms: float, ages_days: Floats, *, burns: bool) -> Floats:
    """The components' factors on the sigmas, with a row for each age."""
    return _sigma_scales(excess_rms, ages_days, burns)


def tail_of(scales: Floats, ages_days: Sequence[float]) -> Tail:
    """The mixture with a row of sigma scales for each age, from the narrowest to the widest."""
    rows = zip(ages_days, _with_distances(scales).tolist(), strict=True)
    ages = [TailAtAge(age, (a, b, c), at_99, at_999) for age, (a, b, c, at_99, at_999) in rows]
    return Tail(WEIGHTS, tuple(ages))


def mixture_at(tail: Tail, age_days: float) -> Mixture:
    """Evaluate a published tail at any age."""
    early, late, share = _around(tail, age_days)
    pairs = zip(early.sigma_scales, late.sigma_scales, strict=True)
    scales = tuple(first + share * (second - first) for first, second in pairs)
    return Mixture(tail.weights, scales, *distances_at(tail, age_days))


def distances_at(tail: Tail | None, age_days: float) -> tuple[float, float]:
    """Those that hold 99% and 99.9%. A message without a tail claims that its errors are normal."""
    if tail is None:
        return NORMAL.distance_99, NORMAL.distance_999
    early, late, share = _around(tail, age_days)
    return (
        early.distance_99 + share * (late.distance_99 - early.distance_99),
        early.distance_999 + share * (late.distance_999 - early.distance_999),
    )


def _around(tail: Tail, age_days: float) -> tuple[TailAtAge, TailAtAge, float]:
    """The listed ages on either side, and the share of the way from one to the other."""
    early = tail.ages[0]
    for late in tail.ages:
        if age_days < late.age_days:
            gap_days = late.age_days - early.age_days
            return early, late, (age_days - early.age_days) / gap_days if gap_days else 0.0
        early = late
    return early, early, 0.0


@kernel
def _mean_square_excess(squared_distances: Floats) -> tuple[float, int]:
    total, count = 0.0, 0
    for squared in squared_distances:
        count += not math.isnan(squared)
        if squared > _CORE_DISTANCE * _CORE_DISTANCE:
            total += min(math.log(math.sqrt(squared) / _CORE_DISTANCE), _MOST_EXCESS) ** 2.0
    return total / max(count, 1), count


@kernel
def _sigma_scales(rms: float, ages_days: Floats, burns: bool) -> Floats:
    scales = np.zeros((len(ages_days), len(WEIGHTS)))
    rms = min(rms, 1.0)  # which is beyond every object that the rows were fitted to
    for row in range(len(ages_days)):
        shifted_days = min(ages_days[row], _OLDEST_AGE_DAYS) + _AGE_SHIFT_DAYS
        u = math.log(shifted_days / (_MIDDLE_AGE_DAYS + _AGE_SHIFT_DAYS))
        wide = max(_WIDE[0] + _WIDE[1] * u + (_WIDE[2] + _WIDE[3] * u) * rms, 0.0)
        rare = _BURN[0] + _BURN[1] * u + (_BURN[2] + _BURN[3] * u) * rms if burns else 2 * wide
        scales[row, 0], scales[row, 1], scales[row, 2] = (
            1.0,
            math.exp(wide),
            math.exp(max(rare, wide)),
        )
    return scales


@kernel
def _with_distances(scales: Floats) -> Floats:
    """Each row's scales and then its two distances, all to three decimals."""
    rows = np.zeros((len(scales), len(WEIGHTS) + 2))
    for row in range(len(scales)):
        for component in range(len(WEIGHTS)):
            rows[row, component] = scales[row, component]
        rows[row, -2], rows[row, -1] = _distance(scales[row], 0.99), _distance(scales[row], 0.999)
        for column in range(len(WEIGHTS) + 2):
            rows[row, column] = np.rint(1000 * rows[row, column]) / 1000
    return rows


@kernel
def _distance(scales: Floats, probability: float) -> float:
    """The Mahalanobis distance within which the mixture has this probability."""
    least = 3 * scales[0]
    step = math.log(5 * scales[-1] / least) / _STEPS
    below, above, guess = 0, _STEPS, _STEPS // 2
    while above - below > 1:
        held, slope = _held(scales, least * math.exp(guess * step))
        below, above = (guess, above) if held < probability else (below, guess)
        # Newton's method on the logarithm of what is left outside, or else bisection.
        outside = max(1 - held, 1e-12)
        place = guess + math.log(outside / (1 - probability)) * outside / (slope * step + 1e-300)
        inside = below <= place <= above
        guess = min(max(int(place), below + 1), above - 1) if inside else (below + above) // 2
    distance: float = least * math.exp((below + 0.5) * step)
    return distance


@kernel
def _held(scales: Floats, distance: float) -> tuple[float, float]:
    """The mixture's probability within a distance, and its slope by the distance's logarithm."""
    held = slope = 0.0
    for component in range(len(WEIGHTS)):
        sigmas = distance / scales[component]
        held += WEIGHTS[component] * chi_squared_cdf(sigmas * sigmas)
        if sigmas < _FAR_OUT:
            slope += WEIGHTS[component] * sigmas * sigmas * sigmas * math.exp(-sigmas * sigmas / 2)
    return held, math.sqrt(2 / math.pi) * slope
