from datetime import timedelta

from msgspec.structs import replace

from builders import EPOCH, feed, of_type
from realcov.demo.simulated import demo_feed
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment, OperatorDetail
from realcov.messages.realism import AgeRange, Finding, Realism, SetRealism
from realcov.settings import AlertSettings, Settings
from realcov.tracking.alerts import AlertState, review
from realcov.tracking.replay import replay

VERDICTS = {"F": "fail", "p": "pass", "?": "insufficient_data"}


def alerts_for(days, direction="too_small", as_published=None):
    """One letter a day. Returns the alerts by the day they came."""
    (template,) = of_type(Assessment, replay(feed(1)[:1], Settings()))
    finding = Finding(2, (AgeRange(0.5, 1.0), AgeRange(2.0, 3.5)), direction, "in_track", 2.5)
    state, alerts = AlertState(), {}
    for day, letter in enumerate(days):
        findings = (finding,) if letter == "F" else ()
        result = SetRealism(2, VERDICTS[letter], 30, (), (), 42.9, findings=findings)
        realism = Realism(VERDICTS[letter], None, None, 0.5, (result,))
        assessment = replace(template, id=str(day), epoch=EPOCH + timedelta(day), realism=realism)
        if as_published:
            detail = OperatorDetail(EPOCH, realism, None, (), ())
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
        "Set 2 passed 43% of its bins: covariance too small at 0.5-1 and 2-3.5 days, "
        "most of all in-track (errors 2.5 times its sigma)."
    )
    assert alert.severity == "critical"
    assert alerts_for("FFF", "too_large")[2].severity == "warning"


def test_an_alert_that_goes_by_retuned_covariances_says_so_and_gives_the_published_figure():
    resolved = alerts_for("FFFppppp", as_published=Realism("fail", 7.0, None, 0.5, ()))[7]
    assert resolved.in_sample
    assert resolved.summary.endswith("in sample, with the newest tuning; as published, 7% pass.")
    assert not alerts_for("FFFppppp")[7].in_sample


def test_in_the_simulated_demo_fleet_only_the_thrusting_object_alerts_and_it_recovers():
    alerts = of_type(Alert, replay(demo_feed(), Settings()))
    assert [(alert.name, alert.status) for alert in alerts] == [
        ("SIMULATED THRUSTER", "firing"),
        ("SIMULATED THRUSTER", "resolved"),
    ]
