import numpy as np
import pytest
from numpy.testing import assert_allclose

from realcov.messages.noise import NoiseModel
from realcov.realism.noise import PROPAGATED_TERMS, weights_of
from realcov.realism.tuning import Prior, Samples, joint_fit, widening
from realcov.utc import DAY_S

DIAGONAL = [0, 3, 5]
ONES = NoiseModel(
    process_ric_m2_s3=(1, 1, 1),
    drag_sigma_percent=100,
    in_track_acceleration_sigma_m_s2=1,
    floor_ric_m=(1, 1, 1),
    growth_ric_m_per_day=(1, 1, 1),
    weather_variance_scale=1,
)


def fitted(samples, known_drag=False):
    return joint_fit(samples, np.full(len(samples.days), 1 / 70), Prior(ONES, known_drag))


def simulated(random):
    """Twelve predictions. As in orbit, the terms are powers of age and hard to tell apart."""
    ages_days = np.tile(np.linspace(0.05, 3.5, 70), 12)
    powers = np.array([(0, 2, 0), (1, 1, 1), (1, 3, 1), (1, 1, 1), (2, 4, 0), (2, 4, 1), (2, 5, 1)])
    propagated = np.zeros((len(ages_days), PROPAGATED_TERMS, 6))
    sizes = 10 ** random.uniform(-3, 0, powers.shape)
    propagated[..., DIAGONAL] = sizes * ages_days[:, None, None] ** powers
    sigmas_m = 1 + np.array([1, 30, 2]) * ages_days[:, None] ** [1, 1.7, 0.5]
    errors_m = sigmas_m * random.standard_t(4, sigmas_m.shape)
    ages_s, days = ages_days * DAY_S, np.repeat(np.arange(12), 70)
    return Samples(errors_m, propagated, ages_s, days)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_in_its_inputs_does_not_move_the_joint_fit(seed):
    random = np.random.default_rng(seed)
    samples = simulated(random)
    noise = random.normal(1, 1e-10, samples.propagated.shape)
    rounded = samples._replace(propagated=samples.propagated * noise)
    first, second = (weights_of(fitted(given)) @ samples.terms for given in (samples, rounded))
    assert_allclose(first[:, DIAGONAL], second[:, DIAGONAL], rtol=1e-4)


def test_a_few_quiet_days_do_not_remove_the_weather_s_term_when_the_drag_is_known():
    samples = simulated(np.random.default_rng(0))
    quiet = samples._replace(errors_ric_m=samples.errors_ric_m / 100).where(samples.days < 2)
    assert fitted(quiet, known_drag=True).weather_variance_scale > 0.1
    assert fitted(quiet).weather_variance_scale < 0.1


def test_a_fit_is_widened_for_few_days_or_a_heavy_tail_and_hardly_otherwise():
    random = np.random.default_rng(0)
    normal = random.chisquare(3, 10_000)
    assert widening(normal, 200) == pytest.approx(1, abs=0.01)
    assert widening(np.empty(0), 3.5) == pytest.approx(np.sqrt(2))
    assert widening(normal / random.chisquare(3, 10_000) * 3, 200) == 1.2
