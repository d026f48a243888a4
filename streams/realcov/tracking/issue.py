"""The covariance message for a track's newest element set."""

from datetime import timedelta

import numpy as np

from realcov.messages.common import digest
from realcov.messages.covariance import TleCovariance
from realcov.orbit.frames import for_states, teme_to_eme2000
from realcov.orbit.prediction import Predictor
from realcov.orbit.time import DAY_S
from realcov.orbit.trajectory import Trajectory
from realcov.settings import TleSettings
from realcov.tracking import estimate
from realcov.tracking.track import SOURCE, Track

SPAN_S = 7 * DAY_S


def issue(
    track: Track, trajectory: Trajectory, replaced: Track | None, settings: TleSettings
) -> TleCovariance:
    epoch = trajectory.elements.epoch
    prediction = estimate.predict(track.estimate)
    teme_state, teme_covariance = Predictor(prediction).at(0.0)
    if not np.isfinite(np.linalg.cholesky(teme_covariance)).all():
        raise ArithmeticError("the covariance is not finite")
    rotation = for_states(teme_to_eme2000(epoch))
    state = (rotation @ teme_state).tolist()
    covariance = rotation @ teme_covariance @ rotation.T
    return TleCovariance(
        id=_id(track),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=epoch,
        valid_until=epoch + timedelta(seconds=trajectory.lifetime_s(SPAN_S)),
        frame="EME2000",
        position_m=tuple(state[:3]),
        velocity_m_s=tuple(state[3:]),
        covariance_si=tuple(map(tuple, ((covariance + covariance.T) / 2).tolist())),
        prediction=prediction,
        method=settings.method,
        calibrated_against="later_element_sets",
        regime=trajectory.elements.regime,
        element_sets=track.estimate.element_sets,
        from_prior=track.estimate.from_prior,
        supersedes=_id(replaced) if replaced else None,
        noise=estimate.noise(track.estimate),
        realism=track.realism,
    )


def _id(track: Track) -> str:
    return digest("covariance", track.lineage)
