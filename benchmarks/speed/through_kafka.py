"""The rows that need a real broker and real workers, which share the machine."""

import json
import re
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from itertools import islice
from pathlib import Path

import catalogue
import msgspec
import numpy as np
from kafka import KafkaProducer, TopicPartition
from releases import CURRENT, released

from builders import forecast
from cluster import Cluster
from realcov.clients.cluster import admin_client, backlog, changelog_name
from realcov.clients.publisher import publish
from realcov.clients.subscriber import consumer_of, held_records
from realcov.demo.local_broker import LocalBroker
from realcov.demo.simulated_operator import Season
from realcov.formats.files import Feed
from realcov.messages.tuning import TuneCommand

OBJECTS, EVENTS, SEASON_DAYS = 3_000, 6_000, 96

# The same worker and delivery, with a step that only rewrites 4 KB and sends one message.
PEER = """
import os
from typing import NamedTuple
from realcov.messages.dead_letter import dead_letters
from realcov.messages.topics import TLE
from realcov.tracking.pipeline import Step
from realcov.tracking.tle.pipeline import TLE_PIPELINE

class Track(NamedTuple):
    object_id: str
    value: bytes

def step(track, event, *_):
    return Step(Track(event.object_id, os.urandom(4096)), dead_letters("", "", b""), "accepted")

def load(read, object_id):
    read(f"tle/{object_id}".encode())

TLE_PIPELINE.on_event, TLE_PIPELINE.load = step, load
TLE_PIPELINE.refresh = lambda track, _: (track, [], None)
TLE_PIPELINE.save = lambda track, _: {f"tle/{track.object_id}".encode(): track.value}
"""


RATE = """
import sys, pathlib
sys.path.insert(0, f"{sys.argv[1]}/benchmarks/speed")
import catalogue, through_kafka as own
sample = catalogue.Sample(pathlib.Path(sys.argv[2]))
with own._clusters() as new_cluster:
    sample.store(own.OBJECTS, (cluster := new_cluster("rate")).kafka)
    own.publish([catalogue.QUIET], cluster.kafka)
    with cluster.worker() as worker:
        cluster.wait_for_backlog(worker)
        print(own._rate(cluster, sample.events(own.OBJECTS), own.EVENTS))
"""


def stream(sample):
    with _clusters() as new_cluster:
        with (peer := new_cluster("peer")).worker(patch=PEER):
            peer_rate = _rate(peer, sample.events(OBJECTS), 4 * EVENTS)
        cluster, events = new_cluster("ours"), sample.events(OBJECTS)
        sample.store(OBJECTS, cluster.kafka)
        publish([catalogue.QUIET], cluster.kafka)
        with cluster.worker() as worker:
            cluster.wait_for_backlog(worker)
            rate = _rate(cluster, events, EVENTS)
            yield "Through Kafka, one worker", f"{rate:,.0f} a second", rate >= 300
            figure = f"{rate / peer_rate:.2f} of its {peer_rate:,.0f} a second"
            yield "Beside an agent that rewrites 4 KB", figure, rate >= peer_rate / 2
            yield from _with_an_operator(cluster, worker, events, rate / 10)
            with cluster.worker("second"):
                _rate(cluster, events, EVENTS // 6)
                both = _rate(cluster, events, EVENTS)
            yield "Two workers", f"{both:,.0f} a second, {both / rate:.2f} times one", None


def beside_the_release(shared):
    """One worker's rate in each release, by that release's own copy of this benchmark."""
    rates = [float(r.run("-c", RATE, r.checkout, shared).output) for r in (CURRENT, released())]
    figure = f"{rates[0]:,.0f} a second against {rates[1]:,.0f}, {rates[0] / rates[1]:.1f} times"
    yield "Element sets through Kafka, one worker", figure, rates[0] >= 2.5 * rates[1]


def whole_catalogue(sample):
    rates, peaks = [], []
    with _clusters() as new_cluster:
        for objects in (OBJECTS, 10 * OBJECTS):
            cluster = new_cluster(f"objects-{objects}")
            size = sample.store(objects, cluster.kafka)
            with ExitStack() as stack:
                worker, cold_s = _timed(stack.enter_context, cluster.worker(f"{objects}"))
                rates.append(_rate(cluster, sample.events(objects), EVENTS))
                publish([forecast(catalogue.NOW + timedelta(hours=6), 150)], cluster.kafka)
                storm_s = _timed(cluster.wait_for_backlog, worker)[1]
                status = Path(f"/proc/{worker.process.pid}/status").read_text()
                peaks.append(int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1e6)
        with ExitStack() as stack:
            warm_s = _timed(stack.enter_context, cluster.worker(f"{objects}"))[1]
    yield f"{objects:,} objects, {size / 1e9:.1f} GB of state", f"{peaks[1]:.2f} GB", peaks[1] < 4
    yield "Recovery", f"{cold_s:.0f} s from the changelog, {warm_s:.0f} s from a warm store", None
    yield "A storm forecast through all of them", f"{storm_s:.0f} s", None
    slower, larger = rates[0] / rates[1], peaks[1] / peaks[0]
    figure = f"{slower:.2f} times the time for an event, {larger:.1f} times the memory"
    yield "Ten times the objects", figure, slower < 1.3 and larger < 10


def _with_an_operator(cluster, worker, events, rate):
    season = Feed([], [], [], list(Season(SEASON_DAYS).inputs()), []).events()
    *history, solution, _ = season
    history.insert(30, TuneCommand(object_id=solution.object_id, request_id="bench"))
    publish(history, cluster.kafka)
    with admin_client(cluster.kafka) as admin, _arrivals(cluster) as arrived:
        sent = _trickle(cluster, events, rate, lambda: backlog(admin, cluster.kafka) > rate)
        cluster.wait_for_backlog(worker)
        started_s = time.time()
        publish([solution], cluster.kafka)
        key = solution.object_id, json.loads(msgspec.json.encode(solution.epoch))
        worker.wait_until(lambda: key in arrived, timeout_s=60)
    p50, p99 = np.percentile([arrived[name][0] - at for name, at in sent.items()], [50, 99])
    figure = f"median {p50:.2f} s, p99 {p99:.2f} s, of {len(sent):,} at {rate:.0f} a second"
    yield "TLE in to covariance out, during tuning", figure, p99 < 1
    took_s, method = arrived[key][0] - started_s, arrived[key][1]
    yield f"Solution in to 7 days out ({method})", f"{took_s:.1f} s", took_s < 3
    held = held_records(changelog_name(cluster.kafka), cluster.kafka, [solution.object_id.encode()])
    sizes = {r.key: len(r.value or b"") for r in held if r.key.startswith(b"operator/")}
    size = sum(sizes.values())
    yield "State of an operator's object", f"{size / 1e6:.1f} MB", size <= 32e6


def _trickle(cluster, events, rate, goes_on):
    sent, started_s = {}, time.time()
    with closing(KafkaProducer(bootstrap_servers=cluster.kafka.brokers)) as producer:
        while goes_on():
            for event in islice(events, round(rate)):
                time.sleep(max(started_s + len(sent) / rate - time.time(), 0))
                value, epoch = (msgspec.json.encode(v) for v in (event, event.elements.epoch))
                sent[event.object_id, json.loads(epoch)] = time.time()
                producer.send(f"{cluster.kafka.prefix}.tle", value, event.object_id.encode())
    return sent


class _Brief(msgspec.Struct):
    object_id: str
    epoch: str
    method: str
    part: int = 1
    parts: int = 1


@contextmanager
def _arrivals(cluster):
    """When a read-committed consumer got the whole of each covariance, and by what method."""
    arrived, stop, name = {}, threading.Event(), f"{cluster.kafka.prefix}.covariances"

    def follow():
        while not stop.is_set():
            for record in (r for batch in consumer.poll(100).values() for r in batch):
                brief = msgspec.json.decode(record.value, type=_Brief)
                if brief.part == brief.parts:
                    arrived.setdefault((brief.object_id, brief.epoch), (time.time(), brief.method))

    with consumer_of([name], cluster.kafka) as consumer:
        consumer.assign([TopicPartition(name, n) for n in consumer.partitions_for_topic(name)])
        for partition, end in consumer.end_offsets(list(consumer.assignment())).items():
            consumer.seek(partition, end)
        (thread := threading.Thread(target=follow)).start()
        try:
            yield arrived
        finally:
            stop.set()
            thread.join()


def _rate(cluster, events, count):
    """From when the publisher has ended and the kernels are loaded, until none is left."""
    publish(islice(events, count), cluster.kafka)
    with admin_client(cluster.kafka) as admin:
        marks = [(time.time(), backlog(admin, cluster.kafka))]
        while marks[-1][1]:
            time.sleep(0.25)
            if (left := backlog(admin, cluster.kafka)) != marks[-1][1]:
                marks.append((time.time(), left))
    (first_s, waiting), (last_s, _) = marks[1], marks[-1]
    return waiting / (last_s - first_s)


def _timed(work, *arguments):
    started_s = time.time()
    return work(*arguments), time.time() - started_s


@contextmanager
def _clusters():
    with tempfile.TemporaryDirectory(prefix="realcov-bench-") as scratch:
        broker = LocalBroker(Path(scratch))
        with broker.running():
            yield lambda prefix: Cluster(broker.address, prefix, Path(scratch))
