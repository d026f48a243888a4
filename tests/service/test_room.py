"""An operations room, end to end, on simulated files. Every process is the real one."""

import csv
import json
import re
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from msgspec.structs import replace

import orbits
import servers
from builders import HOSTILE, feed, forecast, jsonl, of_type, omm_json, realcov, tle_text
from conjunctions import conjunction
from realcov.clients.publisher import publish
from realcov.demo.processes import free_ports
from realcov.demo.simulated import DEMO_FLEET, history
from realcov.messages.alert import Alert
from realcov.settings import AssessmentSettings, MetricsSettings
from realcov.tracking.replay import replay
from servers import eventually

ROOT = Path(__file__).parents[2]
THRUSTER = DEMO_FLEET[1].object_id
SETTINGS = replace(
    orbits.quick(),
    assessment=AssessmentSettings(window_days=45, span_days=1),
    metrics=MetricsSettings(watch=THRUSTER),
)


def dashboard_queries():
    for path in (ROOT / "deploy/grafana/dashboards").iterdir():
        for panel in json.loads(path.read_text())["panels"]:
            for target in panel.get("targets", ()):
                yield target["expr"].replace("$object", ".+").replace("$__rate_interval", "10m")


@pytest.mark.usefixtures("prometheus_tools")
def test_a_dropped_file_raises_an_alert_everywhere_and_a_later_one_resolves_it(cluster, tmp_path):
    sets = [replace(s, name=HOSTILE) for s in history(DEMO_FLEET[1], 230, seed=2)]
    raised, *_ = alerts = of_type(Alert, replay(sets, SETTINGS))
    turns = [alert.status for alert in alerts]
    assert (turns[0], turns[-1]) == ("firing", "resolved")
    early = [s for s in sets if s.elements.epoch < raised.epoch + timedelta(2)]
    (inbox := tmp_path / "inbox").mkdir()
    poll_port, sink_port = free_ports(2)

    with ExitStack() as stack:
        hook, pager = (stack.enter_context(servers.Mock().running()) for _ in range(2))
        manager = stack.enter_context(servers.alertmanager(tmp_path, pager.url))
        worker = stack.enter_context(cluster.worker(settings=SETTINGS))
        poll = ["poll", "--folder", inbox, "--set", f"poll.state_dir={tmp_path / 'poll'}"]
        poll += ["--set", "poll.settle_s=0.2", "--set", f"poll.port={poll_port}"]
        stack.enter_context(cluster.command(*poll))
        sinks = ["--webhook", hook.url, "--alertmanager", f"http://127.0.0.1:{manager.port}"]
        sinks += ["--jsonl", tmp_path / "alerts.jsonl", "--set", f"subscribe.port={sink_port}"]
        stack.enter_context(cluster.command("subscribe", "--object", THRUSTER, *sinks))
        ports = {"worker": worker.port, "poller": poll_port, "subscriber": sink_port}
        prometheus = stack.enter_context(servers.prometheus(tmp_path, ports))

        def heard(receiver, field="status"):
            return [alert[field] for document in receiver.documents for alert in document["alerts"]]

        def standing():
            found = json.loads(servers.get(manager.port, "/api/v2/alerts"))
            return [alert["labels"]["object_id"] for alert in found]

        def scraped(expression):
            return [row for row in servers.query(prometheus.port, expression) if row[1] == row[1]]

        def names():
            return {row["object_id"]: row["name"] for row, _ in scraped("realcov_object_info")}

        # A rate needs a scrape from before the events.
        eventually(lambda: len(scraped("up == 1")), len(ports))
        (inbox / "early.json").write_text(omm_json(early))
        eventually(lambda: (heard(hook), set(heard(pager))), (["firing"], {"firing"}))
        assert (standing(), heard(hook, "name")) == ([THRUSTER], [HOSTILE])

        (inbox / "late.json").write_text(omm_json(sets[len(early) :]))
        eventually(lambda: heard(hook), turns)
        eventually(lambda: (tmp_path / "alerts.jsonl").read_text().count("\n"), len(alerts))
        assert [alert["status"] for alert in jsonl(tmp_path / "alerts.jsonl")] == turns
        eventually(lambda: (standing(), set(heard(pager))), ([], {"firing", "resolved"}))

        cdm = conjunction(0, tca=datetime.now(UTC) + timedelta(1))
        operator = orbits.events(*orbits.history(46, 0.25))
        publish([forecast(sets[-1].elements.epoch), *feed(3), *operator, cdm], cluster.kafka)
        cluster.wait_for_backlog(worker)
        eventually(lambda: [query for query in dashboard_queries() if not scraped(query)], [])
        eventually(names, {THRUSTER: HOSTILE, "SAT-1": "A NAME"})  # not 101, which is not watched
        assert (standing(), heard(hook)) == ([], turns)  # SAT-1's alert was not asked for
        exposed = "".join(servers.get(port, "/metrics") for port in ports.values())
    for name in re.findall(r"realcov_\w+", (ROOT / "deploy/prometheus/rules.yml").read_text()):
        assert f"\n{name}" in exposed

    shown = realcov("status", "--csv", "--report", tmp_path / "report.html", *cluster.flags)
    rows = {row["object_id"]: row for row in csv.DictReader(shown.stdout.splitlines())}
    assert rows.keys() == {THRUSTER, "SAT-1", "101"}
    assert rows[THRUSTER]["name"].startswith("'=1+1")
    assert (tmp_path / "report.html").read_text().count("<b>RMS of each set.</b>") == 2
    assert "no worker has reported" in realcov("status", "7", *cluster.flags).stderr

    topic = f"{cluster.kafka.prefix}.covariances"
    example = [sys.executable, ROOT / "examples/consumer.py", cluster.kafka.brokers, topic]
    lines = subprocess.run(example, capture_output=True, text=True, check=True).stdout.splitlines()
    # The first prediction claims a quarter of sigmas of 3, 20 and 5 m.
    assert "SAT-1 2024-03-01T00:00:00Z 5.2 m insufficient_data" in lines
    assert sum(line.startswith("101 ") for line in lines) >= len(feed(3))


def test_the_getting_started_page_works_as_it_is_written(cluster, tmp_path):
    page = (ROOT / "docs/getting-started.md").read_text()
    lines = re.findall(r"(?m)^realcov (.*)", page)
    (tmp_path / "my-files").mkdir()
    (tmp_path / "my-files/history.tle").write_text(tle_text(feed(40)))
    with ExitStack() as stack:
        for command in map(str.split, lines):
            flags = [] if command[0] in ("inspect", "replay") else cluster.flags
            if command == ["worker"]:
                worker = stack.enter_context(cluster.worker())
                continue
            result = realcov(*command, *flags, cwd=tmp_path)
            assert result.returncode == 0, result.stderr
            if command[0] == "publish":
                cluster.wait_for_backlog(worker)
    pages = ((tmp_path / name).read_text() for name in ("results/report.html", "fleet.html"))
    replayed, streamed = ([hash(plot) for plot in re.findall("<svg.*", page)] for page in pages)
    # The last plot is the budget: of the newest covariance, or of the newest day's first.
    assert (len(streamed), streamed[:-1]) == (7, replayed[:-1])
