"""Print the CPU seconds that a storm forecast takes for each low operator's object.

The objects are simulated, with the default 7-day ephemeris. It runs on the last release too.
"""

import time
from datetime import timedelta

import msgspec

import orbits
from builders import forecast
from realcov.settings import Settings
from realcov.tracking.replay import replay

OBJECTS = 6

solutions = [orbits.solution(orbits.flown(1), 0, object_id=f"SAT-{n}") for n in range(OBJECTS)]
epoch, marks = solutions[0].epoch, []


def events():
    yield forecast(epoch - timedelta(hours=1))
    yield from solutions
    yield forecast(epoch + timedelta(hours=1), 60)  # which loads all that a storm needs
    marks.append(time.process_time())
    yield forecast(epoch + timedelta(hours=2), 200)


republished = set()
for output in replay(events(), Settings()):
    msgspec.json.encode(output)
    if marks and getattr(output, "supersedes", None):
        republished.add(output.object_id)
assert len(republished) == OBJECTS
print((time.process_time() - marks[0]) / OBJECTS)
