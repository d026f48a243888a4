"""The covariance message for a track's newest element set."""

from datetime import timedelta

import numpy as np

from realcov.arrays import Floats
from realcov.filters.adaptive import AdaptiveFilter
from realcov.messages.common import digest
from realcov.messages.covariance import Noise, TleCovariance
from realcov.messages.weather import WeatherUsed
from realcov.orbit.frames import for_states, mapped, teme_to_eme2000
from realcov.orbit.prediction import Predictor
from realcov.orbit.trajectory import Trajectory
from realcov.settings import TleSettings
from realcov.tracking.tle.assessment import scope_of
from realcov.tracking.tle.drag import budget
from realcov.tracking.tle.tails import tails
from realcov.tracking.tle.track import SOURCE, Track
from realcov.utc import DAY_S

SPAN_S = 7 * DAY_S


def issue(
    track: Track,
    trajectory: Trajectory,
    predictor: Predictor,
    replaced: Track | None,
    weather: WeatherUsed,
    settings: TleSettings,
) -> TleCovariance:
    """The message that publishes a prediction. `replaced` is the track whose one it supersedes."""
    epoch, prediction = trajectory.elements.epoch, predictor.prediction
    lifetime_s, both = trajectory.lifetime_s(SPAN_S), tails(track.excess, predictor)
    teme_state, teme_covariance = predictor.at(0.0)
    _check_definite(teme_covariance)
    rotation = for_states(teme_to_eme2000(epoch))
    state = (rotation @ teme_state).tolist()
    return TleCovariance(
        id=_id(track),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated or weather.simulated,
        epoch=epoch,
        valid_until=epoch + timedelta(seconds=lifetime_s),
        frame="EME2000",
        position_m=tuple(state[:3]),
        velocity_m_s=tuple(state[3:]),
        covariance_si=tuple(map(tuple, mapped(rotation, teme_covariance).tolist())),
        prediction=prediction,
        method=settings.method,
        calibrated_against="later_element_sets",
        regime=trajectory.elements.regime,
        element_sets=track.estimate.element_sets,
        from_prior=track.estimate.from_prior,
        supersedes=_id(replaced) if replaced else None,
        noise=_noise(track.estimate.filter, settings),
        recalibration=track.estimate.recalibration if settings.method == "calibrated" else None,
        disturbances=track.estimate.disturbances,
        realism=track.realism,
        weather=weather,
        in_track_budget=budget(prediction, predictor, track.estimate.drag_m2, lifetime_s),
        scope=scope_of(track.realism.verdict, predictor, track.scope),
        tail=both.whole,
        tail_without_shared_error=both.without_shared_error,
    )


def _check_definite(covariance: Floats) -> None:
    """Raises unless the covariance is finite and positive definite."""
    if not np.isfinite(np.linalg.cholesky(covariance)).all():
        raise ArithmeticError("the covariance is not finite")


def _noise(state: AdaptiveFilter, settings: TleSettings) -> Noise:
    densities_m2_s3, scatter_m2 = state.noise(settings)
    sigmas_m = np.sqrt(scatter_m2.diagonal())
    return Noise(
        tuple(densities_m2_s3.tolist()), tuple(sigmas_m.tolist()), state.nega.gaussianity_p_value
    )


def _id(track: Track) -> str:
    return digest("covariance", track.lineage)
