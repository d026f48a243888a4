import json

import msgspec

from builders import alert, jsonl, realcov
from cluster import hurried
from realcov.clients.publisher import publish


def test_alerts_are_committed_only_once_delivered_and_are_never_delivered_twice(cluster, mock):
    def delivered():
        mock.requests.clear()
        path = cluster.folder / "alerts.jsonl"
        sinks = ["--webhook", f"{mock.url}/secret", "--jsonl", path, "--severity", "critical"]
        result = hurried("subscribe", "--once", *sinks, *cluster.flags, connect_ms=10_000)
        assert "secret" not in result.stderr
        sent = [[entry["id"] for entry in document["alerts"]] for document in mock.documents]
        return result.returncode, sent, [entry["id"] for entry in jsonl(path)]

    publish([alert(0), alert(0), alert(1, severity="warning")], cluster.kafka)
    mock.usual = 503, ""
    assert delivered() == (1, [["firing-0"]] * 5, ["firing-0"])
    mock.usual = 200, ""
    assert delivered() == (0, [["firing-0"]], ["firing-0"])
    # Whoever heard of an alert hears of its end, although it has become a warning since.
    publish([alert(0), alert(0, "resolved", "warning")], cluster.kafka)
    assert delivered() == (0, [["resolved-0"]], ["firing-0", "resolved-0"])


def test_the_terminal_shows_all_that_the_topic_holds_and_passes_over_junk(cluster):
    value = msgspec.json.encode(alert())
    cluster.send("alerts", [{"key": b"101", "value": v} for v in (value, b"junk", value)])
    (line,) = realcov("subscribe", "--once", *cluster.flags).stdout.splitlines()
    assert line == "2024-03-01 FIRING tuning required, critical, simulated: 101 A NAME. Too small."
    printed = realcov("subscribe", "--once", "--json", *cluster.flags)
    assert json.loads(printed.stdout) == json.loads(value)
    assert "offset 1: skipped" in printed.stderr
