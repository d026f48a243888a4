import math

import msgspec
import numpy as np
import pytest
from scipy.stats import chi

from realcov.messages.tail import Tail, TailAtAge
from realcov.realism import tail
from realcov.realism.tail import Excess


def history(burn_share, burn_sigmas, days=300, seed=0):
    """Simulated: normal errors, and on some days a burn along one axis."""
    random, excess = np.random.default_rng(seed), Excess()
    for _ in range(days):
        errors = random.normal(size=(4, 3))
        errors[:, 1] += burn_sigmas * (random.random() < burn_share)
        excess = tail.learnt(excess, (errors**2).sum(axis=1), 1.0)
    return excess


def test_the_normal_distances_are_those_of_the_chi_distribution():
    assert tail.NORMAL[2:] == pytest.approx(chi.ppf([0.99, 0.999], 3))


@pytest.mark.parametrize("burns", [True, False])
@pytest.mark.parametrize("excess", [Excess(), Excess(200, 0), Excess(200, 50), Excess(200, 5000)])
def test_the_published_distances_hold_their_share_of_the_published_mixture(excess, burns):
    published = tail.fitted(excess, burns=burns)
    for age in published.ages:
        for distance, outside in ((age.distance_99, 0.01), (age.distance_999, 0.001)):
            beyond = published.weights @ chi.sf(distance / np.array(age.sigma_scales), 3)
            assert beyond == pytest.approx(outside, rel=0.005)


def test_the_tail_widens_with_both_the_rate_and_the_size_of_burns():
    quiet, some, larger, more = (
        tail.mixture_at(tail.fitted(history(*burns), burns=True), 2).distance_99
        for burns in ((0, 0), (0.03, 20), (0.03, 200), (0.1, 20))
    )
    assert chi.ppf(0.99, 3) < quiet < 4.5 < some < min(larger, more) / 1.5


def test_errors_that_were_never_scored_teach_nothing():
    assert tail.learnt(Excess(3, 1), [math.nan], 1) == tail.learnt(Excess(3, 1), [], 1)
    assert tail.learnt(Excess(), [math.nan, 9 * math.e**2], 2) == Excess(2, pytest.approx(2))


def test_a_tail_is_linear_between_its_ages_and_level_beyond_them():
    ages = TailAtAge(1, (1, 2), 4, 8), TailAtAge(3, (1, 6), 8, 20)
    found = [tail.mixture_at(Tail((0.9, 0.1), ages), days)[1:] for days in (0, 1.5, 3, 9)]
    assert found == [((1, 2), 4, 8), ((1, 3), 5, 11), ((1, 6), 8, 20), ((1, 6), 8, 20)]


@pytest.mark.parametrize(
    ("weights", "ages_days", "cause"),
    [([0.5], [0], "add up to 1"), ([0.5, 0.5], [0], "one sigma scale"), ([1], [1, 1], "rise")],
)
def test_a_tail_that_is_no_distribution_does_not_decode(weights, ages_days, cause):
    ages = [msgspec.to_builtins(TailAtAge(days, (1.0,), 3.4, 4.0)) for days in ages_days]
    with pytest.raises(msgspec.ValidationError, match=cause):
        msgspec.convert({"weights": weights, "ages": ages}, Tail)
