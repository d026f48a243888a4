"""Equation numbers are those of Bhatia et al. (2024)."""

from datetime import date

import numpy as np
import pytest

from realcov.weather.density import Places, UncertainMsis, densities
from realcov.weather.drivers import Drivers, log_normal
from realcov.weather.unscented import (
    THREE_POINT,
    TWO_POINT,
    Moments,
    SigmaPoints,
    paper_estimates,
    transform,
)

A, MEAN_X, SIGMA_X, MEAN_B, VARIANCE_B = 1.7, 3.0, 0.6, 2.0, 0.8


def outputs(function, offsets):
    means = function(MEAN_X + SIGMA_X * offsets) + MEAN_B
    return Moments(means, np.full_like(means, VARIANCE_B))


def test_two_points_give_the_linear_example_and_its_overcount_of_three_halves():
    found = paper_estimates(TWO_POINT, outputs(lambda x: A * x, TWO_POINT.offsets))
    assert found.mean == pytest.approx(A * MEAN_X + MEAN_B)
    assert found.variance == pytest.approx(A**2 * SIGMA_X**2 + VARIANCE_B)
    assert found.variance_of_mean == pytest.approx(VARIANCE_B / 2)
    assert found.overcounted_variance == pytest.approx(A**2 * SIGMA_X**2 + 1.5 * VARIANCE_B)


def test_two_points_miss_the_fourth_power_of_the_squared_example_and_three_do_not():
    mean, slope = A**2 * (MEAN_X**2 + SIGMA_X**2) + MEAN_B, 4 * A**4 * MEAN_X**2 * SIGMA_X**2
    two = paper_estimates(TWO_POINT, outputs(lambda x: (A * x) ** 2, TWO_POINT.offsets))
    assert two.mean == pytest.approx(mean)  # Eq. 33, with its misprint put right
    assert two.overcounted_variance == pytest.approx(1.5 * VARIANCE_B + slope)  # Eq. 36
    three = transform(lambda z: outputs(lambda x: (A * x) ** 2, z[:, 0]), np.eye(1))
    assert three.mean == pytest.approx(mean)
    assert three.variance == pytest.approx(VARIANCE_B + slope + 2 * A**4 * SIGMA_X**4)  # Eq. 37


def test_the_variance_of_the_variance_is_that_of_independent_draws():
    """Eq. 16 takes each point's output and the estimated mean to be independent normals."""
    given, random = outputs(lambda x: A * x, TWO_POINT.offsets), np.random.default_rng(0)
    found = paper_estimates(TWO_POINT, given)
    at_points = random.normal(given.mean, np.sqrt(given.variance), (400_000, 2))
    means = random.normal(found.mean, np.sqrt(found.variance_of_mean), (400_000, 2))
    assert ((at_points - means) ** 2).mean(axis=1).var() == pytest.approx(
        found.variance_of_variance, rel=0.02
    )


def test_the_product_of_two_correlated_inputs_has_its_closed_form():
    found = transform(
        lambda z: Moments(z.prod(axis=1), np.zeros(9)), np.array([[1, 0.6], [0.6, 1]])
    )
    assert (found.mean, found.variance) == pytest.approx((0.6, 1 + 0.6**2))


@pytest.mark.parametrize(
    ("change", "equation"),
    [
        ({"offsets": np.array([0.0, 2, -1])}, "Eq. 1"),
        ({"mean_weights": np.array([0.5, 0.1, 0.1])}, "Eq. 2"),
        ({"variance_weights": np.array([0, 1.0, 1])}, "Eq. 3"),
        ({"variance_weights": np.array([0.2, 0.4, 0.4])}, "Eq. 4"),
    ],
)
def test_sigma_points_that_break_a_constraint_are_refused(change, equation):
    with pytest.raises(ValueError, match=equation):
        SigmaPoints(**vars(THREE_POINT) | change)


@pytest.mark.parametrize(("flux", "variance"), [(73.6, 54.8), (224.7, 175.6)])
@pytest.mark.parametrize("ap_log_sigma", [0.0, 0.8])
def test_the_scenarios_of_table_1_match_a_monte_carlo(flux, variance, ap_log_sigma):
    median, log_sigma = log_normal(flux, variance**0.5)
    day, medians, sigmas = date(2003, 1, 1), [[median, 15.0]], [[log_sigma, ap_log_sigma]]
    drivers = Drivers(day, np.array(medians), np.array(sigmas), np.array([flux]), (0.9, 0.5))
    model, count, random = UncertainMsis(0.1, 0.3), 20_000, np.random.default_rng(1)
    place = np.array([[drivers.starts_s[0] + 43_200], [0], [30], [400e3]])
    found = densities(model, Places(*place), drivers)

    fluxes = random.normal(flux, variance**0.5, count)  # normal, as in the paper
    aps = np.minimum(15 * np.exp(ap_log_sigma * random.normal(size=count)), 400)
    means, variances = model(Places(*place.repeat(count, 1)), fluxes, np.full(count, flux), aps)
    sampled = random.normal(means, np.sqrt(variances))
    assert np.sqrt(found.variance[0]) == pytest.approx(sampled.std(), rel=0.03)
    assert found.mean[0] == pytest.approx(sampled.mean(), rel=0.01)
