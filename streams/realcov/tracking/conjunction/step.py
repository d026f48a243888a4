"""What a CDM, a new ephemeris of the primary, and the passing of time do to its open events."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Literal

from msgspec.structs import replace

from realcov.messages.collision_risk import CollisionRisk
from realcov.messages.common import digest
from realcov.messages.conjunction import UNKNOWN, Conjunction
from realcov.messages.topics import Output
from realcov.settings.screening import ConjunctionSettings
from realcov.tracking.conjunction import alerts
from realcov.tracking.conjunction.decisions import GRAVITY
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.risks import fingerprint, risk_of
from realcov.tracking.conjunction.track import Event, Track
from realcov.tracking.pipeline import Clock, Step

_FINGERPRINTS = 8
_RECENT, _HISTORY_WAIT_S = timedelta(days=1), 3600.0
# Two unidentified secondaries may be different objects, unless they pass at nearly the same time.
_SAME_UNKNOWN = timedelta(seconds=5)


def step(
    track: Track | None,
    conjunction: Conjunction,
    primary: Callable[[], Primary | None],
    rules: ConjunctionSettings,
) -> Step[Track]:
    """Open an event, or supersede its earlier CDM. `primary` is called only if it is needed."""
    track, mark = track or Track(conjunction.object_id), fingerprint(conjunction)
    before = _event_of(track, conjunction, rules)
    if before and mark in before.fingerprints:
        return Step(track, [], "repeated")
    if before and conjunction.created < before.conjunction.created:
        return Step(track, [], "late")
    risk = risk_of(conjunction, primary(), rules, before.risk if before else None)
    if not before and track.passed_to and conjunction.tca < track.passed_to:
        return Step(track, [replace(risk, status="passed")], "late")
    event, outputs = _announced(before, conjunction, risk)
    event = replace(event, fingerprints=(*event.fingerprints, mark)[-_FINGERPRINTS:])
    track = replace(track, events=(*(e for e in track.events if e is not before), event))
    surplus = sorted(track.events, key=_gravity)[: -rules.most_open_events]
    track, dropped = closed(track, surplus, "dropped")
    return Step(track, outputs + dropped, "replaced" if before else "accepted")


def on_primary(
    track: Track, primary: Primary, rules: ConjunctionSettings
) -> tuple[Track, list[Output]]:
    """Work out each open event again with a new ephemeris of the primary.

    An event that the ephemeris does not reach keeps the result of the last one that did.
    """
    events, outputs = [], list[Output]()
    for event in track.events:
        tuned = event.risk.tuned
        if tuned is None or (
            tuned.ephemeris_id != primary.about.ephemeris_id and primary.covers(event.risk.tca)
        ):
            risk = risk_of(event.conjunction, primary, rules, event.risk, event.risk.as_received)
            event, news = _announced(event, event.conjunction, risk)
            outputs += news
        events.append(event)
    return (replace(track, events=tuple(events)) if outputs else track), outputs


def on_time(track: Track, clock: Clock) -> tuple[Track | None, list[Output]]:
    """Close the events whose closest approach is over, and forget a primary that has had none.

    An event from long ago is part of a history that is being published. It stays open while more
    may come, so that its updates and its primary's ephemerides can still reach it.
    """
    now = clock.now
    if not track.events:
        return (track if track.passed_to and now - track.passed_to < _RECENT else None), []
    longest = timedelta.max if clock.idle_s >= _HISTORY_WAIT_S else _RECENT
    if over := [e for e in track.events if timedelta(0) < now - _last_tca(e.risk) < longest]:
        return closed(replace(track, passed_to=now), over, "passed")
    return track, []


def closed(
    track: Track, events: Iterable[Event], status: Literal["passed", "dropped"]
) -> tuple[Track, list[Output]]:
    """Forget some events, with a last message about each and the resolution of any alert."""
    outputs, ended = list[Output](), set()
    for event in events:
        last = event.risk
        epoch = max(last.epoch, last.tca) if status == "passed" else last.epoch
        risk = replace(
            last, id=digest(status, last.id), status=status, supersedes=last.id, epoch=epoch
        )
        outputs += _announced(event, event.conjunction, risk)[1]
        ended.add(last.event_id)
    kept = tuple(event for event in track.events if event.risk.event_id not in ended)
    return replace(track, events=kept), outputs


def _announced(
    before: Event | None, conjunction: Conjunction, risk: CollisionRisk
) -> tuple[Event, list[Output]]:
    standing, alert = alerts.review(before.standing if before else None, risk)
    event = Event(conjunction, risk, standing, before.fingerprints if before else ())
    return event, [risk, alert] if alert else [risk]


def _event_of(track: Track, conjunction: Conjunction, rules: ConjunctionSettings) -> Event | None:
    """The open event with the same secondary that is nearest in time, if any is near enough."""
    secondary_id = conjunction.secondary.designator if conjunction.secondary else ""
    identified = secondary_id not in ("", UNKNOWN)
    tolerance = timedelta(minutes=rules.same_event_minutes) if identified else _SAME_UNKNOWN

    def apart(event: Event) -> timedelta:
        return abs(event.risk.tca - conjunction.tca)

    same = (e for e in track.events if e.risk.secondary_id == secondary_id)
    return min((event for event in same if apart(event) <= tolerance), key=apart, default=None)


def _gravity(event: Event) -> tuple[bool, int, float]:
    return event.standing is not None, GRAVITY[event.risk.decision], event.risk.pc or 0.0


def _last_tca(risk: CollisionRisk) -> datetime:
    return max(risk.tca, (risk.tuned and risk.tuned.tca) or risk.tca)
