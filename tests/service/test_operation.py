import json
import os
import shutil
import urllib.error
import urllib.request

import pytest
from kafka.admin import ConfigResource

from builders import feed, realcov, tle_text
from realcov.errors import RealcovError
from realcov.feeds.cluster import admin_client, ensure_topics
from realcov.feeds.publisher import publish
from realcov.service.processes import child, free_ports
from realcov.settings import AssessmentSettings, Settings

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(port, path):
    with DIRECT.open(f"http://127.0.0.1:{port}{path}", timeout=10) as response:
        return response.read().decode()


def test_topics_get_their_partitions_and_retention_and_a_mismatch_is_refused(cluster):
    ensure_topics(cluster.kafka)
    expected = {
        "tle": ("retention.ms", str(30 * 86_400_000)),
        "alerts": ("retention.ms", str(730 * 86_400_000)),
        "tracks-changelog": ("cleanup.policy", "compact"),
    }
    with admin_client(cluster.kafka) as admin:
        for stem, (key, value) in expected.items():
            name = f"{cluster.kafka.prefix}.{stem}"
            configs = admin.describe_configs([ConfigResource("TOPIC", name)])["topic"][name]
            assert configs[key]["value"] == value
            assert len(admin.describe_topics([name])[0]["partitions"]) == 3
        tle = f"{cluster.kafka.prefix}.tle"
        admin.create_partitions({tle: 4})
        while len(admin.describe_topics([tle])[0]["partitions"]) < 4:
            pass
    with pytest.raises(RealcovError, match=r"has 4 partitions but .* has 3"):
        ensure_topics(cluster.kafka)


def test_a_published_file_leads_to_an_alert_that_subscribe_prints_once(cluster, tmp_path):
    (tmp_path / "sets.tle").write_text(tle_text(feed(60)))
    published = realcov("publish", tmp_path / "sets.tle", *cluster.flags)
    assert f"Published {len(feed(60))} element sets" in published.stdout
    harsh = Settings(assessment=AssessmentSettings(significance=0.49))  # so that it alerts
    with cluster.worker(settings=harsh) as worker:
        cluster.wait_for_backlog(worker)
    (alert,) = cluster.records("alerts")
    cluster.send("alerts", [{"key": alert.key, "value": alert.value}, {"value": b"junk"}])
    (line,) = realcov("subscribe", "--once", *cluster.flags).stdout.splitlines()
    assert "FIRING" in line
    assert json.loads(alert.value)["summary"] in line
    printed = realcov("subscribe", "--once", "--json", *cluster.flags)
    assert printed.stdout.strip().encode() == alert.value
    assert "offset" in printed.stderr


def test_health_is_served_and_a_real_prometheus_scrapes_the_metrics(cluster, tmp_path):
    if shutil.which("prometheus") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("prometheus is not installed")
    publish([*feed(5), feed(5)[-1]], cluster.kafka)
    (port,) = free_ports(1)

    def events():
        try:
            series = json.loads(get(port, "/api/v1/query?query=realcov_events_total>0"))
        except OSError:
            return {}
        return {s["metric"]["outcome"]: int(s["value"][1]) for s in series["data"]["result"]}

    with cluster.worker() as worker:
        cluster.wait_for_backlog(worker)
        assert (get(worker.port, "/healthz"), get(worker.port, "/readyz")) == ("alive\n", "ready\n")
        with pytest.raises(urllib.error.HTTPError, match="404"):
            get(worker.port, "/table/tracks/")
        job = {"job_name": "realcov", "static_configs": [{"targets": [f"127.0.0.1:{worker.port}"]}]}
        config = {"global": {"scrape_interval": "1s"}, "scrape_configs": [job]}
        (tmp_path / "prometheus.yml").write_text(json.dumps(config))
        command = [
            "prometheus",
            f"--config.file={tmp_path / 'prometheus.yml'}",
            f"--storage.tsdb.path={tmp_path / 'tsdb'}",
            f"--web.listen-address=127.0.0.1:{port}",
        ]
        with child("Prometheus", command, tmp_path / "prometheus.log") as prometheus:
            prometheus.wait_until(events, timeout_s=60)
            assert events() == {"accepted": len(feed(5)), "repeated": 1}
        clash = realcov("worker", "--port", worker.port, "--data-dir", tmp_path, *cluster.flags)
    assert clash.returncode == 1
    assert f"cannot serve on 127.0.0.1:{worker.port}" in clash.stderr


def test_an_unreachable_broker_is_one_plain_line():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    result = realcov("worker", "--brokers", address, "--set", "worker.broker_wait_s=0")
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert line.startswith(f"realcov: Kafka at {address}: ")
