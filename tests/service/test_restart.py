"""What a worker can find when it comes back. Real Kafka, and simulated inputs."""

import json

import msgspec
from kafka import TopicPartition

from builders import feed, of_type
from realcov.clients.cluster import admin_client, group_id, partition_of, worker_layout
from realcov.clients.publisher import publish
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.settings import Settings
from realcov.tracking.replay import replay
from servers import eventually, health

CODECS = "gzip", "snappy", "lz4", "zstd"


def records(inputs):
    return [{"key": i.object_id.encode(), "value": msgspec.json.encode(i)} for i in inputs]


def covariances(outputs, object_id):
    return [o for o in of_type(TleCovariance, outputs) if o.object_id == object_id]


def test_every_codec_expired_offsets_and_damaged_records_are_taken_in_a_workers_stride(cluster):
    sets, kafka = feed(10), cluster.kafka
    with cluster.worker("first") as worker:
        for n, codec in enumerate(CODECS):
            for stem in ("tracks-changelog", "covariances", "cards", "dead-letters"):
                cluster.configure(stem, "compression.type", codec)
            junk = {"key": b"101", "value": b"junk" * 100}
            cluster.send("tle", [*records(sets[4 * n : 4 * n + 4]), junk], compression_type=codec)
            cluster.wait_for_backlog(worker)
        publish(feed(3, "102"), kafka)
        cluster.send("od-solutions", [{"value": b"{}", "partition": 0}])
        cluster.wait_for_backlog(worker)

    # The outage outlasts the group's offsets and some inputs, and a disk damages the state.
    eventually(cluster.members, [])
    lost = TopicPartition(f"{kafka.prefix}.od-solutions", 0)
    cluster.send("od-solutions", [{"value": b"{}", "partition": 0}] * 3)
    cluster.send("tle", records(feed(4, "102")[-1:]))
    with admin_client(kafka) as admin:
        admin.delete_groups([group_id(kafka)])
        assert not admin.list_group_offsets(group_id(kafka))[group_id(kafka)]
        admin.delete_records({lost: 4})
    keys, partition = (b"tle/102", b"card/tle/102"), partition_of(b"102", 3)
    cluster.send(
        "tracks-changelog", [{"key": k, "value": b"\2?", "partition": partition} for k in keys]
    )
    publish(sets[16:], kafka)

    with cluster.worker("second") as worker:
        cluster.wait_for_backlog(worker)
        outputs = cluster.outputs().values()
        assert covariances(outputs, "101") == covariances(replay(sets, Settings()), "101")
        assert len(cluster.records("dead-letters")) == len(CODECS) + 2
        (letter,) = (o for o in of_type(DeadLetter, outputs) if o.key == b"102")
        assert "`realcov reset 102`" in letter.cause
        assert "od-solutions partition 0: offsets 1 to 3 expired unread" in worker.log.read_text()

        assert len(json.loads(cluster.run("dead-letters", "list", "--json").stdout)) == 6
        assert "2 objects" in cluster.run("status").stdout
        cluster.run("reset", "102")
        cluster.wait_for_backlog(worker)
        assert health(worker.port) == (200, "alive\n")
    mended = replay([*feed(3, "102"), feed(4, "102")[-1]], Settings())
    assert covariances(cluster.outputs().values(), "102") == covariances(mended, "102")


def test_a_local_store_is_trusted_only_for_as_long_as_the_changelog_keeps_deletions(cluster):
    assert worker_layout(cluster.kafka).deletions_kept_s == 2 * 86_400
    cluster.configure("tracks-changelog", "delete.retention.ms", "60000")
    assert worker_layout(cluster.kafka).deletions_kept_s == 60
