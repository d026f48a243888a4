import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import mahalanobis

from realcov.realism.cramer_von_mises import p_values, sigma_scale
from realcov.realism.outliers import outlying_predictions, rosner_test
from realcov.realism.residuals import Residuals
from realcov.realism.summary import containment, moments

# Rosner (1983), as worked in the NIST/SEMATECH e-Handbook of Statistical Methods, 1.3.5.17.3.
ROSNER_HUNDREDTHS = """
    -25 68 94 115 120 126 126 134 138 143 149 149 155 156 158 165 169 170 176 177 181 191 194 196
    199 206 209 210 214 215 223 224 226 235 237 240 247 254 262 264 290 292 292 293 321 326 330 359
    368 430 464 534 542 601"""


@given(st.integers(5, 400), st.floats(0.2, 5), st.integers(0, 1000))
def test_p_values_agree_with_scipy(size, scale, seed):
    squared = scale * np.random.default_rng(seed).chisquare(3, size)
    expected = stats.cramervonmises(squared, "chi2", args=(3,)).pvalue
    assert p_values(squared[:, None], 5)[0] == pytest.approx(expected, abs=2e-6)


def test_missing_samples_are_left_out_of_their_own_column_only():
    squared = np.random.default_rng(0).chisquare(3, (30, 4))
    squared[::2, 1] = squared[9:, 2] = squared[:, 3] = np.nan
    expected = [
        stats.cramervonmises(x, "chi2", (3,)).pvalue for x in (squared[:, 0], squared[1::2, 1])
    ]
    assert_allclose(p_values(squared, 10), [*expected, np.nan, np.nan], atol=2e-6)


@pytest.mark.parametrize("scale", [0.01, 1, 40])
def test_the_sigma_scale_of_exact_quantiles_is_their_scale(scale):
    quantiles = stats.chi2.ppf((np.arange(200) + 0.5) / 200, 3)
    assert sigma_scale(scale**2 * quantiles) == pytest.approx(scale, rel=1e-3)


def test_rosners_own_example_has_three_outliers_that_mask_one_another():
    values = np.array(ROSNER_HUNDREDTHS.split(), dtype=float) / 100
    test = rosner_test(values, max_outliers=10, significance=0.05)
    published = [3.118, 2.942, 3.179, 2.810, 2.815, 2.848, 2.279, 2.310, 2.101, 2.067]
    critical = [3.159, 3.151, 3.143, 3.136, 3.128, 3.120, 3.111, 3.103, 3.094, 3.085]
    assert_allclose(test.statistics, published, atol=1.1e-3)
    assert_allclose(test.critical_values, critical, atol=1.1e-3)
    assert values[test.outliers].tolist() == [6.01, 5.42, 5.34]


def test_only_errors_beyond_one_sigma_are_candidates():
    values = np.append(np.linspace(-1, 1, 28), [30, 1000])
    assert rosner_test(values, 4, 0.02).outliers.tolist() == [29, 28]
    assert outlying_predictions(values, 4, 0.02).tolist() == [29]
    assert outlying_predictions(np.ones(30), 4, 0.02).size == 0


def test_distances_moments_and_containment_agree_with_scipy():
    random = np.random.default_rng(0)
    errors, covariance = (
        random.exponential(size=(500, 3)),
        np.array([[4, 1, 0], [1, 1, 0], [0, 0, 9]]),
    )
    residuals = Residuals.of(errors, np.tile(covariance, (500, 1, 1)))
    distances = np.array([mahalanobis(e, np.zeros(3), np.linalg.inv(covariance)) for e in errors])
    assert_allclose(residuals.squared_distances, distances**2)
    assert containment(residuals).within_3_percent == pytest.approx(100 * np.mean(distances < 3))
    assert containment(residuals).distance_99 == pytest.approx(np.sort(distances)[494])
    for found, z in zip(moments(residuals), (errors / [2, 1, 3]).T, strict=True):
        assert_allclose(
            [found.mean, found.standard_deviation, found.skewness, found.kurtosis],
            [z.mean(), z.std(), stats.skew(z), stats.kurtosis(z, fisher=False)],
        )
