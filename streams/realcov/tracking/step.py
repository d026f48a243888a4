"""The step that the worker, `replay` and `backtest` all drive.

It reads no clock, file or broker, so the same track and element set always give the same outputs.
"""

from datetime import timedelta
from typing import Literal, NamedTuple

import msgspec
from msgspec.structs import replace

from realcov.errors import RealcovError
from realcov.messages.assessment import Assessment
from realcov.messages.common import digest
from realcov.messages.covariance import RecentRealism
from realcov.messages.element_set import ElementSet
from realcov.messages.topics import Output
from realcov.orbit.elements import MeanElements
from realcov.orbit.time import iso, utc_date
from realcov.orbit.trajectory import Trajectory
from realcov.realism.assessment import assess
from realcov.settings import Settings
from realcov.tracking import alerts, estimate, window
from realcov.tracking.issue import issue
from realcov.tracking.track import SOURCE, Track

Outcome = Literal["accepted", "replaced", "repeated", "late"]

_FINGERPRINTS_KEPT = 32


class Step(NamedTuple):
    track: Track
    outputs: list[Output]
    outcome: Outcome


def step(track: Track | None, event: ElementSet, settings: Settings) -> Step:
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
        return _take_in(track, event, outcome, settings)
    except (ArithmeticError, ValueError) as error:
        raise RealcovError(f"the filter fails numerically on this set: {error}") from error


def _take_in(before: Track | None, event: ElementSet, outcome: Outcome, settings: Settings) -> Step:
    replaced = before if outcome == "replaced" else None
    trajectory, epoch = Trajectory(event.elements), event.elements.epoch
    track = _advanced(before, replaced, event, trajectory, settings)
    scored = window.score(track.window, epoch, trajectory.state(0.0)[:3], _bins(settings))
    track = replace(track, window=scored)

    reviews: list[Output] = []
    if track.realism.assessed_on != utc_date(epoch):
        track, reviews = _assessed(track, settings)

    covariance = issue(track, trajectory, replaced, settings.tle)
    replaced_epoch = replaced.estimate.elements.epoch if replaced else None
    track = replace(track, window=window.enter(track.window, covariance.prediction, replaced_epoch))
    return Step(track, [covariance, *reviews], outcome)


def _advanced(
    before: Track | None,
    replaced: Track | None,
    event: ElementSet,
    trajectory: Trajectory,
    settings: Settings,
) -> Track:
    fingerprint = _fingerprint(event.elements)
    earlier = replaced.earlier if replaced else before.estimate if before else None
    latest = estimate.advance(earlier, trajectory, settings.tle)
    if before is None:
        return Track(
            object_id=event.object_id,
            name=event.name,
            simulated=event.simulated,
            lineage=digest(event.object_id, SOURCE, settings.tle.method, fingerprint),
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
        lineage=digest(before.lineage, settings.tle.method, fingerprint),
        fingerprints=(*before.fingerprints, fingerprint)[-_FINGERPRINTS_KEPT:],
        estimate=latest,
        slot_epoch=replaced.slot_epoch if replaced else event.elements.epoch,
        earlier=earlier,
    )


def _assessed(track: Track, settings: Settings) -> tuple[Track, list[Output]]:
    """Roll the window up to yesterday, assess it, and review the alert."""
    elements, bins = track.estimate.elements, _bins(settings)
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
    )
    alert_state, alert = alerts.review(track.alert, assessment, settings.alerts)
    recent = RecentRealism(realism.verdict, today, realism.pass_percent, realism.containment)
    track = replace(track, window=rolled, realism=recent, alert=alert_state)
    return track, [assessment, alert] if alert else [assessment]


def _bins(settings: Settings) -> window.Bins:
    return window.Bins(settings.tle.bin_hours / 24, settings.assessment.span_days)


def _fingerprint(elements: MeanElements) -> str:
    epoch, *numbers = msgspec.structs.astuple(elements)
    # Adding zero makes -0.0 and 0.0 one value.
    return digest(iso(epoch), repr([number + 0.0 for number in numbers]))[:16]
