import sys
import urllib.error
import urllib.request
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import pytest
from kafka import KafkaAdminClient, KafkaProducer
from kafka.admin import ConfigResource
from kafka.errors import (
    CoordinatorLoadInProgressError,
    CoordinatorNotAvailableError,
    NotCoordinatorError,
)

from builders import realcov
from cluster import hurried
from realcov.clients.cluster import admin_client, backlog, ensure_topics
from realcov.demo.processes import free_ports
from realcov.errors import RealcovError
from servers import eventually, get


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
        eventually(lambda: len(admin.describe_topics([tle])[0]["partitions"]), 4)
    with pytest.raises(RealcovError, match=r"has 4 partitions but .* has 3"):
        ensure_topics(cluster.kafka)


def test_a_broker_that_has_yet_to_hear_of_a_new_topic_is_asked_again(cluster, monkeypatch):
    describe, answers = KafkaAdminClient.describe_topics, count()

    def lagging(*arguments, **options):
        found = describe(*arguments, **options)
        return found if next(answers) % 2 else [topic | {"partitions": []} for topic in found]

    monkeypatch.setattr(KafkaAdminClient, "describe_topics", lagging)
    assert ensure_topics(cluster.kafka).partitions == 3


def test_the_backlog_waits_for_a_coordinator_that_is_still_starting(cluster, monkeypatch):
    cluster.send("tle", [{"value": b"{}"}] * 2)
    # What a new broker answers, in this order.
    refusals = [CoordinatorNotAvailableError, NotCoordinatorError, CoordinatorLoadInProgressError]
    with admin_client(cluster.kafka) as admin:
        answer = admin.list_group_offsets

        def starting(group):
            if refusals:
                raise refusals.pop(0)
            return answer(group)

        monkeypatch.setattr(admin, "list_group_offsets", starting)
        assert backlog(admin, cluster.kafka) == 2
    assert not refusals


def test_the_backlog_is_not_empty_while_an_output_is_written_but_cannot_be_read(cluster):
    ensure_topics(cluster.kafka)
    options = {"bootstrap_servers": cluster.kafka.brokers, "transactional_id": cluster.kafka.prefix}
    with closing(KafkaProducer(**options)) as producer, admin_client(cluster.kafka) as admin:
        producer.init_transactions()
        producer.begin_transaction()
        producer.send(f"{cluster.kafka.prefix}.covariances", b"{}").get()
        assert backlog(admin, cluster.kafka) == 1
        producer.commit_transaction()
        eventually(lambda: backlog(admin, cluster.kafka), 0)
    assert len(cluster.records("covariances")) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="it rests on how Linux chooses a port")
def test_a_port_is_not_given_out_again_while_its_server_starts():
    # Drawn at random from Linux's usual 7,000, about six of these would be repeats.
    assert len({free_ports(1)[0] for _ in range(300)}) == 300


def listening_addresses(pid):
    sockets = set()
    for path in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):  # closed since it was listed
            sockets.add(str(path.readlink()))
    tables = (Path(f"/proc/{pid}/net/{name}") for name in ("tcp", "tcp6"))
    rows = (line.split() for t in tables if t.exists() for line in t.read_text().splitlines()[1:])
    return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}


def test_a_worker_serves_health_on_loopback_and_nothing_of_its_state(cluster, tmp_path):
    with cluster.worker() as worker:
        assert (get(worker.port, "/healthz"), get(worker.port, "/readyz")) == ("alive\n", "ready\n")
        with pytest.raises(urllib.error.HTTPError, match="404"):
            get(worker.port, "/table/tracks/")
        if sys.platform == "linux":
            assert listening_addresses(worker.process.pid) == {f"0100007F:{worker.port:04X}"}
        clash = realcov("worker", "--port", worker.port, "--data-dir", tmp_path, *cluster.flags)
    assert clash.returncode == 1
    assert f"cannot serve on 127.0.0.1:{worker.port}" in clash.stderr


def test_an_unreachable_broker_is_tried_again_and_then_named_in_one_plain_line():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    flags = "--brokers", address, "--set", "worker.broker_wait_s=2"
    result = hurried("worker", *flags, connect_ms=300)
    warning, *_, line = result.stderr.splitlines()
    assert "Traceback" not in result.stderr
    assert result.returncode == 1
    assert warning.endswith("trying again")
    assert line.startswith(f"realcov: Kafka at {address}: ")
