"""Risks with realcov's own ephemeris of the primary. All of the data is simulated."""

from datetime import timedelta

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.stats import multivariate_normal

from builders import forecast, of_type
from oracle import state_at_perigee
from orbits import events, flown, history, quick, solution
from realcov.demo.simulated_conjunction import simulated_conjunction
from realcov.messages.collision_risk import CollisionAlert, CollisionRisk
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.realism import RecentRealism
from realcov.messages.tail import Tail, TailAtAge
from realcov.messages.tuning import TuneCommand
from realcov.orbit.ephemeris import Segment
from realcov.tracking.conjunction import alerts, step
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.risks import risk_of
from realcov.tracking.replay import replay

SETTINGS = quick()
RULES = SETTINGS.conjunctions


@pytest.fixture(scope="module")
def orbits():
    """The operator's sigmas are a quarter of its errors. The last is a prediction."""
    return history(36, 0.25)[:-1]


@pytest.fixture(scope="module")
def tuned_tracks(orbits):
    """The tracks before the last prediction."""
    list(replay(events(*orbits[:-1]), SETTINGS, held := {}))
    return held


@pytest.fixture(scope="module")
def cdm(orbits):
    return simulated_conjunction(events(orbits[-1]), SETTINGS, notice_days=0.75)


@pytest.fixture(scope="module")
def own(orbits):
    """The operator's last prediction as it was given."""
    return Primary.of(of_type(EphemerisCovariance, replay(events(orbits[-1]), SETTINGS)))


def changed(primary, sigma_scale=1.0, shift_s=0.0, verdict="good", days_left=5, **about):
    (table,) = primary.segments
    table = Segment(table.times_s + shift_s, table.states, table.covariances_ric * sigma_scale**2)
    realism = RecentRealism(verdict, expires_on=primary.about.epoch.date() + timedelta(days_left))
    usual = {"method": "joint", "realism": realism, "tail": None}
    usual["ephemeris_id"] = f"{sigma_scale} {shift_s}"
    return Primary(replace(primary.about, **usual | about), (table,))


@pytest.mark.parametrize("cdm_first", [False, True])
def test_tuning_turns_a_clear_event_into_one_to_act_on(orbits, tuned_tracks, cdm, cdm_first):
    last = events(orbits[-1])
    outputs = list(replay([cdm, *last] if cdm_first else [*last, cdm], SETTINGS, {**tuned_tracks}))
    *waiting, risk = of_type(CollisionRisk, outputs)
    assert all("has no state at closest approach" in r.tuned.why_not for r in waiting)
    assert risk.as_received.probability.pc < 1e-7 < 1e-4 < risk.tuned.probability.pc
    assert (risk.decision, risk.decided_by, risk.decision_changed) == ("act", "tuned", True)
    assert risk.tuned.ephemeris_id == of_type(EphemerisCovariance, outputs)[-1].ephemeris_id
    (alert,) = of_type(CollisionAlert, outputs)
    assert (alert.status, alert.severity, alert.simulated) == ("firing", "critical", True)


def test_approving_a_tuning_recomputes_an_open_event(orbits, cdm):
    inputs = [*events(*orbits), cdm, TuneCommand(object_id="SAT-1", request_id="1")]
    before, after = of_type(CollisionRisk, replay(inputs, quick(tuning="proposed")))
    assert (before.tuned.tuning_method, after.tuned.tuning_method) == ("untuned", "joint")
    assert before.tuned.probability.pc < 1e-7 < 1e-4 < after.tuned.probability.pc


def test_a_storm_forecast_recomputes_an_open_event():
    low, settings = solution(flown(1, state=state_at_perigee(6_800e3, 7_660, 51.6)), 0), quick(3)
    calm, storm = (forecast(low.epoch + timedelta(hours=h), ap) for h, ap in ((-1, 8), (2, 150)))
    given = simulated_conjunction([calm, low], settings)
    before, after = of_type(CollisionRisk, replay([calm, low, given, storm], settings))
    assert (after.supersedes, after.as_received) == (before.id, before.as_received)
    narrow_m, wide_m = (risk.tuned.probability.plane.sigmas_m[0] for risk in (before, after))
    assert wide_m > 1.3 * narrow_m


def test_the_tuned_probability_is_that_of_a_plain_monte_carlo(own, cdm):
    primary = changed(own, 4.0)
    first, covariance_ric = primary.at(cdm.tca)
    # The debris is on the diagonal between the primary's in-track and cross-track axes.
    miss_m = np.linalg.norm(cdm.secondary.state_si[:3] - first[:3])
    sigmas_m = np.sqrt(covariance_ric.diagonal()[:3] + np.square((5, 8, 5)))
    errors_m = multivariate_normal(cov=np.diag(sigmas_m**2), seed=1).rvs(400_000)
    level_m = miss_m + (errors_m[:, 1] + errors_m[:, 2]) / np.sqrt(2)
    hits = np.mean(np.hypot(errors_m[:, 0], level_m) < 15)
    assert risk_of(cdm, primary, RULES).pc == pytest.approx(hits, rel=0.05)


def test_the_state_is_taken_with_the_covariance_and_the_closest_approach_is_found_again(own, cdm):
    tuned = risk_of(cdm, changed(own, 4.0, shift_s=0.04), RULES).tuned
    assert tuned.moved_m == pytest.approx(0.04 * 3074.7, rel=0.01)
    assert (tuned.tca - cdm.tca).total_seconds() == pytest.approx(0.02, abs=1e-4)
    further_m = tuned.probability.miss_distance_m - cdm.stated_miss_m
    assert further_m == pytest.approx(tuned.moved_m / np.sqrt(2), abs=1)


def test_the_published_tail_is_a_mixture_and_can_raise_the_decision(own, cdm):
    tail = Tail((0.9, 0.1), (TailAtAge(0.0, (1.0, 4.0), 9.0, 14.0),))
    risk = risk_of(cdm, changed(own, tail=tail), RULES)
    core, wide = (risk_of(cdm, changed(own, scale), RULES).pc for scale in (1.0, 4.0))
    assert risk.pc == risk.tuned.pc_with_tail == pytest.approx(0.9 * core + 0.1 * wide)
    assert (risk.tuned.probability.pc, risk.decision) == (pytest.approx(core), "act")


@pytest.mark.parametrize(
    ("change", "reservation"),
    [
        ({}, None),
        ({"method": "untuned"}, "not tuned"),
        ({"verdict": "fail"}, "has failed"),
        ({"days_left": 0}, "no current verdict"),
        ({"shift_s": 3.0}, "may lack a manoeuvre"),
    ],
)
def test_only_a_covariance_that_has_earned_it_lowers_a_decision(own, cdm, change, reservation):
    wide = tuple(16 * value for value in cdm.primary.covariance_rtn_si)
    cautious = replace(cdm, primary=replace(cdm.primary, covariance_rtn_si=wide))
    risk = risk_of(cautious, changed(own, **change), RULES)
    assert (risk.as_received.decision, risk.tuned.decision) == ("act", "clear")
    assert risk.decision == ("act" if reservation else "clear")
    assert [reservation in r for r in risk.tuned.reservations] == [True] * bool(reservation)


def test_each_new_ephemeris_recomputes_the_event_and_moves_its_alert(own, cdm):
    track, seen = step.step(None, cdm, lambda: None, RULES).track, []
    for sigma_scale, shift_s in ((1.7, 0), (4, 0), (4, 0), (4, 9e4), (1, 0)):
        track, outputs = step.on_primary(track, changed(own, sigma_scale, shift_s), RULES)
        seen.append([(a.status, a.severity) for a in of_type(CollisionAlert, outputs)])
    firing = [("firing", "warning")], [("firing", "critical")]
    assert seen == [*firing, [], [], [("resolved", "critical")]]


def test_an_alert_does_not_resolve_because_the_tuned_covariance_is_missing(own, cdm):
    track = step.step(None, cdm, lambda: changed(own, 4.0), RULES).track
    update = replace(cdm, created=cdm.created + timedelta(hours=1))
    (risk,) = step.step(track, update, lambda: changed(own, 4.0, 9e4), RULES).outputs
    assert (risk.decision, risk.tuned.probability) == ("clear", None)


def test_a_cdm_without_the_primary_s_covariance_gets_a_probability_from_the_ephemeris(own, cdm):
    bare = replace(cdm, primary=replace(cdm.primary, covariance_rtn_si=(0.0,) * 21))
    risk = risk_of(bare, changed(own, 4.0), RULES)
    assert "placeholder" in risk.as_received.why_not
    assert (risk.pc, risk.decision) == (risk_of(cdm, changed(own, 4.0), RULES).pc, "act")


def test_an_alert_does_not_resolve_on_a_tuned_probability_that_is_unreliable(own, cdm):
    standing, _ = alerts.review(None, risk_of(cdm, changed(own, 4.0), RULES))
    lower = risk_of(cdm, changed(own, method="untuned"), RULES)
    doubted = replace(lower.tuned.probability, reliable=False)
    assert alerts.review(standing, lower)[1].status == "resolved"
    doubtful = replace(lower, tuned=replace(lower.tuned, probability=doubted))
    assert alerts.review(standing, doubtful) == (standing, None)
