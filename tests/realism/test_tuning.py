import numpy as np
import pytest
from numpy.testing import assert_allclose

from realcov.realism.noise import PROPAGATED_TERMS, position_terms
from realcov.realism.tuning import Samples, joint_fit, position_covariances
from realcov.utc import DAY_S

DIAGONAL = [0, 3, 5]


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
    return Samples(errors_m, position_terms(propagated, ages_s), ages_s, days)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_in_its_inputs_does_not_move_the_joint_fit(seed):
    random = np.random.default_rng(seed)
    samples = simulated(random)
    rounded = samples._replace(terms=samples.terms * random.normal(1, 1e-10, samples.terms.shape))
    first, second = (
        position_covariances(joint_fit(given, 14), samples.terms) for given in (samples, rounded)
    )
    assert_allclose(first[:, DIAGONAL], second[:, DIAGONAL], rtol=1e-4)
