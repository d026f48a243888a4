"""Each method's prediction from an estimate."""

import numpy as np

from realcov.filters import calibration
from realcov.filters.dynamics import Dynamics
from realcov.orbit import shared_error
from realcov.orbit.prediction import SHARED_ERROR, Prediction, polynomial_terms
from realcov.orbit.time import DAY_S
from realcov.settings import TleSettings
from realcov.tracking.estimate import Estimate


def predict(estimate: Estimate, settings: TleSettings) -> Prediction:
    densities_m2_s3, scatter_m2 = estimate.filter.noise(settings)
    if settings.method == "calibrated":
        offset_m, covariance_m2 = calibration.model(estimate.calibration)
        terms = polynomial_terms("calibrated", list(covariance_m2))
    else:
        state, dynamics = estimate.filter, Dynamics.around(estimate.elements)
        offset_m = np.array([state.offset_m, dynamics.drift_per_s @ state.offset_m * DAY_S])
        noise_rate = np.tensordot(densities_m2_s3, dynamics.noise_rates, 1)
        terms = (
            *polynomial_terms("initial_state", dynamics.carried(state.covariance_m2, DAY_S)),
            *polynomial_terms("process_noise", dynamics.accumulated(noise_rate, DAY_S)),
            *polynomial_terms("element_set_scatter", [scatter_m2]),
        )
    shared_m2 = shared_error.covariance_m2(estimate.elements, scatter_m2)
    terms += polynomial_terms(SHARED_ERROR, [shared_m2])
    return Prediction(estimate.elements, tuple(map(tuple, offset_m.tolist())), terms)
