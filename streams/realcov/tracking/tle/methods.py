"""A track's prediction: that of the chosen method, with the shared error added."""

import numpy as np

from realcov.arrays import Floats, unstacked
from realcov.filters import calibration
from realcov.filters.dynamics import Dynamics
from realcov.filters.priors import NoiseLevels
from realcov.filters.shared_error import rescaled_m2, shared_error
from realcov.messages.common import Six
from realcov.messages.elements import MeanElements
from realcov.messages.prediction import INITIAL_STATE, SHARED_ERROR, CovarianceTerm, TlePrediction
from realcov.orbit.prediction import polynomial_terms
from realcov.orbit.trajectory import Trajectory
from realcov.settings import TleSettings
from realcov.tracking.tle import drag
from realcov.tracking.tle.estimate import Estimate
from realcov.tracking.tle.track import Track
from realcov.utc import DAY_S


def predict(track: Track, trajectory: Trajectory, settings: TleSettings) -> TlePrediction:
    """The whole prediction from a track's newest element set, whose trajectory is given."""
    offset_m, terms = _of_later_sets(track.estimate, settings)
    shared_offset_m, shared_m2 = shared_error(trajectory, track.estimate.steps)
    if track.definitive and track.definitive.scales_ric:
        shared_m2 = rescaled_m2(shared_m2, track.definitive.scales_ric)
    if len(shared_offset_m):
        padding = np.zeros((len(shared_offset_m) - len(offset_m), 6))
        offset_m = unstacked(np.concatenate((offset_m, padding)) + shared_offset_m)
    terms += polynomial_terms(SHARED_ERROR, shared_m2[None])
    return TlePrediction(trajectory.elements, offset_m, terms, unstacked(shared_offset_m))


def _of_later_sets(
    estimate: Estimate, settings: TleSettings
) -> tuple[tuple[Six, ...], tuple[CovarianceTerm, ...]]:
    """The offset and terms that predict the object's later element sets, by the chosen method."""
    elements, state, calibrated = (
        estimate.elements,
        estimate.filter,
        settings.method == "calibrated",
    )
    weather = drag.terms(estimate.drag_m2, elements.lag_per_day, calibrated)
    if calibrated:
        offset_m, covariance_m2 = calibration.model(estimate.calibration)
        return offset_m, polynomial_terms("calibrated", covariance_m2) + weather
    filtered = filter_prediction(
        elements, state.offset_m, state.covariance_m2, state.noise(settings)
    )
    return filtered.offset_m, filtered.terms + weather


def filter_prediction(
    elements: MeanElements, offset_m: Floats, covariance_m2: Floats, noise: NoiseLevels
) -> TlePrediction:
    """Φ P Φᵀ + Σ qᵢ Bᵢ, and the scatter of the later set that it will be compared with."""
    dynamics = Dynamics.around(elements)
    noise_rate = np.tensordot(noise.densities_m2_s3, dynamics.noise_rates, 1)
    return TlePrediction(
        elements,
        unstacked(np.array([offset_m, dynamics.drift_per_s @ offset_m * DAY_S])),
        polynomial_terms(INITIAL_STATE, dynamics.carried(covariance_m2, DAY_S))
        + polynomial_terms("process_noise", dynamics.accumulated(noise_rate, DAY_S))
        + polynomial_terms("element_set_scatter", [noise.measurement_m2]),
    )
