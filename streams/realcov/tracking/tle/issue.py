"""The covariance message for a track's newest element set."""

import math
from datetime import datetime, timedelta

import numpy as np
from msgspec import Struct

from realcov.arrays import Floats
from realcov.filters.adaptive import AdaptiveFilter
from realcov.kernels import kernel
from realcov.messages.common import digest
from realcov.messages.covariance import Noise, TleCovariance
from realcov.messages.prediction import TlePrediction
from realcov.messages.tail import Tail
from realcov.messages.weather import WeatherUsed
from realcov.orbit.frames import teme_to_eme2000
from realcov.orbit.matrices import applied, carried, whitening
from realcov.orbit.prediction import Predictor
from realcov.orbit.trajectory import Trajectory
from realcov.settings import TleSettings
from realcov.tracking.tle import tails
from realcov.tracking.tle.assessment import scope_of
from realcov.tracking.tle.drag import budget
from realcov.tracking.tle.track import SOURCE, Track
from realcov.utc import DAY_S

SPAN_S = 7 * DAY_S
_AT_EPOCH, _NO_ROTATION = np.zeros(1), np.eye(3).T


class BarePrediction(Struct, frozen=True):
    """What a backtest scores of a `TleCovariance`. It takes that message's place there."""

    object_id: str
    epoch: datetime
    valid_until: datetime
    prediction: TlePrediction
    excess_rms: float

    @property
    def tail(self) -> Tail:
        return tails.whole(self.excess_rms, Predictor(self.prediction))

    @property
    def tail_without_shared_error(self) -> Tail:
        return tails.without_shared_error(self.excess_rms)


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
    lifetime_s, excess_rms = trajectory.lifetime_s(SPAN_S), track.excess.rms
    state, covariance = _in_eme2000(teme_to_eme2000(epoch), *predictor.at_each(_AT_EPOCH))
    x, y, z, *velocity_m_s = state.tolist()
    return TleCovariance(
        id=_id(track),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated or weather.simulated,
        epoch=epoch,
        valid_until=epoch + timedelta(seconds=lifetime_s),
        frame="EME2000",
        position_m=(x, y, z),
        velocity_m_s=tuple(velocity_m_s),
        covariance_si=tuple(map(tuple, covariance.tolist())),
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
        in_track_budget=budget(predictor, track.estimate.drag_m2, lifetime_s),
        scope=scope_of(track.realism.verdict, predictor, track.scope),
        tail=tails.whole(excess_rms, predictor),
        tail_without_shared_error=tails.without_shared_error(excess_rms),
    )


def bare(track: Track, trajectory: Trajectory, predictor: Predictor) -> BarePrediction:
    """What `issue` would publish of the prediction itself. It refuses the same covariances."""
    epoch, lifetime = trajectory.elements.epoch, timedelta(seconds=trajectory.lifetime_s(SPAN_S))
    _in_eme2000(_NO_ROTATION, *predictor.at_each(_AT_EPOCH))
    return BarePrediction(
        track.object_id, epoch, epoch + lifetime, predictor.prediction, track.excess.rms
    )


@kernel
def _in_eme2000(rotation: Floats, states: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """The first state and covariance. Raises `ArithmeticError` unless that is positive definite."""
    whitening(covariances[0])
    both = np.zeros((6, 6))
    for row in range(3):
        for column in range(3):
            both[row, column] = both[3 + row, 3 + column] = rotation[row, column]
    return applied(both, states[0]), carried(both, covariances[0])


def _noise(state: AdaptiveFilter, settings: TleSettings) -> Noise:
    densities_m2_s3, nega = state.densities_m2_s3(settings).tolist(), state.nega
    sigmas_m = map(math.sqrt, nega.variances_m2.tolist())
    return Noise(tuple(densities_m2_s3), tuple(sigmas_m), nega.gaussianity_p_value)


def _id(track: Track) -> str:
    return digest("covariance", track.lineage)
