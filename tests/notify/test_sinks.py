import json

import pytest

from builders import HOSTILE, alert, jsonl
from realcov.clients.web import WebError
from realcov.notify.alertmanager import Alertmanager
from realcov.notify.local import JsonLines
from realcov.notify.webhook import Slack, Webhook
from realcov.settings import SubscribeSettings

RULES = SubscribeSettings()
STORM = [alert(number, severity=("warning", "critical")[number % 2]) for number in range(30_000)]


def trickled(sink, alerts):
    """Over an hour, and then what is left."""
    waiting, size = [], len(alerts) // 100
    for step in range(110):
        waiting += alerts[step * size : (step + 1) * size]
        if sink.is_due(len(waiting), step * 36.0):
            sink.deliver(waiting, step * 36.0)
            waiting = []
    assert not waiting


def test_30_000_alerts_in_an_hour_are_25_requests_that_count_them_all(mock):
    trickled(Webhook(mock.url, RULES), STORM)
    assert len(mock.requests) <= 5 + 5 * 4
    assert sum(document["count"] for document in mock.documents) == len(STORM)
    assert {entry["severity"] for entry in mock.documents[-1]["alerts"]} == {"critical"}


def test_alertmanager_is_told_of_20_of_them_and_the_count_of_the_rest(mock):
    trickled(Alertmanager(mock.url, RULES), STORM)
    assert len({json.dumps(e["labels"]) for entries in mock.documents for e in entries}) == 22
    assert mock.documents[-1][-1]["annotations"]["summary"].startswith("14,990 more objects")


def test_alertmanager_hears_again_of_what_stood_before_a_restart_until_it_is_resolved(mock):
    sink = Alertmanager(mock.url, RULES)
    sink.recall([alert(0), alert(1), alert(1, "resolved")])
    assert sink.is_due(0, 0.0)
    sink.deliver([], 0.0)
    assert (sink.is_due(0, 30.0), sink.is_due(0, 90.0)) == (False, True)
    mock.replies = [(500, "")]
    with pytest.raises(WebError):
        sink.deliver([alert(0, "resolved")], 100.0)
    sink.deliver([alert(0, "resolved")], 120.0)
    (standing,), _, (ended,) = mock.documents
    assert standing["labels"] == ended["labels"]
    assert (standing["endsAt"][:10], ended["endsAt"][:19]) == ("1970-01-08", "1970-01-01T00:02:00")
    assert not sink.is_due(0, 1000.0)


def test_a_name_is_one_line_of_plain_text_in_slack(mock):
    Slack(mock.url, RULES).deliver([alert(name=HOSTILE)], 0.0)
    (document,) = mock.documents
    assert "&lt;!channel&gt;" in document["text"]
    assert not set("<>\n\x1b") & set(document["text"])
    assert document["mrkdwn"] is False


def test_a_file_gets_no_alert_twice_after_a_crash_that_tore_its_last_line(tmp_path):
    path = tmp_path / "alerts.jsonl"
    JsonLines(path).deliver([alert(0, name=HOSTILE), alert(1)], 0.0)
    path.write_bytes(path.read_bytes()[:-20])
    JsonLines(path).deliver([alert(0, name=HOSTILE), alert(1)], 0.0)
    first, _torn, second = path.read_text().splitlines()
    path.write_text(f"{first}\n{second}\n")
    assert [entry["name"] for entry in jsonl(path)] == [HOSTILE, "A NAME"]
