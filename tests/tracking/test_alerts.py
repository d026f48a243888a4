from datetime import timedelta

from msgspec.structs import replace

from builders import EPOCH, feed, of_type
from realcov.demo.simulated import DEMO_FLEET, history
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment, OperatorDetail
from realcov.messages.realism import AgeRange, Finding, Realism, SetRealism
from realcov.settings import AlertSettings, Settings
from realcov.tracking.alerts import AlertState, review
from realcov.tracking.replay import replay

VERDICTS = {"F": "fail", "L": "fail", "p": "pass", "?": "insufficient_data"}


def alerts_for(days, as_published=None):
    """One letter a day: F is too small, and L too large. Gives the alerts by their day."""
    (template,) = of_type(Assessment, replay(feed(1)[:1], Settings()))
    ages = AgeRange(0.5, 1.0), AgeRange(2.0, 3.5)
    causes = {
        "F": (Finding(2, ages, "too_small", "in_track", 2.5),),
        "L": (Finding(2, ages, "too_large", "radial", 0.2),),
    }
    state, alerts = AlertState(), {}
    for day, letter in enumerate(days):
        findings = causes.get(letter, ())
        result = SetRealism(2, VERDICTS[letter], 30, (), (), 42.9, findings=findings)
        realism = Realism(VERDICTS[letter], None, None, 0.5, (result,))
        assessment = replace(template, id=str(day), epoch=EPOCH + timedelta(day), realism=realism)
        if as_published:
            in_sample = Realism("good", 100.0, None, 0.5, ())
            detail = OperatorDetail(EPOCH, in_sample, None, (), (), since_tuning=realism)
            assessment = replace(assessment, realism=as_published, operator=detail)
        state, alert = review(state, assessment, AlertSettings(2, 4))
        if alert:
            alerts[day] = alert
    return alerts


def statuses(days):
    return {day: alert.status for day, alert in alerts_for(days).items()}


def test_a_lasting_failure_raises_one_alert_and_a_lasting_recovery_resolves_it():
    assert statuses("ppFFFFFFppppppp") == {4: "firing", 12: "resolved"}


def test_a_verdict_that_keeps_changing_does_not_flap():
    assert statuses("FFpFFpFFp") == {}
    assert statuses("FFF" + "pppF" * 10) == {2: "firing"}


def test_insufficient_data_neither_raises_nor_resolves():
    assert statuses("?" * 20) == {}
    assert statuses("FFF" + "?" * 20) == {2: "firing"}


def test_a_resolution_names_its_alert_and_a_relapse_is_a_new_one():
    firing, resolved, relapse = alerts_for("FFFpppppFFF").values()
    assert firing.alert_id == resolved.alert_id != relapse.alert_id
    assert firing.id != resolved.id
    assert resolved.raised_at == firing.epoch


def test_the_alert_says_which_set_ages_axis_and_direction():
    alert = alerts_for("FFF")[2]
    assert alert.summary == (
        "The covariances are too small: in-track errors are about 2.5 times their sigma. "
        "Set 2 passed 43% of its bins: covariance too small at 0.5-1 and 2-3.5 days, "
        "most of all in-track (errors 2.5 times its sigma)."
    )
    assert alert.severity == "critical"
    assert alerts_for("LLL")[2].severity == "warning"


def test_a_standing_warning_becomes_critical_on_the_day_that_the_covariance_is_too_small():
    alerts = alerts_for("LLLLFFFppppp")
    assert [(day, a.status, a.severity) for day, a in alerts.items()] == [
        (2, "firing", "warning"),
        (4, "firing", "critical"),
        (11, "resolved", "critical"),
    ]
    assert len({alert.alert_id for alert in alerts.values()}) == 1
    assert len({alert.id for alert in alerts.values()}) == 3
    assert alerts[4].findings[0].covariance == "too_small"


def test_a_standing_alert_s_findings_follow_the_assessment_once_a_week_at_most():
    alerts = alerts_for("FFF" + "L" * 30)
    assert {day: a.findings[0].axis for day, a in alerts.items()} == {2: "in_track", 9: "radial"}
    assert alerts[9].severity == "critical"


def test_a_tuned_object_s_alert_goes_by_the_days_since_its_tuning_and_not_by_those_in_sample():
    whole = Realism("fail", 7.0, None, 0.5, ())
    assert list(alerts_for("FFF" + "?" * 9, as_published=whole)) == [2]
    resolved = alerts_for("FFFppppp", as_published=whole)[7]
    assert (resolved.status, resolved.in_sample) == ("resolved", False)
    assert resolved.summary.endswith("over the whole window, 7% pass.")


def test_in_the_simulated_demo_fleet_only_the_thrusting_object_alerts_and_it_recovers():
    sets = (element_set for body in DEMO_FLEET for element_set in history(body, 300, seed=2))
    alerts = of_type(Alert, replay(sets, Settings()))
    assert {(a.name, a.alert_id) for a in alerts} == {("SIMULATED THRUSTER", alerts[0].alert_id)}
    assert [alert.status for alert in alerts] == ["firing"] * (len(alerts) - 1) + ["resolved"]
