"""The step that the worker, `replay` and `backtest` all drive.

It reads no clock, file or broker, so the same track and element set always give the same outputs.
"""

import math
from datetime import timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

import msgspec
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.messages.alert import Exposure
from realcov.messages.assessment import Assessment
from realcov.messages.common import digest
from realcov.messages.covariance import RecentRealism
from realcov.messages.element_set import ElementSet
from realcov.messages.topics import Output
from realcov.orbit.elements import MeanElements
from realcov.orbit.prediction import Predictor
from realcov.orbit.time import DAY_S, iso, utc_date
from realcov.orbit.trajectory import Trajectory
from realcov.realism.assessment import assess
from realcov.settings import Settings
from realcov.tracking import alerts
from realcov.tracking.tle import drag, estimate, window
from realcov.tracking.tle.issue import SPAN_S, issue
from realcov.tracking.tle.methods import predict
from realcov.tracking.tle.track import SOURCE, Track
from realcov.tracking.weather.outlook import NO_WEATHER, Outlook, Weather, differ
from realcov.weather.swell import AGES_DAYS

Outcome = Literal["accepted", "replaced", "repeated", "late"]

_FINGERPRINTS_KEPT = 32


class Step(NamedTuple):
    track: Track
    outputs: list[Output]
    outcome: Outcome


def step(
    track: Track | None, event: ElementSet, settings: Settings, weather: Weather = NO_WEATHER
) -> Step:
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
        return _take_in(track, event, outcome, settings, weather)
    except (ArithmeticError, ValueError) as error:
        raise RealcovError(f"the filter fails numerically on this set: {error}") from error


def refresh(
    track: Track, settings: Settings, weather: Weather
) -> tuple[Track, list[Output], Exposure | None]:
    """Publish the newest set again if a forecast changes it materially.

    The window keeps the covariance as it was first published.
    """
    before = track.estimate
    outlook = weather.update(before.elements.epoch, SPAN_S / DAY_S, settings.weather)
    if outlook is None:
        return track, [], None
    trajectory = Trajectory(before.elements)
    swell_m2 = drag.swell_m2(trajectory, outlook, settings.weather)
    if swell_m2 is None or trajectory.lifetime_s(SPAN_S) < DAY_S:
        return track, [], None
    sigma_m = math.sqrt(swell_m2.expected[-1])
    exposure = Exposure(track.object_id, track.name, SOURCE, track.simulated, sigma_m)
    if swell_m2 == before.swell_m2:
        return track, [], exposure
    after = estimate.revised(before, trajectory, swell_m2)
    old_m2, new_m2 = (_phase_variances_m2(state, settings) for state in (before, after))
    if not differ(old_m2, new_m2, settings.weather):
        return track, [], exposure
    revised = replace(track, estimate=after, lineage=digest(track.lineage, outlook.id))
    covariance = issue(revised, trajectory, track, outlook.used, settings.tle)
    # What the set brought about has been said once already.
    again = replace(covariance, republished=True, recalibration=None, disturbances=())
    return revised, [again], exposure


def _phase_variances_m2(state: estimate.Estimate, settings: Settings) -> list[float]:
    return [*map(Predictor(predict(state, settings.tle)).phase_variance_m2, AGES_DAYS)]


def _take_in(
    before: Track | None, event: ElementSet, outcome: Outcome, settings: Settings, weather: Weather
) -> Step:
    replaced = before if outcome == "replaced" else None
    trajectory, epoch = Trajectory(event.elements), event.elements.epoch
    outlook = weather.outlook(epoch, settings.weather)
    track = _advanced(before, replaced, event, trajectory, outlook, settings)
    position_m, bins = trajectory.initial_state[:3], window.Bins.of_settings(settings)
    track = replace(track, window=window.score(track.window, epoch, position_m, bins))

    reviews: list[Output] = []
    if track.realism.assessed_on != utc_date(epoch):
        track, reviews = _assessed(track, settings, weather)

    covariance = issue(track, trajectory, replaced, outlook.used, settings.tle)
    replaced_epoch = replaced.estimate.elements.epoch if replaced else None
    track = replace(track, window=window.enter(track.window, covariance.prediction, replaced_epoch))
    return Step(track, [covariance, *reviews], outcome)


def _advanced(
    before: Track | None,
    replaced: Track | None,
    event: ElementSet,
    trajectory: Trajectory,
    outlook: Outlook,
    settings: Settings,
) -> Track:
    fingerprint = _fingerprint(event.elements)
    earlier = replaced.earlier if replaced else before.estimate if before else None
    swell_m2 = drag.swell_m2(trajectory, outlook, settings.weather)
    latest = estimate.advance(earlier, trajectory, settings.tle, swell_m2)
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
    return replace(
        before,
        name=event.name or before.name,
        simulated=event.simulated or before.simulated,
        lineage=digest(before.lineage, settings.tle.method, fingerprint, *outlook.ids),
        fingerprints=(*before.fingerprints, fingerprint)[-_FINGERPRINTS_KEPT:],
        estimate=latest,
        slot_epoch=replaced.slot_epoch if replaced else event.elements.epoch,
        earlier=earlier,
    )


def _assessed(track: Track, settings: Settings, weather: Weather) -> tuple[Track, list[Output]]:
    """Roll the window up to yesterday, assess it, and review the alert."""
    elements, bins = track.estimate.elements, window.Bins.of_settings(settings)
    today = utc_date(elements.epoch)
    first_day = today - timedelta(days=settings.assessment.window_days)
    rolled = window.since(track.window, first_day)
    realism = assess(*window.table(rolled, bins), bins.width_days, settings.assessment)
    assessment = Assessment(
        id=digest("assessment", track.lineage),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=elements.epoch,
        regime=elements.regime,
        first_day=first_day,
        last_day=today - timedelta(days=1),
        realism=realism,
        outlier_weather=weather.of_outliers(realism.outlier_days, bins.span_days, today),
    )
    alert_state, alert = alerts.review(track.alert, assessment, settings.alerts)
    recent = RecentRealism(realism.verdict, today, realism.pass_percent, realism.containment)
    track = replace(track, window=rolled, realism=recent, alert=alert_state)
    return track, [assessment, alert] if alert else [assessment]


@lru_cache(maxsize=1)  # a step asks twice
def _fingerprint(elements: MeanElements) -> str:
    epoch, *numbers = msgspec.structs.astuple(elements)
    # Adding zero makes -0.0 and 0.0 one value.
    return digest(iso(epoch), repr([number + 0.0 for number in numbers]))[:16]
