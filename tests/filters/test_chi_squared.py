import math

import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from realcov.filters.chi_squared import chi_squared_cdf


def test_the_table_agrees_with_scipy_everywhere():
    squared = [0.0, 81.0, 1e300, math.inf, *np.random.default_rng(0).uniform(0, 10, 5_000) ** 2]
    found = [chi_squared_cdf(value) for value in squared]
    assert_allclose(found, stats.chi2(3).cdf(squared), rtol=0, atol=1e-12)
    assert math.isnan(chi_squared_cdf(math.nan))
