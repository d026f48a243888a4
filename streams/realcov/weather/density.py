"""The first tier: from uncertain drivers and an uncertain model to uncertain density."""

from collections.abc import Hashable
from typing import NamedTuple, Protocol

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats, Integers
from realcov.orbit.numerical.atmosphere import CEILING_M, nrlmsise00
from realcov.weather.drivers import AP, FLUX, Drivers
from realcov.weather.unscented import Moments, Transformed, transform

_FULL_STORM_AP = 200.0  # the Halloween storm of 2003
_LOWEST_M = 120e3  # below it, NRLMSISE-00 fails at the Ap of the outer sigma points


class Places(NamedTuple):
    tai_s: Floats
    longitude_deg: Floats
    latitude_deg: Floats
    height_m: Floats


class DensityModel(Hashable, Protocol):
    def __call__(self, places: Places, flux: Floats, mean_flux: Floats, ap: Floats) -> Moments:
        """The density in kg/m³ at each place, for that place's own indices."""


class UncertainMsis(Struct, frozen=True):
    """NRLMSISE-00, with a relative sigma that rises with Ap from the quiet value to the storm's."""

    quiet_sigma: float
    storm_sigma: float

    def __call__(self, places: Places, flux: Floats, mean_flux: Floats, ap: Floats) -> Moments:
        mean = nrlmsise00(*places, flux, mean_flux, ap)
        sigma = np.interp(ap, [0, _FULL_STORM_AP], [self.quiet_sigma, self.storm_sigma])
        return Moments(mean, (sigma * mean) ** 2)


class DensityErrors(NamedTuple):
    """For each step of a track, as fractions of the density that the prediction assumed."""

    rows: Integers  # of the drivers
    # (steps, modes): independent errors from the drivers. The first is the bias, and is certain.
    from_drivers: Floats
    persistence: Floats  # (modes,): each mode's correlation from one day to the next
    from_model: Floats  # a sigma


def densities(model: DensityModel, places: Places, drivers: Drivers) -> Transformed:
    rows = drivers.rows_at(places.tai_s)
    places = places._replace(height_m=np.clip(places.height_m, _LOWEST_M, CEILING_M))

    def at_sigma_points(normals: Floats) -> Moments:
        indices = drivers.indices(rows[:, None], normals).reshape(-1, 2)
        repeated = Places(*np.repeat(places, len(normals), axis=1))
        mean_flux = np.repeat(drivers.mean_flux[rows], len(normals))
        moments = model(repeated, indices[:, FLUX], mean_flux, indices[:, AP])
        return Moments(*(values.reshape(len(rows), -1) for values in moments))

    return transform(at_sigma_points, drivers.correlations)


def errors_of(
    density: Transformed, assumed: Floats, rows: Integers, drivers: Drivers
) -> DensityErrors:
    """By Mehler's formula, a Hermite mode of degree k keeps the kth power of a correlation."""
    modes = np.column_stack((density.mean - assumed, density.amplitudes))
    return DensityErrors(
        rows,
        modes / assumed[:, None],
        np.append(1, np.prod(np.array(drivers.persistence) ** density.orders, axis=1)),
        np.sqrt(density.model_variance) / assumed,
    )
