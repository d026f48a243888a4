"""Tracks with full windows: a random sample of the real catalogue, with simulated histories.

A large fleet is that sample over and over, under new numbers.
"""

import asyncio
import random
from collections import defaultdict
from dataclasses import replace as with_fields
from datetime import timedelta

from aiokafka import AIOKafkaProducer
from msgspec.structs import replace

from builders import forecast
from realcov.clients.cluster import changelog_name, ensure_topics, partition_of
from realcov.demo.simulated import DEMO_FLEET, START, history
from realcov.formats.contents import read_file
from realcov.settings import Settings
from realcov.tracking.records import Position
from realcov.tracking.replay import replay
from realcov.tracking.tle import storage

SIZE, WARM_DAYS, DAYS = 60, 96, 106
NOW = START + timedelta(WARM_DAYS)
QUIET = forecast(NOW)
_NOISE_LIKE = dict(zip(("leo-low", "leo", "meo", "geo", "heo"), (0, 0, 2, 3, 4), strict=True))
_BEFORE_ANY_EVENT = Position(-1, 0.0)


class Sample:
    def __init__(self, shared):
        (path,) = (shared / "data/tle/catalogue").iterdir()
        real = read_file(path).element_sets
        random.Random(0).shuffle(real)
        self.tracks, self.later = [], []
        for element_set in real:
            if sets := _simulated(element_set):
                tracks = {}
                list(replay([s for s in sets if s.elements.epoch < NOW], Settings(), tracks))
                self.tracks += tracks.values()
                self.later.append([s for s in sets if s.elements.epoch >= NOW])
            if len(self.tracks) == SIZE:
                break

    def records(self, number):
        track = replace(self.tracks[number % SIZE], object_id=str(number + 1))
        return storage.save(None, track, _BEFORE_ANY_EVENT)

    def events(self, objects):
        """Each object's next set, then the next of each, so that no state is at hand."""
        for turn in range(min(map(len, self.later))):
            for number in range(objects):
                yield replace(self.later[number % SIZE][turn], object_id=str(number + 1))

    def store(self, objects, kafka):
        """Onto the changelog. Gives the bytes written."""
        return asyncio.run(self._store(objects, kafka, ensure_topics(kafka).partitions))

    async def _store(self, objects, kafka, partitions):
        async with AIOKafkaProducer(bootstrap_servers=kafka.brokers, max_batch_size=900_000) as out:
            batches, size = defaultdict(out.create_batch), 0

            async def send(partition):
                batch = batches.pop(partition)
                await (await out.send_batch(batch, changelog_name(kafka), partition=partition))

            for number in range(objects):
                partition = partition_of(b"%d" % (number + 1), partitions)
                for key, value in self.records(number).items():
                    size += len(key) + len(value)
                    while not batches[partition].append(key=key, value=value, timestamp=None):
                        await send(partition)
            for partition in list(batches):
                await send(partition)
        return size


def _simulated(real):
    """Nothing for an orbit that would decay, or that the simulator cannot scatter."""
    elements = real.elements
    shape = max(elements.eccentricity, 0.001), max(elements.inclination_deg, 2)
    body = with_fields(
        DEMO_FLEET[_NOISE_LIKE[elements.regime]],
        object_id=real.object_id,
        orbit=(elements.mean_motion_rev_per_day, *shape),
        bstar=min(abs(elements.bstar_per_earth_radius), 5e-4),
    )
    return list(history(body, DAYS, 0)) if elements.perigee_height_m > 420e3 else []
