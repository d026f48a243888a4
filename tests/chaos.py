"""Faults at random moments, while every kind of input streams through real workers.

The inputs are simulated. What an undisturbed run would give comes from `replay`, with no broker.
"""

import math
import random
import shutil
import signal
import threading
import time
from collections import Counter
from contextlib import ExitStack
from typing import NamedTuple

import msgspec
import numpy as np

from mixed_feed import SETTINGS, replayed
from realcov.clients.cluster import UnreachableError, admin_client, backlog
from realcov.clients.publisher import publish
from realcov.messages.common import digest
from realcov.messages.topics import OUTPUT_TOPICS
from realcov.tracking.records import encode
from realcov.tracking.registry import BY_SOURCE

WORKER_FAULTS = "kill", "pause", "resize", "lose_store"
BROKER_FAULTS = "kill_coordinator", "kill_broker"  # of three; one alone has "restart_broker"

# A transaction takes milliseconds, so few faults would strike one. These last longer.
DAWDLING = """
import asyncio, random
from aiokafka import AIOKafkaProducer as Producer
from realcov.tracking.tle.pipeline import TLE_PIPELINE

async def commit_transaction(self, original=Producer.commit_transaction):
    await asyncio.sleep(random.random() / 5)
    await original(self)
    await asyncio.sleep(random.random() / 20)

Producer.commit_transaction, TLE_PIPELINE.batch_size = commit_transaction, 8
"""


class Outcome(NamedTuple):
    events: int
    faults: Counter
    struck_amid_work: int  # the faults whose burst began while inputs were waiting
    outputs: int
    missing: int
    unexpected: int  # an id, or content, that the undisturbed run does not have
    repeated: int
    tracks: int
    tracks_that_differ: int
    own_exits: list  # the last words of workers that stopped by themselves, and were started again


def rounds_on_three_brokers(count, seed):
    """Each round kills a broker, and has each fault of a worker. They come in two bursts."""
    chance, bursts = random.Random(seed), []
    for number in range(count):
        faults = chance.sample(WORKER_FAULTS, len(WORKER_FAULTS))
        bursts += [chance.sample([BROKER_FAULTS[number % 2], *faults[:2]], 3), faults[2:]]
    return bursts


def run(cluster, brokers, events, bursts, seed, patch="", say=lambda _: None):
    """Before each burst of faults, some inputs are published, and the workers start on them."""
    chance, amid_work = random.Random(seed), 0
    with ExitStack() as stack:
        fleet = _Fleet(cluster, brokers, stack, chance, patch)
        chunks = np.array_split(np.arange(len(events)), len(bursts))
        for burst, chunk in zip(bursts, chunks, strict=True):
            fleet.prepare(burst)
            publish(events[chunk[0] : chunk[-1] + 1], cluster.kafka)
            waiting = fleet.wait_for_backlog(at_most=chance.uniform(0.5, 0.95) * len(chunk))
            for fault in burst:
                time.sleep(chance.random() / 4)
                getattr(fleet, fault)()
            amid_work += len(burst) * (waiting > 0)
            say(f"{' '.join(burst)}, with {waiting} waiting at input {chunk[-1]}")
        fleet.wait_for_backlog(at_most=0)
        fleet.mend()
    faults = Counter(fault for burst in bursts for fault in burst)
    return Outcome(len(events), faults, amid_work, *_compared(cluster, events), fleet.own_exits)


class _Fleet:
    def __init__(self, cluster, brokers, stack, chance, patch):
        self._cluster, self._brokers, self._stack = cluster, brokers, stack
        self._chance, self._patch, self._dead_node = chance, patch, None
        self._workers, self.own_exits = {}, []
        self._struck, self._thaws, self._leaving = set(), [], None
        self._start("a")
        self._start("b")

    def prepare(self, burst):
        """A dead node stays so until the workers have gone on without it. Two never are at once."""
        self._struck.clear()
        if self._dead_node:
            self.wait_for_backlog(at_most=0)
        self.mend()
        if set(burst) & set(BROKER_FAULTS):
            self._brokers.wait_until_whole()

    def mend(self):
        while self._thaws:
            self._thaws.pop().join()
        if leaving := self._leaving:
            # One that is still importing has no handler for the signal, and nothing to finish.
            assert leaving.process.wait(60) in (0, -signal.SIGTERM), leaving.log.read_text()[-2000:]
        if self._dead_node:
            self._dead_node.start(wait=False)
            self._dead_node = None

    def kill(self):
        name = self._victim()
        self._kill(name)
        self._start(name)

    def lose_store(self):
        name = self._victim()
        self._kill(name)
        shutil.rmtree(self._cluster.folder / name, ignore_errors=True)
        self._start(name)

    def pause(self):
        process = self._workers[self._victim()].process
        process.send_signal(signal.SIGSTOP)
        frozen_s = self._cluster.SESSION_TIMEOUT_S + self._chance.uniform(1, 4)
        self._thaws.append(threading.Timer(frozen_s, process.send_signal, [signal.SIGCONT]))
        self._thaws[-1].start()

    def resize(self):
        if leaving := self._workers.pop("c", None):
            leaving.process.terminate()
            self._leaving = leaving
        else:
            self._start("c")

    def restart_broker(self):
        self._brokers.stop(kill=self._chance.random() < 0.5)
        self._brokers.start()
        self.wait_for_backlog(at_most=1e9)  # until it answers

    def kill_broker(self):
        others = set(self._brokers.nodes) - {self._brokers.transaction_coordinator()}
        self._dead_node = self._chance.choice(sorted(others, key=self._brokers.nodes.index))
        self._dead_node.stop(kill=True)

    def kill_coordinator(self):
        self._dead_node = self._brokers.transaction_coordinator()
        self._dead_node.stop(kill=True)

    def wait_for_backlog(self, at_most):
        deadline = time.monotonic() + 300
        while (waiting := self._backlog(at_most)) > at_most:
            assert time.monotonic() < deadline, f"stalled; see {self._cluster.folder}"
            for name in [n for n, w in self._workers.items() if w.process.poll() is not None]:
                self.own_exits += self._workers[name].log.read_text().splitlines()[-1:]
                self._start(name)
        return waiting

    def _backlog(self, at_most):
        """Watch it for a few seconds on one connection, until it is this small."""
        try:
            with admin_client(self._cluster.kafka) as admin:
                for _ in range(15):
                    if (waiting := backlog(admin, self._cluster.kafka)) <= at_most:
                        break
                    time.sleep(0.2)
                return waiting
        except UnreachableError:
            time.sleep(0.5)
            return math.inf

    def _victim(self):
        name = self._chance.choice(sorted(self._workers.keys() - self._struck))
        self._struck.add(name)
        return name

    def _start(self, name):
        self._struck.add(name)
        worker = self._cluster.worker(name, SETTINGS, wait=False, patch=self._patch)
        self._workers[name] = self._stack.enter_context(worker)

    def _kill(self, name):
        self._workers[name].process.kill()
        self._workers[name].process.wait()


def _compared(cluster, events):
    tracks = {}
    expected = Counter(digest(msgspec.json.encode(o)) for o in replayed(events, tracks))
    found = Counter(digest(r.value) for topic in OUTPUT_TOPICS for r in cluster.each(topic.stem))
    table = {record.key: record.value for record in cluster.each("tracks-changelog")}
    stored = {key: BY_SOURCE[key[1]].load(table.get, key[0]) for key in tracks}
    differing = sum(not stored[k] or encode(stored[k].track) != encode(tracks[k]) for k in tracks)
    return (
        expected.total(),
        (expected - found).total(),
        len(found.keys() - expected.keys()),
        found.total() - len(found),
        len(tracks),
        differing,
    )
