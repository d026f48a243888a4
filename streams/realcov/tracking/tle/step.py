"""The TLE path's step, which the worker, `replay` and `backtest` all drive.

It reads no clock, file or broker, so the same track and element set always give the same outputs.
"""

import math
from functools import lru_cache
from typing import cast

import msgspec
import numpy as np
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.messages.alert import AffectedObject
from realcov.messages.common import digest
from realcov.messages.element_set import ElementSet
from realcov.messages.elements import MeanElements
from realcov.messages.realism import RecentRealism
from realcov.messages.topics import Output
from realcov.orbit.prediction import Predictor
from realcov.orbit.trajectory import Trajectory
from realcov.settings import Settings
from realcov.tracking import alerts, lineage
from realcov.tracking.pipeline import Outcome, Refresh, Step
from realcov.tracking.tle import drag, estimate, scoring, window
from realcov.tracking.tle.issue import SPAN_S, bare, issue
from realcov.tracking.tle.methods import predict
from realcov.tracking.tle.track import SOURCE, Track
from realcov.tracking.weather.outlook import NO_WEATHER, Outlook, Weather, differ
from realcov.utc import DAY_S, iso, utc_date
from realcov.weather.drag_variance import AGES_DAYS

_FINGERPRINTS_KEPT = 32


def step(
    track: Track | None,
    event: ElementSet,
    settings: Settings,
    weather: Weather = NO_WEATHER,
    predictions_only: bool = False,
) -> Step[Track]:
    """Take in one element set. Raises `RealcovError` if it cannot be used; the track stands."""
    outcome: Outcome = "accepted"
    if track is not None:
        epoch = event.elements.epoch
        if _fingerprint(event.elements) in track.fingerprints:
            return Step(track, [], "repeated")
        if epoch < track.estimate.elements.epoch:
            return Step(track, [], "late")
        if (epoch - track.slot_epoch).total_seconds() < settings.tle.simultaneous_s:
            outcome = "replaced"
    try:
        return _take_in(track, event, outcome, settings, weather, predictions_only)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise RealcovError(f"the filter fails numerically on this set: {error}") from error


def refresh(track: Track, settings: Settings, weather: Weather) -> Refresh[Track]:
    """Publish the newest set again if a forecast changes it materially.

    The window keeps the covariance as it was first published.
    """
    before = track.estimate
    outlook = weather.update(before.elements.epoch, SPAN_S / DAY_S, settings.weather)
    if outlook is None:
        return Refresh(track, [])
    trajectory = Trajectory(before.elements)
    drag_m2 = drag.drag_m2(trajectory, outlook, settings.weather)
    if drag_m2 is None or trajectory.lifetime_s(SPAN_S) < DAY_S:
        return Refresh(track, [])
    sigma_m = math.sqrt(drag_m2.drivers[-1] + drag_m2.model[-1])
    affected = AffectedObject(track.object_id, track.name, SOURCE, track.simulated, sigma_m)
    if drag_m2 == before.drag_m2:
        return Refresh(track, [], affected)
    revised = replace(track, estimate=estimate.revised(before, trajectory, drag_m2))
    old, new = (Predictor(predict(each, trajectory, settings.tle)) for each in (track, revised))
    if not differ(_phase_variances_m2(old), _phase_variances_m2(new), settings.weather):
        return Refresh(track, [], affected)
    revised = lineage.extended(revised, outlook.id)
    assert weather.newest
    unexpired = replace(revised, realism=track.realism.on(utc_date(weather.newest.issued)))
    covariance = issue(unexpired, trajectory, new, track, outlook.used, settings.tle)
    # What the set brought about has been said once already.
    again = replace(covariance, republished=True, recalibration=None, disturbances=())
    return Refresh(revised, [again], affected)


def _phase_variances_m2(predictor: Predictor) -> list[float]:
    return [*map(predictor.phase_variance_m2, AGES_DAYS)]


def _take_in(
    before: Track | None,
    event: ElementSet,
    outcome: Outcome,
    settings: Settings,
    weather: Weather,
    predictions_only: bool,
) -> Step[Track]:
    replaced = before if outcome == "replaced" else None
    trajectory = Trajectory(event.elements)
    outlook = weather.outlook(event.elements.epoch, settings.weather)
    earlier = replaced.earlier if replaced else before.estimate if before else None
    drag_m2 = drag.drag_m2(trajectory, outlook, settings.weather)
    filtered = not (predictions_only and settings.tle.method == "calibrated")
    latest = estimate.advance(earlier, trajectory, settings.tle, drag_m2, filtered=filtered)
    track = _advanced(before, replaced, event, (earlier, latest), outlook, settings)
    if before:
        track = scoring.scored(track, trajectory, before.estimate.elements.epoch, settings)
    track, predictor, reviews = scoring.reviewed(
        track, trajectory, settings, weather, not predictions_only
    )
    if predictions_only:  # Only a backtest asks for that, and it publishes nothing.
        covariance = cast("Output", bare(track, trajectory, predictor))
    else:
        covariance = issue(track, trajectory, predictor, replaced, outlook.used, settings.tle)
    replaced_epoch = replaced.estimate.elements.epoch if replaced else None
    track = scoring.entered(track, predictor.prediction, replaced_epoch)
    return Step(track, [covariance, *reviews], outcome)


def _advanced(
    before: Track | None,
    replaced: Track | None,
    event: ElementSet,
    estimates: tuple[estimate.Estimate | None, estimate.Estimate],
    outlook: Outlook,
    settings: Settings,
) -> Track:
    fingerprint, (earlier, latest) = _fingerprint(event.elements), estimates
    if before is None:
        return Track(
            object_id=event.object_id,
            name=event.name,
            simulated=event.simulated,
            lineage=digest(event.object_id, SOURCE, settings.tle.method, fingerprint, *outlook.ids),
            fingerprints=(fingerprint,),
            estimate=latest,
            slot_epoch=event.elements.epoch,
            earlier=None,
            window=window.Window(),
            realism=RecentRealism(),
            alert=alerts.AlertState(),
        )
    before = lineage.extended(before, settings.tle.method, fingerprint, *outlook.ids)
    return replace(
        lineage.remembering(before, fingerprint, _FINGERPRINTS_KEPT),
        name=event.name or before.name,
        simulated=event.simulated or before.simulated,
        estimate=latest,
        slot_epoch=replaced.slot_epoch if replaced else event.elements.epoch,
        earlier=earlier,
    )


@lru_cache(maxsize=1)  # a step asks twice
def _fingerprint(elements: MeanElements) -> str:
    epoch, *numbers = msgspec.structs.astuple(elements)
    # Adding zero makes -0.0 and 0.0 one value.
    return lineage.fingerprint(iso(epoch), repr([number + 0.0 for number in numbers]))
