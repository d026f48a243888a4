from datetime import date

import numpy as np
import pytest

import halloween
from realcov.weather import decay
from realcov.weather.density import DensityErrors, Places, UncertainMsis, densities
from realcov.weather.drivers import Drivers


@pytest.mark.parametrize(("minutes", "sigma_km"), [(18, 4.26), (180, 12.9), (np.inf, 33.3)])
def test_the_halloween_storm_gives_the_sigmas_of_an_independent_propagator(
    shared, minutes, sigma_km
):
    found_m = halloween.linear_sigma_m(halloween.drivers(shared), 60 * minutes)
    assert found_m / 1e3 == pytest.approx(sigma_km, rel=0.05)


def test_uncertain_drivers_give_the_spread_of_a_small_ensemble(shared):
    """`benchmarks/weather_transform.py` has the full span and 1,000 members."""
    drivers = halloween.drivers(shared, (0.3, 0.7))
    linear_m = halloween.linear_sigma_m(drivers, 1_080, days=1)
    assert linear_m > 1.5 * halloween.linear_sigma_m(halloween.drivers(shared), 1_080, days=1)
    assert linear_m == pytest.approx(halloween.ensemble_sigma_m(drivers, 1_080, 120, 1), rel=0.15)


def test_a_steady_error_lags_as_half_t_squared_and_a_white_one_as_t_cubed_over_three():
    days, ones = np.arange(8), np.ones(8)
    errors = DensityErrors(days, 0.2 * ones[:, None], np.ones(1), 0.1 * ones)
    steady, white = decay.lag_variances(errors, 0.0, half_life_s=1.0)[:, -1]
    assert steady == pytest.approx((0.2 * 7**2 / 2) ** 2)
    assert white == pytest.approx(0.1**2 * 0.125 * 7**3 / 3, rel=1e-3)


def test_wild_drivers_give_no_negative_index_and_a_finite_density():
    medians, sigmas = np.array([[390.0, 300.0]]), np.array([[1.0, 3.0]])
    drivers = Drivers(date(2024, 5, 11), medians, sigmas, np.array([180.0]), (0.9, 0.5), 0.5)
    assert drivers.indices(np.array([0]), np.array([-9.0, -9.0])).min() >= 0
    places = Places(drivers.starts_s.repeat(3), np.zeros(3), np.zeros(3), np.array([1e5, 4e5, 3e6]))
    assert np.isfinite(densities(UncertainMsis(0.1, 0.3), places, drivers).variance).all()
