"""Orbits flown through sampled weather and sampled density errors, to check the two tiers."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.weather.density import DensityModel, Places
from realcov.weather.drivers import Drivers

_ERROR_STEP_S = 60.0


@dataclass(frozen=True)
class Ensemble:
    model: DensityModel
    drivers: Drivers
    half_life_s: float

    def states(
        self, epoch_s: float, state: Floats, age_s: float, forces: Forces, members: int, seed: int
    ) -> Floats:
        """Each member's state at this age. Raises `ArithmeticError` if one re-enters first."""
        random, ends = np.random.default_rng(seed), []
        for _ in range(members):
            air = self._sampled(
                epoch_s + np.arange(0, age_s + _ERROR_STEP_S, _ERROR_STEP_S), random
            )
            flown = propagate(
                epoch_s, state, np.array([age_s]), replace(forces, atmosphere=air), partials=False
            )
            if flown.reentered:
                raise ArithmeticError("a member of the ensemble re-enters")
            ends.append(flown.states[-1])
        return np.array(ends)

    def _sampled(self, times_s: Floats, random: np.random.Generator) -> "_SampledAir":
        days = len(self.drivers.medians)
        whitened = [_gauss_markov(kept, days, random) for kept in self.drivers.persistence]
        normals = np.array(np.linalg.cholesky(self.drivers.correlations) @ whitened, float).T
        errors = _gauss_markov(0.5 ** (_ERROR_STEP_S / self.half_life_s), len(times_s), random)
        return _SampledAir(self, self.drivers.indices(np.arange(days), normals), times_s, errors)


@dataclass(frozen=True)
class _SampledAir:
    ensemble: Ensemble
    indices: Floats
    times_s: Floats
    errors: Floats

    def __call__(
        self, tai_s: Floats, longitude_deg: Floats, latitude_deg: Floats, height_m: Floats
    ) -> Floats:
        drivers = self.ensemble.drivers
        rows, places = drivers.rows_at(tai_s), Places(tai_s, longitude_deg, latitude_deg, height_m)
        flux, ap = self.indices[rows].T
        mean, variance = self.ensemble.model(places, flux, drivers.mean_flux[rows], ap)
        # Log-normal with the model's mean and variance, so that no density is negative.
        log_variance = np.log1p(variance / mean**2)
        normals = np.interp(tai_s, self.times_s, self.errors)
        return mean * np.exp(np.sqrt(log_variance) * normals - log_variance / 2)


def _gauss_markov(kept: float, count: int, random: np.random.Generator) -> Floats:
    shocks = random.normal(size=count)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return np.array(scipy.signal.lfilter([1], [1, -kept], shocks))
