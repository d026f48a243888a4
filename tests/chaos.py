"""Faults at random moments, while all three kinds of input stream through real workers.

The inputs are simulated. What an undisturbed run would give comes from `replay`, with no broker.
"""

import math
import random
import shutil
import signal
import time
from collections import Counter
from contextlib import ExitStack
from datetime import timedelta
from typing import NamedTuple

import msgspec
import numpy as np

import orbits
from builders import feed, forecast, in_order, low_feed
from realcov.clients.cluster import UnreachableError, admin_client, backlog
from realcov.clients.publisher import publish
from realcov.demo.simulated import START
from realcov.formats.files import Feed
from realcov.messages.common import digest
from realcov.messages.topics import OUTPUT_TOPICS
from realcov.tracking.records import encode
from realcov.tracking.registry import BY_SOURCE
from realcov.tracking.replay import replay

FAULTS = "kill", "pause", "resize", "lose_store", "restart_broker"
SETTINGS = orbits.quick()


class Outcome(NamedTuple):
    events: int
    faults: Counter
    outputs: int
    missing: int
    unexpected: int  # an id, or content, that the undisturbed run does not have
    repeated: int
    tracks: int
    tracks_that_differ: int
    own_exits: list  # the last words of workers that stopped by themselves, and were started again


def inputs(objects, days):
    sets = [s for n in range(objects) for s in (feed, low_feed)[n % 2](days, str(101 + n))]
    forecasts = [
        forecast(START + timedelta(d + 0.3), 120 if d % 11 == 5 else 7) for d in range(days)
    ]
    operator = orbits.history(min(days, 12), 0.25)
    shift_s = orbits.START_S - orbits.to_tai_s(START)
    # In GEO the orbit's errors do not depend on the date, so it can be moved to the sets' days.
    operator = [_moved(orbit, -shift_s) for orbit in operator]
    return list(Feed(in_order(*sets), [], [], operator, [], forecasts).events())


def run(cluster, broker, events, fault_count, seed):
    chance = random.Random(seed)
    rounds = (chance.sample(FAULTS, len(FAULTS)) for _ in range(fault_count))
    faults = [fault for one_of_each in rounds for fault in one_of_each][:fault_count]
    with ExitStack() as stack:
        fleet = _Fleet(cluster, broker, stack, chance)
        chunks = np.array_split(np.arange(len(events)), fault_count)
        for fault, chunk in zip(faults, chunks, strict=True):
            publish(events[chunk[0] : chunk[-1] + 1], cluster.kafka)
            fleet.wait_for_backlog(at_most=chance.uniform(0.3, 0.9) * len(chunk))
            time.sleep(chance.random() / 4)
            getattr(fleet, fault)()
        fleet.wait_for_backlog(at_most=0)
    return Outcome(len(events), Counter(faults), *_compared(cluster, events), fleet.own_exits)


class _Fleet:
    def __init__(self, cluster, broker, stack, chance):
        self._cluster, self._broker, self._stack, self._chance = cluster, broker, stack, chance
        self._workers, self.own_exits = {}, []
        self._start("a")
        self._start("b")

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
            time.sleep(self._cluster.SESSION_TIMEOUT_S + self._chance.uniform(3, 6))
        finally:
            process.send_signal(signal.SIGCONT)

    def resize(self):
        if leaving := self._workers.pop("c", None):
            leaving.process.terminate()
            assert leaving.process.wait(60) == 0, leaving.log.read_text()[-2000:]
        else:
            self._start("c")

    def restart_broker(self):
        self._broker.restart(kill=self._chance.random() < 0.5)
        self.wait_for_backlog(at_most=1e9)  # until it answers

    def wait_for_backlog(self, at_most):
        deadline = time.monotonic() + 300
        while self._backlog() > at_most:
            assert time.monotonic() < deadline, f"stalled; see {self._cluster.folder}"
            for name in [n for n, w in self._workers.items() if w.process.poll() is not None]:
                self.own_exits += self._workers[name].log.read_text().splitlines()[-1:]
                self._start(name)
            time.sleep(0.2)

    def _backlog(self):
        try:
            with admin_client(self._cluster.kafka) as admin:
                return backlog(admin, self._cluster.kafka)
        except UnreachableError:
            return math.inf

    def _start(self, name):
        worker = self._cluster.worker(name, SETTINGS, wait=False)
        self._workers[name] = self._stack.enter_context(worker)

    def _kill(self, name):
        self._workers[name].process.kill()
        self._workers[name].process.wait()


def _compared(cluster, events):
    tracks = {}
    expected = Counter(digest(msgspec.json.encode(o)) for o in replay(events, SETTINGS, tracks))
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


def _moved(orbit, by_s):
    segments = (msgspec.structs.replace(s, times_s=s.times_s + by_s) for s in orbit.segments)
    return msgspec.structs.replace(orbit, segments=tuple(segments))
