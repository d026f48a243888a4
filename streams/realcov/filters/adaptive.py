"""The Kalman filter with its two noise estimators. NEGA gives the measurement noise for both."""

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.filters import asnc, kalman, nega
from realcov.filters.priors import NoiseLevels
from realcov.settings import TleSettings

# An innovation ten times its sigma is no noise that the model knows. Blending it in would leave
# the filter between two orbits.
_RESTART_SQUARED_INNOVATION = 100.0


class AdaptiveFilter(Struct, frozen=True):
    offset_m: Floats
    covariance_m2: Floats
    asnc: asnc.Asnc
    nega: nega.Nega

    def densities_m2_s3(self, settings: TleSettings) -> Floats:
        return (self.nega if settings.method == "nega" else self.asnc).densities_m2_s3

    def noise(self, settings: TleSettings) -> NoiseLevels:
        return NoiseLevels(self.densities_m2_s3(settings), self.nega.measurement_m2)


def start(prior: NoiseLevels) -> AdaptiveFilter:
    return AdaptiveFilter(
        np.zeros(6), prior.measurement_m2, asnc.start(prior.densities_m2_s3), nega.start(prior)
    )


def advance(
    state: AdaptiveFilter, interval: kalman.Interval, settings: TleSettings
) -> AdaptiveFilter:
    """Take in one element set, and estimate the noise again."""
    noise, memory = state.noise(settings), settings.noise_window_sets
    update = kalman.update(state.offset_m, state.covariance_m2, interval, *noise)
    jumped = update.squared_innovation > _RESTART_SQUARED_INNOVATION
    return AdaptiveFilter(
        np.zeros(6) if jumped else update.offset_m,
        noise.measurement_m2 if jumped else update.covariance_m2,
        asnc.advance(state.asnc, update, interval.noise_bases, memory),
        nega.advance(state.nega, interval, settings.nega_window_sets, memory),
    )


def restart(state: AdaptiveFilter) -> AdaptiveFilter:
    """Move to the newest set without learning from the step, as after a manoeuvre or a gap."""
    measurement_m2 = state.nega.measurement_m2
    return AdaptiveFilter(np.zeros(6), measurement_m2, state.asnc, nega.interrupted(state.nega))
