"""Faults at random moments, while every kind of input streams through real workers.

The inputs are simulated. What an undisturbed run would give comes from `replay`, with no broker.
"""

import math
import random
import shutil
import signal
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
OF_ONE_BROKER = *WORKER_FAULTS, "restart_broker"
OF_THREE_BROKERS = *WORKER_FAULTS, "kill_broker", "kill_coordinator"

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
    struck_amid_work: int  # the faults that came while inputs were waiting
    outputs: int
    missing: int
    unexpected: int  # an id, or content, that the undisturbed run does not have
    repeated: int
    tracks: int
    tracks_that_differ: int
    own_exits: list  # the last words of workers that stopped by themselves, and were started again


def run(cluster, brokers, events, kinds, fault_count, seed, patch="", say=lambda _: None):
    chance, amid_work = random.Random(seed), 0
    rounds = (chance.sample(kinds, len(kinds)) for _ in range(fault_count))
    faults = [fault for one_of_each in rounds for fault in one_of_each][:fault_count]
    with ExitStack() as stack:
        fleet = _Fleet(cluster, brokers, stack, chance, patch)
        chunks = np.array_split(np.arange(len(events)), fault_count)
        for fault, chunk in zip(faults, chunks, strict=True):
            fleet.prepare(fault)
            publish(events[chunk[0] : chunk[-1] + 1], cluster.kafka)
            waiting = fleet.wait_for_backlog(at_most=chance.uniform(0.5, 0.95) * len(chunk))
            getattr(fleet, fault)()
            amid_work += waiting > 0
            say(f"{fault}, with {waiting} waiting at input {chunk[-1]}")
        fleet.wait_for_backlog(at_most=0)
        fleet.mend()
    compared = _compared(cluster, events)
    return Outcome(len(events), Counter(faults), amid_work, *compared, fleet.own_exits)


class _Fleet:
    def __init__(self, cluster, brokers, stack, chance, patch):
        self._cluster, self._brokers, self._stack = cluster, brokers, stack
        self._chance, self._patch, self._dead_node = chance, patch, None
        self._workers, self.own_exits = {}, []
        self._start("a")
        self._start("b")

    def prepare(self, fault):
        """A dead node stays so until the workers have gone on without it. Two never are at once."""
        if self._dead_node:
            self.wait_for_backlog(at_most=0)
            self.mend()
        if fault in ("kill_broker", "kill_coordinator"):
            self.wait_for_backlog(at_most=0)
            self._brokers.wait_until_whole()

    def mend(self):
        if self._dead_node:
            self._dead_node.start(wait=False)
            self._dead_node = None

    def kill(self):
        name = self._chance.choice(sorted(self._workers))
        self._kill(name)
        self._start(name)

    def lose_store(self):
        name = self._chance.choice(sorted(self._workers))
        self._kill(name)
        shutil.rmtree(self._cluster.folder / name, ignore_errors=True)
        self._start(name)

    def pause(self):
        process = self._workers[self._chance.choice(sorted(self._workers))].process
        process.send_signal(signal.SIGSTOP)
        try:
            time.sleep(self._cluster.SESSION_TIMEOUT_S + self._chance.uniform(1, 4))
        finally:
            process.send_signal(signal.SIGCONT)

    def resize(self):
        if leaving := self._workers.pop("c", None):
            leaving.process.terminate()
            # One that is still importing has no handler for the signal, and nothing to finish.
            assert leaving.process.wait(60) in (0, -signal.SIGTERM), leaving.log.read_text()[-2000:]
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

    def _start(self, name):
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
