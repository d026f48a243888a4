"""Real Kafka and real workers, on simulated histories."""

import base64
import json
import os
import signal

import msgspec
import pytest
from msgspec.structs import replace

from builders import changed, feed, of_type
from realcov.clients.cluster import partition_of
from realcov.clients.publisher import publish
from realcov.messages.dead_letter import DeadLetter
from realcov.settings import Settings
from realcov.tracking.replay import replay
from servers import eventually, get


def fleet(days, objects):
    events = [event for n in range(objects) for event in feed(days, str(101 + n))]
    return sorted(events, key=lambda event: event.elements.epoch)


def replayed(events):
    return {output.id: output for output in replay(events, Settings())}


FAULTY = """
import asyncio, random, time
from realcov.service import runner
from realcov.tracking.tle.pipeline import TLE_PIPELINE

async def skipping_and_repeating(*arguments, original=runner.waiting_events):
    fetched = await original(*arguments)
    return {n: random.choices(events, k=len(events)) for n, events in fetched.items()}

def step(track, event, *rest, original=TLE_PIPELINE.step):
    if event.name == "POISON":
        raise ZeroDivisionError
    deadline = time.monotonic() + 8 * (event.name == "SLOW")
    while time.monotonic() < deadline:
        pass
    return original(track, event, *rest)

runner.waiting_events, TLE_PIPELINE.step = skipping_and_repeating, step
"""


def test_skipped_events_a_bug_and_work_past_the_session_timeout_disturb_nothing(cluster):
    *good, last = fleet(20, 4)
    good[30] = replace(good[30], name="SLOW")
    with cluster.worker(patch=FAULTY) as worker:
        members = cluster.members()
        publish([*good, replace(last, name="POISON")], cluster.kafka)
        cluster.wait_for_backlog(worker)
        assert cluster.members() == members != []
        (letter,) = map(json.loads, (record.value for record in cluster.records("dead-letters")))
        assert "ZeroDivisionError" in letter["cause"]
        assert letter["bug"]
        assert "Traceback" in worker.log.read_text()
        eventually(lambda: "realcov_bugs_total 1.0" in get(worker.port, "/metrics"), True)
        mended = base64.b64decode(letter["value"]).replace(b"POISON", last.name.encode())
        cluster.send("tle", [{"key": base64.b64decode(letter["key"]), "value": mended}])
        cluster.wait_for_backlog(worker)
    assert worker.process.returncode == 0
    outputs = cluster.outputs()
    del outputs[letter["id"]]
    assert outputs == replayed([*good, last])


BEFORE_A_COMMIT = """
import os, signal
from aiokafka import AIOKafkaProducer as Producer

async def commit_transaction(self, original=Producer.commit_transaction):
    Producer.commit_transaction = original
    os.kill(os.getpid(), signal.SIGSTOP)
    await original(self)

Producer.commit_transaction = commit_transaction
"""
# The producer hears of the fence while the batch is still being handed to it.
AMID_A_BATCH = """
import asyncio, os, signal
from aiokafka import AIOKafkaProducer as Producer

async def send(self, *arguments, original=Producer.send):
    Producer.send = original
    os.kill(os.getpid(), signal.SIGSTOP)
    await asyncio.wait([sent := await original(self, *arguments)])
    return sent

Producer.send = send
"""


@pytest.mark.parametrize("freezing", [BEFORE_A_COMMIT, AMID_A_BATCH], ids=["commit", "send"])
def test_a_worker_frozen_in_its_first_transaction_is_fenced_and_carries_on(cluster, freezing):
    events = fleet(20, 4)
    with cluster.worker(patch=freezing) as frozen:
        publish(events[:100], cluster.kafka)
        os.waitpid(frozen.process.pid, os.WUNTRACED)
        try:
            with cluster.worker("second") as second:
                cluster.wait_for_backlog(second)
        finally:
            frozen.process.send_signal(signal.SIGCONT)
        publish(events[100:], cluster.kafka)
        cluster.wait_for_backlog(frozen)
    assert cluster.outputs() == replayed(events)
    assert len(cluster.records("covariances")) == len(events)


def test_bad_messages_are_dead_lettered_whole_and_misplaced_ones_reach_their_track(cluster):
    good, wrong = feed(6), (partition_of(b"101", 3) + 1) % 3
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
    publish(good[:5], cluster.kafka)
    cluster.send("tle", [{"value": msgspec.json.encode(e), "partition": wrong} for e in good[5:]])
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


def test_a_refused_write_stops_the_worker_and_the_events_are_handled_later(cluster):
    with cluster.worker() as worker:
        cluster.configure("tracks-changelog", "max.message.bytes", "100")
        publish(feed(6), cluster.kafka)
        assert worker.process.wait(120) == 1
    assert "MessageSizeTooLargeError" in worker.log.read_text()
    assert "Traceback" not in worker.log.read_text()
    cluster.configure("tracks-changelog", "max.message.bytes", "1000000")
    with cluster.worker() as worker:
        publish(feed(9), cluster.kafka)
        cluster.wait_for_backlog(worker)
    assert cluster.outputs() == replayed(feed(9))
