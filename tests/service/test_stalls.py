"""A worker either makes progress, or says that it does not. Real Kafka, and simulated inputs."""

import signal

import msgspec

from builders import feed
from cluster import SHORT_POLL_INTERVAL, Cluster
from realcov.clients.publisher import publish
from realcov.messages.tuning import TuneCommand
from realcov.settings import Settings, WorkerSettings
from servers import eventually, get, health

FAULTS = """
import asyncio, signal, threading
from aiokafka.consumer.group_coordinator import GroupCoordinator
from realcov.tracking.operator.pipeline import OPERATOR_PIPELINE

mended = threading.Event()

def step(*arguments, original=OPERATOR_PIPELINE.step):
    mended.wait()
    return original(*arguments)

async def unanswered(*_):
    await asyncio.Event().wait()

def crash(*_):
    asyncio.run_coroutine_threadsafe(make.app.consumer.crash(KeyError("in Faust")), make.app.loop)

OPERATOR_PIPELINE.step, OPERATOR_PIPELINE.batch_size = step, 500
signal.signal(signal.SIGUSR1, lambda *_: mended.set())
signal.signal(signal.SIGUSR2, lambda *_: setattr(GroupCoordinator, "_send_req", unanswered))
signal.signal(signal.SIGHUP, crash)
"""


def test_a_stuck_step_a_lost_group_and_a_crash_of_faust_each_show(cluster):
    command = msgspec.json.encode(TuneCommand(object_id="SAT-1", request_id="", mode="proposed"))
    patch = SHORT_POLL_INTERVAL + FAULTS
    with cluster.worker(settings=Settings(worker=WorkerSettings(stall_s=7)), patch=patch) as worker:
        members = cluster.members()
        # More than Faust's queue takes by default, behind a step that outlasts the poll interval.
        cluster.send("od-solutions", [{"key": b"SAT-1", "value": command}] * 5_000)
        publish(feed(2), cluster.kafka)
        eventually(lambda: len(cluster.records("covariances")), len(feed(2)))
        eventually(lambda: "od-solutions partition" in health(worker.port)[1], True)
        assert health(worker.port)[0] == 503
        assert "realcov_stalled 1.0" in get(worker.port, "/metrics")
        eventually(lambda: "has made no progress for over 7 s" in worker.log.read_text(), True)

        worker.process.send_signal(signal.SIGUSR1)
        cluster.wait_for_backlog(worker)
        eventually(lambda: health(worker.port), (200, "alive\n"))
        assert cluster.members() == members != []

        worker.process.send_signal(signal.SIGUSR2)
        eventually(lambda: "out of its consumer group" in health(worker.port)[1], True)
        assert "realcov_ready 0.0" in get(worker.port, "/metrics")
        eventually(lambda: "out of its consumer group" in worker.log.read_text(), True)

        worker.process.send_signal(signal.SIGHUP)
        assert worker.process.wait(60) == 1
    assert "in Faust" in worker.log.read_text().splitlines()[-1]


def test_a_worker_without_partitions_stays_in_its_group_and_takes_over(broker, tmp_path):
    cluster = Cluster(broker.address, "spare", tmp_path, partitions=1)
    with (
        cluster.worker("first", patch=SHORT_POLL_INTERVAL) as first,
        cluster.worker("spare", patch=SHORT_POLL_INTERVAL) as spare,
    ):
        assert not list((tmp_path / "spare").glob("*/partition-*"))
        first.process.kill()  # the group takes longer than the poll interval to notice
        publish(feed(2), cluster.kafka)
        cluster.wait_for_backlog(spare)
    assert len(cluster.records("covariances")) == len(feed(2))
