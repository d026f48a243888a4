"""Inputs that are misdated, of another object, or too few to test. The orbits are simulated."""

from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np
import pytest

from builders import of_type
from oracle import state_at_perigee
from orbits import (
    DAY_S,
    START_S,
    arc,
    brief,
    events,
    flown,
    high_truth,
    prediction,
    quick,
    solution,
)
from realcov.errors import RealcovError
from realcov.messages import od
from realcov.messages.alert import InputAlert
from realcov.messages.assessment import Assessment, Omission
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.solution import Manoeuvre
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.time_scales import to_utc
from realcov.tracking.operator import prediction as predictions
from realcov.tracking.operator.step import step
from realcov.tracking.replay import replay


@pytest.fixture(scope="module")
def truth():
    return flown(5)


def outcomes(*orbits):
    track, found, outputs = None, [], []
    for event in events(*orbits):
        track, new, outcome, _ = step(track, event, quick(0.5))
        found.append(outcome)
        outputs += new
    return found, outputs


@pytest.mark.parametrize(
    ("make", "dated_day", "allowed"),
    [
        (solution, 0, timedelta(days=1)),
        (lambda *given: prediction(*given, np.random.default_rng(0)), 0, timedelta(days=3)),
        (arc, 1, timedelta(hours=1)),
    ],
)
def test_each_kind_of_input_may_be_dated_only_so_far_ahead(truth, make, dated_day, allowed):
    (value,) = map(msgspec.json.encode, events(make(truth, 0)))
    earliest = datetime(2024, 3, 1 + dated_day, tzinfo=UTC) - allowed
    assert od.decode(value, earliest).object_id == "SAT-1"
    with pytest.raises(RealcovError, match="after the input was received"):
        od.decode(value, earliest - timedelta(minutes=1))


def test_a_run_of_late_inputs_raises_an_alert_and_the_next_one_in_time_resolves_it(truth):
    found, outputs = outcomes(*(solution(truth, day) for day in (3, 0, 1, 1, 2, 4)))
    assert found == ["accepted", "late", "late", "late", "late", "accepted"]
    raised, resolved = of_type(InputAlert, outputs)
    assert (raised.cause, raised.status, resolved.status) == ("late_inputs", "firing", "resolved")
    assert "last 3 OD solutions" in raised.summary
    assert "2024-03-04" in raised.summary
    assert Omission("late", 3) in of_type(Assessment, outputs)[-1].operator.left_out


def test_a_solution_dated_before_the_newest_ephemeris_is_not_late(truth):
    ahead = prediction(truth, 1, np.random.default_rng(0))
    assert outcomes(ahead, solution(truth, 0))[0] == ["accepted", "accepted"]


def test_a_solution_misdated_by_ten_days_is_refused_and_blocks_nothing(truth):
    misdated = solution(truth, 1, epoch=to_utc(START_S + 11 * DAY_S))
    found, _ = outcomes(solution(truth, 0), misdated, solution(truth, 2))
    assert found == ["accepted", "dead_letter", "accepted"]


@pytest.mark.parametrize("other", ["plane", "place in the plane"])
@pytest.mark.parametrize("make", [solution, arc])
def test_another_object_s_orbit_is_a_dead_letter_and_changes_no_covariance(truth, other, make):
    inclined = state_at_perigee(7_083e3, 7_503, 53)
    stranger = flown(3, state=inclined if other == "plane" else truth.states[3])
    own = solution(truth, 0), solution(truth, 1), solution(truth, 3)
    _, outputs = outcomes(*own[:2], make(stranger, 2), own[2])
    (letter,) = of_type(DeadLetter, outputs)
    assert "far from the object's own orbit" in letter.cause
    assert ("another plane" in letter.cause) == (other == "plane")
    assert [output for output in outputs if output is not letter] == outcomes(*own)[1]


def test_the_next_input_confirms_a_large_burn_and_the_burn_is_left_out():
    burnt = flown(4, [Burn(0.1 * DAY_S, 0, np.array([0, 20.0, 0]))])
    found, outputs = outcomes(*(solution(burnt, day) for day in range(4)))
    assert found == ["accepted", "dead_letter", "accepted", "accepted"]
    (burn,) = of_type(Assessment, outputs)[-1].operator.manoeuvres
    assert burn.start <= to_utc(START_S + 0.1 * DAY_S) <= burn.end


def test_a_large_burn_that_was_declared_needs_no_confirmation():
    burnt = flown(2, [Burn(0.1 * DAY_S, 0, np.array([0, 20.0, 0]))])
    plan = (Manoeuvre(to_utc(START_S + 0.1 * DAY_S), 0.0, "RTN", (0.0, 20.0, 0.0)),)
    assert set(outcomes(solution(burnt, 0, manoeuvres=plan), solution(burnt, 1))[0]) == {"accepted"}


def test_a_solution_and_an_arc_of_one_mix_up_do_not_confirm_each_other(truth):
    stranger = flown(2, state=state_at_perigee(7_083e3, 7_503, 53))
    found, _ = outcomes(solution(truth, 0), solution(stranger, 1), arc(stranger, 0))
    assert found == ["accepted", "dead_letter", "dead_letter"]


def test_a_bug_in_the_step_is_not_blamed_on_the_input(truth, monkeypatch):
    monkeypatch.setattr(predictions, "_starts", lambda _: np.ones(2) + np.ones(3))
    with pytest.raises(ValueError, match="broadcast") as raised:
        step(None, solution(truth, 0), quick())
    assert not isinstance(raised.value, RealcovError)


def test_numbers_that_overflow_are_the_input_s_fault(truth):
    absurd = tuple(map(tuple, (1e305 * np.eye(6)).tolist()))
    with pytest.raises(RealcovError, match="out of range"):
        step(None, solution(truth, 0, covariance_si=absurd), quick())


def unassessed(orbits):
    outputs = list(replay(events(*orbits), brief(0.5)))
    assert of_type(EphemerisCovariance, outputs)
    alerts = of_type(InputAlert, outputs)
    assert {alert.cause for alert in alerts} <= {"not_assessed"}
    return [((a.epoch - to_utc(START_S)).days, a.status, a.summary) for a in alerts]


def test_two_weeks_with_no_reference_raise_an_alert_that_says_so_until_arcs_come():
    truth, random = high_truth(90), np.random.default_rng(0)
    alone = [prediction(truth, day, random) for day in range(17)]
    late = [o for day in range(17, 27) for o in (prediction(truth, day, random), arc(truth, day))]
    (day, status, summary), resolved = unassessed([*alone, *late])
    assert (day, status, resolved[1]) == (14, "firing", "resolved")
    assert "14 had no reference orbit" in summary


def test_weekly_arcs_alone_raise_an_alert_for_too_few_predictions():
    ((day, _, summary),) = unassessed([arc(high_truth(90), 7 * week, 7) for week in range(4)])
    assert day == 21
    assert summary.endswith("Predictions come on too few days.")


def test_a_burn_after_every_prediction_raises_an_alert_that_counts_them():
    truth, orbits = high_truth(90), []
    for day in range(15):
        plan = (Manoeuvre(to_utc(START_S + day * DAY_S + 30), 0.0, "RTN", (0.0, 1e-6, 0.0)),)
        orbits += [solution(truth, day, manoeuvres=plan), arc(truth, day)]
    ((_, _, summary),) = unassessed(orbits)
    assert "14 met a manoeuvre before any reference" in summary
