"""An event's life: its CDMs, its alert, its end, and its stored form."""

import math
from datetime import timedelta

import msgspec
import pytest
from msgspec.structs import replace
from scipy.stats import ncx2

from builders import of_type
from conjunctions import TCA, conjunction
from realcov.errors import RealcovError
from realcov.messages.collision_risk import CollisionAlert, CollisionRisk
from realcov.messages.conjunction import UNKNOWN
from realcov.settings import ConjunctionSettings, Settings
from realcov.tracking.conjunction import step
from realcov.tracking.conjunction.pipeline import CONJUNCTION_PIPELINE
from realcov.tracking.pipeline import Clock
from realcov.tracking.records import Position
from realcov.tracking.replay import replay

ACT_M, WATCH_M, CLEAR_M = 50, 125, 300  # radial misses


def run(*conjunctions, **rules):
    held = {}
    outputs = list(replay(conjunctions, Settings(conjunctions=ConjunctionSettings(**rules)), held))
    track = held.get(("7", "conjunction"))
    return of_type(CollisionRisk, outputs), of_type(CollisionAlert, outputs), track


@pytest.mark.parametrize(
    ("miss_m", "decision"), [(ACT_M, "act"), (WATCH_M, "watch"), (CLEAR_M, "clear")]
)
def test_the_decision_follows_the_thresholds(miss_m, decision):
    (risk,), alerts, _ = run(conjunction(miss_m))
    assert risk.pc == pytest.approx(ncx2.cdf(10**2 / 800, 2, miss_m**2 / 800), rel=1e-3, abs=0)
    assert (risk.decision, risk.reliable, risk.tuned) == (decision, True, None)
    assert [alert.severity for alert in alerts] == ["critical"] * (decision == "act")


def test_the_thresholds_are_settings():
    (risk,), _, _ = run(conjunction(WATCH_M), act_pc=3e-7)
    assert (risk.decision, risk.act_pc) == ("act", 3e-7)


def test_updates_supersede_and_the_alert_resolves_when_the_risk_falls():
    moved = TCA + timedelta(seconds=2)
    risks, alerts, track = run(
        conjunction(CLEAR_M, 72),
        conjunction(ACT_M, 48, tca=moved),
        conjunction(ACT_M + 5, 36),
        conjunction(WATCH_M, 24),
    )
    assert len({risk.event_id for risk in risks}) == len(track.events) == 1
    assert [risk.supersedes for risk in risks] == [None, *(risk.id for risk in risks[:-1])]
    assert [(a.status, a.severity, a.risk_id) for a in alerts] == [
        ("firing", "critical", risks[1].id),
        ("resolved", "critical", risks[3].id),
    ]
    assert alerts[0].alert_id == alerts[1].alert_id


def test_a_repeat_or_an_older_cdm_changes_nothing():
    newer, older = conjunction(ACT_M, 24), conjunction(CLEAR_M, 48)
    assert run(newer, older, newer) == run(newer)


def test_an_update_with_no_probability_or_a_doubtful_one_leaves_the_alert_standing():
    damaged = conjunction(CLEAR_M, 24, stated_miss_m=ACT_M)
    bare = conjunction(CLEAR_M, 36, hard_body_radius_m=None)
    risks, alerts, _ = run(conjunction(ACT_M), bare, damaged)
    assert [risk.decision for risk in risks] == ["act", "unknown", "unknown"]
    assert [alert.status for alert in alerts] == ["firing"]


def test_another_secondary_or_another_orbit_is_another_event():
    later = TCA + timedelta(minutes=48)
    _, _, track = run(conjunction(0), conjunction(0, secondary="98"), conjunction(0, tca=later))
    assert len(track.events) == 3


def test_two_unidentified_objects_are_not_taken_for_one():
    first = conjunction(ACT_M, secondary=UNKNOWN)
    second = conjunction(CLEAR_M, 24, secondary=UNKNOWN, tca=TCA + timedelta(minutes=2))
    assert [alert.status for alert in run(first, second)[1]] == ["firing"]


def test_an_event_that_has_passed_resolves_and_is_not_opened_again():
    first, next_week = conjunction(ACT_M), conjunction(CLEAR_M, 160, "98", TCA + timedelta(7))
    risks, alerts, track = run(first, next_week, first)
    assert [risk.status for risk in risks] == ["open", "passed", "open", "passed"]
    assert [alert.status for alert in alerts] == ["firing", "resolved"]
    assert "has passed" in alerts[1].summary
    assert [event.risk.secondary_id for event in track.events] == ["98"]


@pytest.mark.parametrize(
    ("after", "idle_s", "passed"),
    [
        (timedelta(seconds=-1), math.inf, False),
        (timedelta(seconds=1), 0, True),
        (timedelta(days=400), 60, False),  # a history, of which more may come
        (timedelta(days=400), 3600, True),
    ],
)
def test_the_clock_closes_an_event(after, idle_s, passed):
    track = run(conjunction(ACT_M))[2]
    later, outputs = step.on_time(track, Clock(TCA + after, idle_s))
    assert (len(outputs), later is track) == (2 * passed, not passed)
    if passed:
        assert step.on_time(later, Clock(TCA + after + timedelta(days=2), 0)) == (None, [])


def test_too_many_events_drop_the_mildest_and_say_so():
    misses_m = ACT_M, CLEAR_M, WATCH_M
    cdms = (conjunction(miss_m, secondary=str(miss_m)) for miss_m in misses_m)
    risks, _, track = run(*cdms, most_open_events=2)
    assert (risks[-1].status, risks[-1].secondary_id) == ("dropped", str(CLEAR_M))
    assert [event.risk.decision for event in track.events] == ["act", "watch"]


def test_a_track_is_stored_whole_and_only_what_changed_is_written_again():
    pipeline, position = CONJUNCTION_PIPELINE, Position(5, 1.0)
    track = run(conjunction(ACT_M), conjunction(0, secondary="98"), conjunction(0, 9, "97"))[2]
    records = pipeline.save(track, position)
    stored = pipeline.load(records.get, "7")
    assert (stored.track, stored.position) == (track, position)
    fewer, _ = step.closed(stored.track, stored.track.events[:1], "passed")
    writes = stored.rewrite(fewer, position)
    assert sorted(value is None for value in writes.values()) == [False, True]
    assert pipeline.load((records | writes).get, "7").track == fewer


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tca": TCA + timedelta(days=90)}, "more than 60 days"),
        ({"created": TCA + timedelta(days=20)}, "more than 10 days"),
        ({"hard_body_radius_m": -1.0}, "hard_body_radius_m"),
        ({"frame": "ITRF"}, "frame"),
    ],
)
def test_a_message_that_cannot_be_right_is_refused(change, cause):
    with pytest.raises(RealcovError, match=cause):
        CONJUNCTION_PIPELINE.decode(msgspec.json.encode(replace(conjunction(0), **change)), TCA)
