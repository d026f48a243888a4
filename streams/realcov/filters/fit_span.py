"""The span of days to which an object's element sets are fitted, and the error that it leaves.

A fit absorbs the part of SGP4's lunar error that looks like an offset and a drift in phase over
its span. That drift becomes a false size, which rises and falls with the month: strongly for a
short span, and hardly at all for a long one. So the steps in size tell the span, and the span tells
how much of the lunar error is left in each set. A steady growth in size, such as Earth's resonance
gives a 12-hour orbit, leaves an error in the same way.
"""

import math
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, polynomial, ranked
from realcov.filters.steps import Rows
from realcov.kernels import kernel
from realcov.orbit import lunar
from realcov.orbit.matrices import add_scaled, solved
from realcov.orbit.relative import PHASE, SIZE
from realcov.orbit.trajectory import Trajectory

# Each span's middle and half its length, in days from the epoch. Today's public sets are fitted to
# a prediction that runs as far ahead as back, mostly by 5 or 12 days. Older ones end at the epoch.
_SPANS_DAYS = np.array([(0, 2), (0, 5), (0, 12), (0, 20), (-7, 7), (-15, 15)], dtype=float)
# About how common each is, in geosynchronous orbits and in others.
_GEO_PRIOR = np.array([0.02, 0.8, 0.02, 0.1, 0.03, 0.03])
_OTHER_PRIOR = np.array([0.02, 0.22, 0.7, 0.02, 0.02, 0.02])
_EARLIEST_DAYS, _LATEST_DAYS = -31.0, 21.0  # that any span reaches

_HISTORY_DAYS, _LEAST_STEPS = 70.0, 5
_SHORTEST_STEP_DAYS = 0.5  # A shorter one is mostly rounding.
_EVIDENCE_PER_STEP = 0.5  # Consecutive sets share most of their observations.
_LEAST_SCATTER_M_PER_DAY = 0.01
_MOST_GROWTH_M_PER_DAY = 10.0  # Resonance gives up to 7. More is thrust or drag.
_POWERS, _NODE_DAYS = 5, 2  # A quartic through every second day follows a week of the motion.
_SPREAD_AGES_DAYS = 0.0, 1.75, 3.5


class FitError(NamedTuple):
    """The real orbit less an element set's, as far as it can be told, in relative elements."""

    offset_m: Floats  # (5, 6): the mean over the spans, as coefficients of t⁰, t¹, ... in days
    spread_m2: Floats  # (6, 6): the covariance between the spans, over the first days
    probabilities: Floats  # of each span

    @property
    def mean_square_m2(self) -> Floats:
        """The covariance about zero, for a prediction that does not apply the offset."""
        return self.spread_m2 + _mean_square_m2(self.offset_m)


def fit_error(trajectory: Trajectory, steps: Rows) -> FitError:
    """Weigh the spans by the object's steps in size, the last of which led to this element set."""
    elements = trajectory.elements
    history_days = min(sum(steps.days.tolist()), _HISTORY_DAYS)
    ages_days, motion_m = lunar.missed_motion(
        trajectory, _EARLIEST_DAYS - history_days, _LATEST_DAYS
    )
    prior, lag = _GEO_PRIOR if elements.regime == "geo" else _OTHER_PRIOR, elements.lag_per_day
    return FitError(*_weighed(ages_days, motion_m, steps.days, steps.sizes_m, lag, prior))


@kernel
def _weighed(
    ages_days: Floats, motion_m: Floats, days: Floats, sizes_m: Floats, lag: float, prior: Floats
) -> tuple[Floats, Floats, Floats]:
    """The fields of a `FitError`."""
    offsets_m, evidence = _by_span(ages_days, motion_m, days, sizes_m, lag)
    best, total, probabilities = -math.inf, 0.0, np.zeros(len(prior))
    for span in range(len(prior)):
        best = max(best, evidence[span])
    for span in range(len(prior)):
        probabilities[span] = prior[span] * math.exp(_EVIDENCE_PER_STEP * (evidence[span] - best))
        total += probabilities[span]
    mean_m, spread_m2 = np.zeros((_POWERS, 6)), np.zeros((6, 6))
    for span in range(len(prior)):
        probabilities[span] /= total
        add_scaled(mean_m, probabilities[span], offsets_m[span])
    for span in range(len(prior)):
        add_scaled(offsets_m[span], -1.0, mean_m)
        add_scaled(spread_m2, probabilities[span], _mean_square_m2(offsets_m[span]))
    add_scaled(mean_m, 1.0, _curve_m(ages_days, motion_m))
    return mean_m, spread_m2, probabilities


@kernel
def _mean_square_m2(offset_m: Floats) -> Floats:
    """Of an offset with these coefficients, over the first days."""
    total_m2 = np.zeros((6, 6))
    for age_days in _SPREAD_AGES_DAYS:
        then_m = polynomial(offset_m, age_days)
        for i in range(6):
            for j in range(6):
                total_m2[i, j] += then_m[i] * then_m[j] / len(_SPREAD_AGES_DAYS)
    return total_m2


@kernel
def _curve_m(ages_days: Floats, motion_m: Floats) -> Floats:
    """The coefficients of the polynomial that follows the motion from the epoch on."""
    powers, values_m = np.zeros((_POWERS, _POWERS)), np.zeros((_POWERS, 6))
    for node in range(_POWERS):
        day = int(-ages_days[0]) + _NODE_DAYS * node
        for power in range(_POWERS):
            powers[node, power] = powers[node, power - 1] * ages_days[day] if power else 1.0
        for element in range(6):
            values_m[node, element] = motion_m[element, day]
    return solved(powers, values_m)


@kernel
def _by_span(
    ages_days: Floats, by_element_m: Floats, days: Floats, sizes_m: Floats, lag: float
) -> tuple[Floats, Floats]:
    """For each span, what its fit adds to the Moon's motion, and the steps' log-likelihood."""
    offsets_m, evidence = np.zeros((len(_SPANS_DAYS), _POWERS, 6)), np.zeros(len(_SPANS_DAYS))
    phases_m = by_element_m[PHASE]
    for span in range(len(_SPANS_DAYS)):
        middle, half, offset_m = _SPANS_DAYS[span, 0], _SPANS_DAYS[span, 1], offsets_m[span]
        rates = _unexplained_m_per_day(ages_days, phases_m, days, sizes_m, lag, middle, half)
        growth_m_per_day, evidence[span] = _steady_part(rates)
        # The fit takes up the mean of each element, and the drift in phase by way of the size.
        for element in range(PHASE, 6):
            offset_m[0, element] = -_line(ages_days, by_element_m[element], middle, half)[0]
        slope = _line(ages_days, phases_m, middle, half)[1]
        # A steady growth in size bends the phase into a parabola, of which it takes up a line.
        bend = -lag * growth_m_per_day / 2
        offset_m[0, SIZE] = slope / lag - growth_m_per_day * middle
        offset_m[1, SIZE] = growth_m_per_day
        offset_m[0, PHASE] += slope * middle + bend * (middle * middle - half * half / 3)
        offset_m[1, PHASE], offset_m[2, PHASE] = -slope - 2 * bend * middle, bend
    return offsets_m, evidence


@kernel
def _line(ages_days: Floats, values_m: Floats, middle: float, half: float) -> tuple[float, float]:
    """The least-squares line through daily values over a span: its middle value and its slope."""
    total = mean_days = mean_m = square = product = 0.0
    first = max(int(middle - half - ages_days[0]), 0)
    for row in range(first, min(first + int(2 * half) + 3, len(ages_days))):
        days = ages_days[row] - middle
        weight = min(max(half + 0.5 - abs(days), 0.0), 1.0)
        total += weight
        mean_days, mean_m = mean_days + weight * days, mean_m + weight * values_m[row]
        square, product = square + weight * days * days, product + weight * days * values_m[row]
    slope = (product - mean_days * mean_m / total) / (square - mean_days * mean_days / total)
    return (mean_m - slope * mean_days) / total, slope


@kernel
def _unexplained_m_per_day(
    ages_days: Floats,
    phases_m: Floats,
    days: Floats,
    sizes_m: Floats,
    lag: float,
    middle: float,
    half: float,
) -> Floats:
    """The rate of each recent step in size, less what the Moon gives sets fitted over this span."""
    rates, count, age_days = np.zeros(len(days)), 0, 0.0
    later_slope = _line(ages_days, phases_m, middle, half)[1]
    for row in range(len(days) - 1, -1, -1):
        age_days -= days[row]
        if age_days < -_HISTORY_DAYS:
            break
        slope = _line(ages_days, phases_m, age_days + middle, half)[1]
        if days[row] > _SHORTEST_STEP_DAYS and not math.isnan(sizes_m[row]):
            rates[count] = (sizes_m[row] + (later_slope - slope) / lag) / days[row]
            count += 1
        later_slope = slope
    return rates[:count]


@kernel
def _steady_part(rates: Floats) -> tuple[float, float]:
    """The median, and the log-likelihood of the rest as Cauchy noise, which burns hardly upset."""
    if len(rates) < _LEAST_STEPS:
        return 0.0, 0.0
    median, misses = ranked(rates, len(rates), len(rates) // 2), np.zeros(len(rates))
    for row in range(len(rates)):
        misses[row] = abs(rates[row] - median)
    scale, log_likelihood = (
        ranked(misses, len(rates), len(rates) // 2) + _LEAST_SCATTER_M_PER_DAY,
        0.0,
    )
    for miss in misses:
        log_likelihood += math.log(scale / (scale * scale + miss * miss))
    return min(max(median, -_MOST_GROWTH_M_PER_DAY), _MOST_GROWTH_M_PER_DAY), log_likelihood
