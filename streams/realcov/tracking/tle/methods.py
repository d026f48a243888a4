"""Each method's prediction from an estimate."""

import numpy as np

from realcov.arrays import Floats
from realcov.filters import calibration
from realcov.filters.dynamics import Dynamics
from realcov.filters.priors import NoiseLevels
from realcov.messages.common import Six
from realcov.messages.elements import MeanElements
from realcov.messages.prediction import SHARED_ERROR, TlePrediction
from realcov.orbit import shared_error
from realcov.orbit.prediction import polynomial_terms
from realcov.settings import TleSettings
from realcov.tracking.tle import drag
from realcov.tracking.tle.estimate import Estimate
from realcov.utc import DAY_S


def predict(estimate: Estimate, settings: TleSettings) -> TlePrediction:
    elements, state = estimate.elements, estimate.filter
    noise = state.noise(settings)
    if settings.method == "calibrated":
        offset_m, covariance_m2 = calibration.model(estimate.calibration)
        terms = polynomial_terms("calibrated", covariance_m2)
        rows = _rows(offset_m)
    else:
        filtered = filter_prediction(elements, state.offset_m, state.covariance_m2, noise)
        rows, terms = filtered.offset_m, filtered.terms
    shared_m2 = shared_error.covariance_m2(elements, noise.measurement_m2)
    terms += drag.terms(estimate.drag_m2, elements.lag_per_day, settings.method == "calibrated")
    return TlePrediction(elements, rows, terms + polynomial_terms(SHARED_ERROR, shared_m2[None]))


def filter_prediction(
    elements: MeanElements, offset_m: Floats, covariance_m2: Floats, noise: NoiseLevels
) -> TlePrediction:
    """Φ P Φᵀ + Σ qᵢ Bᵢ, and the scatter of the later set that it will be compared with."""
    dynamics = Dynamics.around(elements)
    noise_rate = np.tensordot(noise.densities_m2_s3, dynamics.noise_rates, 1)
    return TlePrediction(
        elements,
        _rows(np.array([offset_m, dynamics.drift_per_s @ offset_m * DAY_S])),
        polynomial_terms("initial_state", dynamics.carried(covariance_m2, DAY_S))
        + polynomial_terms("process_noise", dynamics.accumulated(noise_rate, DAY_S))
        + polynomial_terms("element_set_scatter", [noise.measurement_m2]),
    )


def _rows(offset_m: Floats) -> tuple[Six, ...]:
    return tuple(map(tuple, offset_m.tolist()))
