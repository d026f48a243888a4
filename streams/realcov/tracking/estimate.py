"""What an object's element sets have taught so far, and the prediction that follows from it."""

import numpy as np
from msgspec import Struct

from realcov.filters import asnc
from realcov.filters.dynamics import Dynamics
from realcov.filters.kalman import Interval
from realcov.filters.priors import PRIORS
from realcov.messages.covariance import Noise
from realcov.orbit.elements import MeanElements
from realcov.orbit.prediction import Prediction, polynomial_terms
from realcov.orbit.time import DAY_S
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.settings import TleSettings

_SETS_TO_LEAVE_PRIOR = 10


class Estimate(Struct, frozen=True):
    elements: MeanElements
    element_sets: int
    filter: asnc.Asnc

    @property
    def from_prior(self) -> bool:
        return self.element_sets < _SETS_TO_LEAVE_PRIOR


def advance(earlier: Estimate | None, later: Trajectory, settings: TleSettings) -> Estimate:
    """Take in an element set. If the last one cannot be carried to it, start afresh."""
    prior = PRIORS[later.elements.regime]
    try:
        interval = Interval.between(Trajectory(earlier.elements), later) if earlier else None
    except PropagationError:
        interval = None
    if earlier is None or interval is None:
        return Estimate(later.elements, 1, asnc.start(*prior))
    state = asnc.advance(earlier.filter, interval, prior.measurement_m2, settings.noise_window_sets)
    return Estimate(later.elements, earlier.element_sets + 1, state)


def predict(estimate: Estimate) -> Prediction:
    state, dynamics = estimate.filter, Dynamics.around(estimate.elements)
    drift_m = dynamics.drift_per_s @ state.offset_m * DAY_S
    noise_rate = np.tensordot(state.densities_m2_s3, dynamics.noise_rates, 1)
    scatter_m2 = PRIORS[estimate.elements.regime].measurement_m2
    return Prediction(
        estimate.elements,
        (tuple(state.offset_m.tolist()), tuple(drift_m.tolist())),
        polynomial_terms("initial_state", dynamics.carried(state.covariance_m2, DAY_S))
        + polynomial_terms("process_noise", dynamics.accumulated(noise_rate, DAY_S))
        + polynomial_terms("element_set_scatter", [scatter_m2]),
    )


def noise(estimate: Estimate) -> Noise:
    sigmas_m = np.sqrt(PRIORS[estimate.elements.regime].measurement_m2.diagonal())
    return Noise(tuple(estimate.filter.densities_m2_s3.tolist()), tuple(sigmas_m.tolist()))
