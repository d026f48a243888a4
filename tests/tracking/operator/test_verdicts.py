"""No covariance carries a verdict that it has not earned. The orbits are simulated, in GEO."""

from datetime import timedelta

import numpy as np
import pytest
from msgspec.structs import replace

from builders import of_type
from orbits import START_S, arc, brief, events, high_truth, history, prediction, solution
from realcov.messages.alert import Alert, InputAlert
from realcov.messages.assessment import Assessment
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.tuning import TuneCommand, Tuning
from realcov.orbit.time_scales import to_utc
from realcov.tracking.operator.in_force import id_in_force, in_force
from realcov.tracking.operator.step import step
from realcov.tracking.replay import replay

TRUTH_DAYS = 90
SHORT = 0.5  # days, which halves the cost of a test


def day_of(message):
    return (message.epoch - to_utc(START_S)).days


def published(outputs, origin=None):
    parts = of_type(EphemerisCovariance, outputs)
    return [p for p in parts if p.part == 1 and origin in (None, p.origin) and not p.supersedes]


def run(orbits, settings):
    return list(replay(events(*orbits), settings))


def test_when_the_definitive_orbit_stops_the_tests_go_on_and_an_alert_says_against_what():
    truth, random = high_truth(TRUTH_DAYS), np.random.default_rng(1)
    orbits = []
    for day in range(33):
        orbits.append(prediction(truth, day, random, 1 if day < 19 else 1 / 20, days=2))
        orbits += [arc(truth, day)] * (day < 19)
    outputs = run([*orbits, arc(truth, 19, 13)], brief(2.0, tuning="proposed", retune_days=99))
    assessments, covariances = of_type(Assessment, outputs), published(outputs)
    assert [day_of(assessment) for assessment in assessments] == list(range(33))
    assert covariances[19].realism.verdict == "good"
    assert {part.realism.verdict for part in covariances[26:]} == {"fail"}
    first = of_type(Alert, outputs)[0]
    assert (first.severity, day_of(first) <= 26) == ("critical", True)
    stale, caught_up = of_type(InputAlert, outputs)
    assert (stale.cause, stale.status, day_of(stale)) == ("stale_reference", "firing", 30)
    assert (caught_up.alert_id, caught_up.status) == (stale.alert_id, "resolved")
    assert [a.reference for a in assessments[29:31]] == ["definitive", "later_predictions"]
    assert covariances[30].realism.reference == "later_predictions"


def test_a_solution_does_not_carry_the_verdict_that_the_ephemerides_earned():
    truth = high_truth(TRUTH_DAYS)
    settings, track, outputs = brief(SHORT), None, []
    for event in events(*history(17, 1), prediction(truth, 17, np.random.default_rng(0))):
        track, outputs, *_ = step(track, event, settings)
    (ephemeris,) = published(outputs)
    track, outputs, *_ = step(track, solution(truth, 17), settings)
    (own,) = published(outputs)
    assert (ephemeris.realism.verdict, own.realism.verdict) == ("good", "insufficient_data")
    found = in_force(track, settings)
    assert id_in_force(track) == found.ephemeris_id == ephemeris.ephemeris_id
    assert found.about == ephemeris


def test_two_weeks_of_arcs_alone_leave_the_ephemerides_tuning_as_it_was():
    truth, random = high_truth(TRUTH_DAYS), np.random.default_rng(0)
    arcs = [arc(truth, day) for day in range(12, 26)]
    outputs = run([*history(12, 0.25), *arcs, prediction(truth, 26, random, 0.25)], brief(SHORT))
    assert published(outputs, "definitive_fit")[-1].method == "joint"
    back = published(outputs, "predicted_ephemeris")[-1]
    assert (day_of(back), back.method) == (26, "joint")
    true_m = np.array([3, 20, 5]) * np.sqrt(1 + 8 * SHORT**2)
    sigma_m = np.sqrt(sum(back.covariances_si[-1][index] for index in (0, 6, 11)))
    assert 0.8 < sigma_m / np.linalg.norm(true_m) < 1.5  # as it came, a quarter


def test_a_warning_escalates_when_the_covariance_turns_too_small():
    orbits = history(26, 10)[:38] + history(26, 0.1)[38:]
    alerts = of_type(Alert, run(orbits, brief(SHORT, tuning="proposed", retune_days=99)))
    assert [(alert.status, alert.severity) for alert in alerts] == [
        ("firing", "warning"),
        ("firing", "critical"),
    ]
    assert alerts[0].alert_id == alerts[1].alert_id
    assert alerts[1].summary.startswith("The covariances are too small")


def test_two_failing_kinds_share_one_alert_and_a_command_tunes_the_kind_that_it_names():
    truth, random = high_truth(TRUTH_DAYS), np.random.default_rng(0)
    orbits = []
    for day in range(9):
        exact = solution(truth, day)
        off = replace(
            exact, position_m=tuple((exact.position_m + random.normal(0, 30, 3)).tolist())
        )
        orbits += [off, prediction(truth, day, random, 0.1), arc(truth, day)]
    command = TuneCommand(object_id="SAT-1", request_id="go", origin="od_solution")
    outputs = list(replay([*events(*orbits), command], brief(SHORT, tuning="proposed")))
    alerts = of_type(Alert, outputs)
    assert {alert.origin for alert in alerts} == {"od_solution", "predicted_ephemeris"}
    assert len({alert.alert_id for alert in alerts}) == 1
    assert len({output.id for output in outputs}) == len(outputs)
    applied = [tuning.origin for tuning in of_type(Tuning, outputs) if tuning.status == "applied"]
    assert applied == ["od_solution"]


def random_mix(random, days):
    """Spells of days, each with its own choice of the three kinds of input. Some are silent."""
    truth, orbits, sent = high_truth(TRUTH_DAYS), [], []
    while len(sent) < days:
        chosen = random.random(3) < (0.6, 0.4, 0.7) if sent else (True, random.random() < 0.5, True)
        sent += [chosen] * (int(random.integers(2, 18)) if sent else 17)
    for day, (ephemeris, own, definitive) in enumerate(sent[:days]):
        orbits += [prediction(truth, day, random)] if ephemeris else []
        orbits += [solution(truth, day)] if own else []
        orbits += [arc(truth, day)] if definitive else []
    return orbits, {day for day, chosen in enumerate(sent[:days]) if chosen[2]}


@pytest.mark.parametrize("seed", range(3))
def test_in_any_mix_of_inputs_a_verdict_is_fresh_and_of_the_kind_that_carries_it(seed):
    """Only the ephemerides' covariances are right. The others' are far too large, and stay so.

    A prediction is too short to meet a later one, so it is tested just if its day has an arc.
    """
    orbits, referenced = random_mix(np.random.default_rng(seed), 55)
    covariances = published(run(orbits, brief(SHORT, tuning="proposed", retune_days=365)))
    for number, part in enumerate(covariances):
        earlier = (day_of(p) for p in covariances[:number] if p.origin == part.origin)
        tested = [day for day in earlier if day in referenced and day >= day_of(part) - 45]
        if (verdict := part.realism.verdict) != "insufficient_data":
            assert part.realism.assessed_on == part.epoch.date()
            assert day_of(part) - max(tested) < 14
            assert part.epoch.date() < part.realism.expires_on <= part.epoch.date() + timedelta(14)
            assert len(tested) >= (5 if verdict == "fail" else 15)
            assert verdict == "fail" or part.origin == "predicted_ephemeris"
    assert {"good", "insufficient_data"} <= {part.realism.verdict for part in covariances}
