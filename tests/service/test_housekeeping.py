"""One partition's work, on a real store, with the events handed to it directly."""

import random
import time
from datetime import timedelta

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import orbits
from builders import EPOCH, changed, feed, of_type
from realcov.errors import RealcovError
from realcov.messages.alert import Alert
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.reset import ResetCommand
from realcov.messages.topics import OD_SOLUTIONS, TLE
from realcov.service import offsets, statuses
from realcov.service.bulletins import Bulletins
from realcov.service.events import handle
from realcov.service.housekeeping import ImpactReports, next_slice
from realcov.service.partition import PartitionContext
from realcov.service.reader import Event
from realcov.service.store import Store
from realcov.settings import AssessmentSettings, ObjectSettings, Settings
from realcov.tracking.registry import BY_TOPIC
from realcov.tracking.replay import replay
from realcov.utc import DAY_S

NOW_S = time.time()


class Partition:
    def __init__(self, folder, topic=TLE, rules=None):
        rules = rules or Settings()
        self.context, self.offset = (
            PartitionContext(BY_TOPIC[topic], 0, 1, Store(folder), Bulletins(rules), rules),
            0,
        )

    def take(self, messages, at_s=NOW_S, key=lambda: None):
        values = enumerate(map(msgspec.json.encode, messages), self.offset)
        events = [Event(offset, at_s, key(), value) for offset, value in values]
        self.offset += len(events)
        return self._kept(handle(self.context, events))

    def keep_house(self):
        messages = []
        while result := next_slice(self.context, 0, ImpactReports()):
            messages += self._kept(result)
        return messages

    def keys_of(self, object_id):
        return [key for key in self.context.store.keys_under(b"") if object_id.encode() in key]

    def _kept(self, result):
        self.context.store.write(result.records.items(), 0)
        return result.messages


@settings(max_examples=10)
@given(st.integers())
def test_repeats_and_any_batching_or_keys_give_the_outputs_of_a_clean_pass(tmp_path_factory, seed):
    chance, clean = random.Random(seed), feed(8)
    sent = [e for n in range(len(clean)) for e in (clean[n], *chance.choices(clean[: n + 1], k=2))]
    partition, outputs = Partition(tmp_path_factory.mktemp("store")), []
    while sent:
        size = chance.randint(1, 9)
        outputs += partition.take(sent[:size], key=lambda: chance.choice((b"101", b"\xff", None)))
        sent = sent[size:]
    assert outputs == list(replay(clean, Settings()))


def test_old_days_are_dropped_and_a_silent_object_goes_with_its_alert_resolved(tmp_path):
    harsh = Settings(assessment=AssessmentSettings(window_days=40, significance=0.49))
    partition = Partition(tmp_path, rules=harsh)
    batches = (partition.take(sets, NOW_S - 181 * DAY_S) for sets in (feed(60)[:70], feed(60)[70:]))
    *_, raised = of_type(Alert, [output for batch in batches for output in batch])
    stored, needed = partition.context.store.records_of(b"tle/101"), set()
    track = BY_TOPIC[TLE].load(lambda key: needed.add(key) or stored.get(key), "101").track
    assert 35 < len(track.window.closed) <= 40
    assert stored.keys() <= needed
    partition.take(feed(2, "102"))
    (ended,) = partition.keep_house()
    assert (ended.status, ended.alert_id) == ("resolved", raised.alert_id)
    assert "It did not recover" in ended.summary
    assert not partition.keys_of("/101")
    assert partition.keys_of("/102")


@pytest.mark.parametrize(
    "damage", [b"\2junk", b"junk", b"\x09\x80"], ids=["body", "all", "version"]
)
def test_a_damaged_track_costs_only_its_own_inputs_until_a_reset_ends_its_alert(tmp_path, damage):
    harsh = Settings(assessment=AssessmentSettings(significance=0.49))
    partition, sets = Partition(tmp_path, rules=harsh), feed(60)
    *_, raised = of_type(Alert, partition.take(sets[:-1], NOW_S - 2 * DAY_S))
    partition.context.store.write([(b"tle/101", damage)], 0)
    letter, other, *_ = partition.take([sets[-1], feed(1, "102")[0]])
    assert ("tle/101" in letter.cause, letter.bug, other.object_id) == (True, False, "102")
    assert partition.keep_house() == []

    command = ResetCommand(object_id="101", source="tle", request_id="once")
    ended, *outputs = partition.take([command, *sets[:5], command, *sets[5:9]])
    assert (ended.status, ended.alert_id) == ("resolved", raised.alert_id)
    assert outputs == list(replay(sets[:9], harsh))


def test_state_from_a_later_release_stops_the_worker_and_damaged_state_does_not(tmp_path):
    partition = Partition(tmp_path)
    partition.context.store.write([(b"ledger/tle", b"junk")], 0)
    assert partition.take(feed(1)) == list(replay(feed(1), Settings()))
    partition.context.store.write([(b"ledger/tle", b"\x09\x80")], 0)
    with pytest.raises(RealcovError, match="format version 9"):
        partition.take(feed(2))


def test_a_stored_offset_counts_only_for_the_very_topic_that_it_was_read_from(tmp_path):
    store = Store(tmp_path)
    store.write(offsets.record(TLE, "first", 7).items(), 0)
    asked = ("first", 9), ("made again", 9), ("first", 3)
    assert [offsets.stored(store, TLE, *topic) for topic in asked] == [7, None, None]


def test_a_store_that_is_behind_and_older_than_the_deletions_is_emptied(tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.write([(b"key", b"value")], 5)
    later_s = time.time() + 100
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert (store.resume_offset(9, 200), store.resume_offset(5, 60)) == (5, 5)
    assert (store.resume_offset(9, 60), store.get(b"key")) == (0, None)


def test_one_set_from_far_in_the_future_leaves_the_window_whole(tmp_path):
    partition, sets = Partition(tmp_path), feed(20)
    future = changed(sets[0], epoch=EPOCH + timedelta(days=36_500))
    outputs = partition.take([*sets[:30], future, *sets[30:]])
    (letter,) = of_type(DeadLetter, outputs)
    outputs.remove(letter)
    assert outputs == list(replay(sets, Settings()))


def test_an_ephemeris_that_lacks_a_part_times_out_and_can_be_sent_again(tmp_path, monkeypatch):
    partition = Partition(tmp_path, OD_SOLUTIONS, orbits.quick())
    first, second = orbits.events(orbits.arc(orbits.high_truth(12), 0, 12))
    assert partition.take([first]) == partition.keep_house() == []
    monkeypatch.setattr(time, "time", lambda: NOW_S + 2 * 3600)
    (letter,) = partition.keep_house()
    assert "only 1 of its 2 parts came and no other for 3600 s" in letter.cause
    assert partition.take([first, second])[0].object_id == "SAT-1"


@pytest.mark.parametrize(
    "names", [("A0001", "100001"), ("24001A", "2024-001A"), ("SAT-1", "A0001")]
)
def test_an_object_has_one_track_under_any_of_its_names(tmp_path, names):
    aliases = ObjectSettings(aliases="2024-001A=100001, SAT-1=A0001")
    partition = Partition(tmp_path, OD_SOLUTIONS, replace(orbits.quick(), objects=aliases))
    truth = orbits.high_truth(2)
    outputs = partition.take(
        orbits.solution(truth, n, object_id=name) for n, name in enumerate(names)
    )
    assert {output.object_id for output in outputs} == {"100001"}
    assert len([key for key in partition.keys_of("operator/") if key.count(b"/") == 1]) == 1


def test_an_alert_from_before_there_were_statuses_shows_on_the_first_status(tmp_path):
    harsh = Settings(assessment=AssessmentSettings(significance=0.49))
    partition, key = Partition(tmp_path, rules=harsh), ("101", "tle")
    sets = feed(60)
    (raised, *_) = of_type(Alert, replay(sets, harsh))
    count = sum(s.elements.epoch <= raised.epoch for s in sets)
    partition.take(sets[:count])
    partition.context.store.write([(statuses.record_key(key), None)], 0)
    assert not of_type(Alert, partition.take(sets[count : count + 5]))
    assert statuses.load(partition.context.store, key).alert == "firing"
