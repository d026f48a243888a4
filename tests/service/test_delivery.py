"""Real Kafka and real workers, on simulated histories."""

import json
import sys
from collections import defaultdict

import msgspec
from kafka.admin import ConfigResource

from builders import changed, feed, of_type
from realcov.feeds.cluster import admin_client, partition_of
from realcov.feeds.publisher import publish
from realcov.messages.dead_letter import DeadLetter
from realcov.service.local_worker import is_ready
from realcov.service.processes import child, free_ports
from realcov.settings import Settings, WorkerSettings
from realcov.tracking.replay import replay


def fleet(days, objects):
    events = [event for n in range(objects) for event in feed(days, str(101 + n))]
    return sorted(events, key=lambda event: event.elements.epoch)


def replayed(events):
    return {output.id: output for output in replay(events, Settings())}


def test_kills_a_lost_store_and_a_rebalance_lose_nothing_and_change_nothing(cluster):
    events = fleet(100, 8)
    quarter = len(events) // 4
    publish(events[: 2 * quarter], cluster.kafka)
    with cluster.worker("first") as worker:
        cluster.wait_for_backlog(worker, at_most=2 * quarter - 1)
        worker.process.kill()
    with cluster.worker("first") as worker:
        cluster.wait_for_backlog(worker, at_most=quarter // 2)
        worker.process.kill()
    with cluster.worker("second") as staying:
        with cluster.worker("first") as leaving:
            publish(events[2 * quarter :], cluster.kafka)
            cluster.wait_for_backlog(leaving, at_most=quarter)
        assert leaving.process.returncode == 0
        cluster.wait_for_backlog(staying)
    assert cluster.outputs() == replayed(events)
    copies = defaultdict(set)
    for record in cluster.records("covariances"):
        copies[json.loads(record.value)["id"]].add(record.value)
    assert {len(values) for values in copies.values()} == {1}


SLOW_SEEK_WORKER = """
import asyncio
from faust.transport.consumer import Consumer
from realcov.cli.main import main

async def perform_seek(self, original=Consumer.perform_seek):
    await original(self)
    await asyncio.sleep(2.5)

Consumer.perform_seek = perform_seek
main()
"""


def test_events_fetched_while_recovery_is_ending_are_not_thrown_away(cluster, tmp_path):
    """Faust fetches during its last seek, and then empties its queues. The seek is drawn out."""
    events = fleet(100, 4)
    publish(events[:10], cluster.kafka)
    with cluster.worker("first") as worker:  # so that there is something to recover
        cluster.wait_for_backlog(worker)
    publish(events[10:], cluster.kafka)
    (port,) = free_ports(1)
    own = ["--port", str(port), "--data-dir", str(tmp_path / "store")]
    command = [sys.executable, "-c", SLOW_SEEK_WORKER, "worker", *own, *cluster.flags]
    with child("The worker", command, tmp_path / "log") as worker:
        worker.wait_until(lambda: is_ready(WorkerSettings(port=port)), timeout_s=120)
        cluster.wait_for_backlog(worker)
    assert cluster.outputs() == replayed(events)


def test_bad_messages_are_dead_lettered_with_their_bytes_and_the_worker_goes_on(cluster):
    good = feed(3)
    future = changed(good[0], epoch=good[0].elements.epoch.replace(year=2999))
    causes = {
        b"\xff\x00not json": "malformed",
        b"": "truncated",
        b'{"kind": "element_set", "object_id": "101"}': "missing required field `elements`",
        msgspec.json.encode(good[0]).replace(b'version":1', b'version":2'): "schema_version",
        msgspec.json.encode(future): "more than 10 days after",
    }
    huge = b"x" * 999_000
    values = [*causes, huge]
    cluster.send("tle", [{"key": b"101", "value": value or None} for value in values])
    publish(good, cluster.kafka)
    with cluster.worker() as worker:
        cluster.wait_for_backlog(worker)
    outputs = cluster.outputs()
    *letters, start, end = of_type(DeadLetter, outputs.values())
    assert [letter.value for letter in letters] == list(causes)
    for offset, letter in enumerate(letters):
        assert causes[letter.value] in letter.cause
        assert letter.origin.endswith(f".tle partition {partition_of(b'101', 3)} offset {offset}")
        assert letter.key == b"101"
    assert start.value + end.value == huge
    assert {i: o for i, o in outputs.items() if not isinstance(o, DeadLetter)} == replayed(good)


def test_sets_on_the_wrong_partition_reach_their_objects_one_track(cluster):
    events, wrong = feed(6), (partition_of(b"101", 3) + 1) % 3
    publish(events[:5], cluster.kafka)
    cluster.send("tle", [{"value": msgspec.json.encode(e), "partition": wrong} for e in events[5:]])
    with cluster.worker() as worker:
        cluster.wait_for_backlog(worker)
    assert cluster.outputs() == replayed(events)


def test_a_refused_write_stops_the_worker_and_the_events_are_handled_later(cluster):
    def limit_state_records(size):
        name = f"{cluster.kafka.prefix}.tracks-changelog"
        with admin_client(cluster.kafka) as admin:
            admin.alter_configs([ConfigResource("TOPIC", name, {"max.message.bytes": str(size)})])

    with cluster.worker() as worker:
        limit_state_records(100)
        publish(feed(6), cluster.kafka)
        assert worker.process.wait(120) == 1
    assert "MessageSizeTooLargeError" in worker.log.read_text()
    assert "Traceback" not in worker.log.read_text()
    limit_state_records(1_000_000)
    with cluster.worker() as worker:
        publish(feed(9), cluster.kafka)
        cluster.wait_for_backlog(worker)
    assert cluster.outputs() == replayed(feed(9))
