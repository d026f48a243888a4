"""State that a release stored must open, whole, in every later one.

`released/` holds one table of simulated tracks for each format version. Never write one again.
After raising the version, add its table with `PYTHONPATH=tests python` and this file's path.
"""

import lzma
from pathlib import Path

import msgspec
import pytest

import orbits
from builders import changed, feed, of_type
from realcov.messages.assessment import Assessment
from realcov.messages.covariance import TleCovariance
from realcov.messages.topics import OD_SOLUTIONS, TLE
from realcov.settings import Settings
from realcov.tracking.pipeline import Context
from realcov.tracking.records import FORMAT_VERSION, Position
from realcov.tracking.registry import BY_TOPIC
from realcov.tracking.replay import TracksInMemory
from realcov.tracking.weather.outlook import NO_WEATHER

FOLDER = Path(__file__).with_name("released")
POSITION = Position(7, 8.0)
TLE_SETS, OPERATOR_DAYS = 80, 2


def file_of(version):
    return FOLDER / f"format-{version}.msgpack.xz"


def stepped(topic, track, events, settings):
    outputs = []
    for event in events:
        track, published, *_ = BY_TOPIC[topic].on_event(
            track, event, Context(settings, NO_WEATHER, TracksInMemory())
        )
        outputs += published
    return track, outputs


def operator_events(first_day, last_day):
    truth = orbits.flown(OPERATOR_DAYS + 1)
    days = range(first_day, last_day)
    return orbits.events(*(f(truth, day) for day in days for f in (orbits.solution, orbits.arc)))


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def table(request):
    return msgspec.msgpack.decode(lzma.decompress(file_of(request.param).read_bytes()))


def test_a_stored_tle_track_carries_on_with_its_window_and_its_suspicion(table):
    stored = BY_TOPIC[TLE].load(table.get, "101")
    assert stored.position == POSITION
    _, outputs = stepped(TLE, stored.track, feed(45)[TLE_SETS:], Settings())
    first = of_type(TleCovariance, outputs)[0]
    assert (first.element_sets, first.from_prior) == (TLE_SETS + 1, False)
    assert [report.kind for report in first.disturbances] == ["bad_element_set"]
    assert sum(s.predictions for s in of_type(Assessment, outputs)[-1].realism.sets) == 44


def test_a_stored_tle_track_is_rewritten_whole_and_leaves_no_record_behind(table):
    in_memory = BY_TOPIC[TLE].load(table.get, "101").track
    for event in feed(70)[TLE_SETS:]:
        stored = BY_TOPIC[TLE].load(table.get, "101")
        track, outputs = stepped(TLE, stored.track, [event], Settings())
        in_memory, expected = stepped(TLE, in_memory, [event], Settings())
        assert outputs == expected
        table = {k: v for k, v in (table | stored.rewrite(track, POSITION)).items() if v}
    read = set()
    BY_TOPIC[TLE].load(lambda key: read.add(key) or table.get(key), "101")
    assert {key for key in table if key.startswith(b"tle/")} <= read


def test_a_stored_operator_track_carries_on_with_its_window(table):
    stored = BY_TOPIC[OD_SOLUTIONS].load(table.get, "SAT-1")
    events = operator_events(OPERATOR_DAYS, OPERATOR_DAYS + 1)
    _, outputs = stepped(OD_SOLUTIONS, stored.track, events, orbits.quick())
    sets = of_type(Assessment, outputs)[-1].realism.sets
    assert sum(result.predictions for result in sets) == OPERATOR_DAYS + 1


if __name__ == "__main__":
    *good, last = feed(45)[:TLE_SETS]
    bad = changed(last, mean_motion_rev_per_day=last.elements.mean_motion_rev_per_day + 0.001)
    records = {}
    for topic, events, settings in (
        (TLE, [*good, bad], Settings()),
        (OD_SOLUTIONS, operator_events(0, OPERATOR_DAYS), orbits.quick()),
    ):
        records |= BY_TOPIC[topic].save(stepped(topic, None, events, settings)[0], POSITION)
    with file_of(FORMAT_VERSION).open("xb") as file:
        file.write(lzma.compress(msgspec.msgpack.encode(records)))
