import json
import time
from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

import servers
from builders import EPOCH, HOSTILE, alert, jsonl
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


@pytest.mark.usefixtures("prometheus_tools")
def test_a_real_alertmanager_holds_just_what_stands_through_restarts_and_revisions(mock, tmp_path):
    def held():
        found = json.loads(servers.get(manager.port, "/api/v2/alerts"))
        return {(a["labels"].get("object_id"), a["labels"]["severity"]): a for a in found}

    def restarted(delivered):
        url = f"http://127.0.0.1:{manager.port}"
        sink = Alertmanager(url, SubscribeSettings(most_standing=2))
        sink.recall(delivered)
        return sink

    tomorrow = datetime.now(UTC) + timedelta(1)
    first = [alert(0, severity="warning"), replace(alert(1), raised_at=tomorrow), alert(2)]
    with servers.alertmanager(tmp_path, mock.url) as manager:
        restarted([]).deliver(first, time.time())
        assert held().keys() == {("101", "warning"), ("102", "critical"), (None, "critical")}
        starts = [datetime.fromisoformat(entry["startsAt"]) for entry in held().values()]
        assert EPOCH == min(starts) < max(starts) < datetime.now(UTC)

        # The topic's partitions are read back in another order.
        sink = restarted(first[::-1])
        sink.deliver([replace(alert(0), id="escalated")], time.time())
        assert held().keys() == {("101", "critical"), ("102", "critical"), (None, "critical")}
        sink.deliver([alert(number, "resolved") for number in range(3)], time.time())
        assert held() == {}


def test_an_alert_that_may_have_been_named_is_ended_even_if_alertmanager_lists_nothing(mock):
    sink = Alertmanager(mock.url, SubscribeSettings(most_standing=1))
    sink.recall([alert(0), alert(1)])
    mock.replies = [(405, "")]
    sink.deliver([alert(1, "resolved")], 0.0)
    ends = {e["labels"].get("object_id"): e["endsAt"] for e in json.loads(mock.requests[1].body)}
    assert ends[None] == ends["102"] < ends["101"]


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
