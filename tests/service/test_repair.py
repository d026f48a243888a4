"""The commands that repair an object, on real Kafka and one real worker. Inputs are simulated."""

import json

import msgspec
import pytest
from msgspec.structs import replace

import orbits
from builders import HOSTILE, feed, of_type, omm_json
from cluster import Cluster
from realcov.clients import fleet
from realcov.clients.publisher import publish
from realcov.errors import RealcovError
from realcov.formats.files import read_feed
from realcov.formats.orbits import arrival
from realcov.messages.alert import Alert
from realcov.messages.dead_letter import dead_letters
from realcov.settings import AssessmentSettings
from realcov.tracking.records import encode
from realcov.tracking.replay import replay

HARSH = replace(orbits.quick(), assessment=AssessmentSettings(significance=0.49))


@pytest.fixture(scope="module")
def room(broker, tmp_path_factory):
    """Each test has objects of its own in it."""
    cluster = Cluster(broker.address, "repair", tmp_path_factory.mktemp("repair"))
    with cluster.worker(settings=HARSH) as worker:
        cluster.settle = lambda: cluster.wait_for_backlog(worker)
        yield cluster


def written(path, sets):
    path.write_text(omm_json(sets))
    return path


def is_as_replayed(room, key, inputs):
    room.settle()
    expected = {}
    list(replay(inputs, HARSH, expected))
    return encode(fleet.tracks([key], room.kafka)[key]) == encode(expected[key])


def standing(room, object_id):
    """As a consumer sees it that drops repeated ids."""
    alerts = of_type(Alert, room.outputs().values())
    latest = {alert.alert_id: alert.status for alert in alerts if alert.object_id == object_id}
    return list(latest.values()).count("firing")


def test_history_after_live_data_is_called_late_and_a_rebuild_takes_it(room, tmp_path):
    history = written(tmp_path / "history.json", feed(60)[:-2])
    live = written(tmp_path / "live.json", feed(60)[-2:])
    assert room.run("publish", live).stderr == ""
    told = room.run("publish", history).stderr
    assert f"{len(feed(60)) - 2} of these inputs are late" in told
    assert "publish --rebuild" in told

    # The second raises the very alert that its own reset has resolved.
    for _ in range(2):
        assert room.run("publish", "--rebuild", history, live).stderr == ""
        assert is_as_replayed(room, ("101", "tle"), read_feed([history, live]).element_sets)
        assert standing(room, "101") == 1

    room.run("drop", "101")
    room.settle()
    assert standing(room, "101") == 0
    assert fleet.tracks([("101", "tle")], room.kafka) == {}
    assert ("101", "tle") not in {status.key for status in fleet.statuses(room.kafka)}
    assert "No worker has reported" in room.run("drop", "101").stderr
    assert room.run("publish", history).stderr == ""


def test_a_reset_takes_what_the_topic_holds_in_the_order_of_its_dates(room):
    inputs = orbits.events(*sorted(orbits.history(5, 1), key=arrival))
    publish([*inputs[-2:], *inputs[:-2], *inputs[:3]], room.kafka)
    assert not is_as_replayed(room, ("SAT-1", "operator"), inputs)
    assert f"from {len(inputs)} messages" in room.run("reset", "SAT-1").stdout
    assert is_as_replayed(room, ("SAT-1", "operator"), inputs)
    with pytest.raises(RealcovError, match="nothing was changed"):
        room.run("reset", "SAT-1", "--source", "tle")


def test_a_dead_letter_is_listed_shown_mended_and_resent(room, tmp_path):
    (good, *_), huge = feed(1, "103"), b"x" * 900_000
    bad = msgspec.json.encode(replace(good, name=HOSTILE)).replace(b"elements", b"elephants")
    room.send("tle", [{"key": b"103", "value": value} for value in (bad, huge)])
    publish(dead_letters("a file\x1b[2J line 3", "unreadable", b"text", b"103"), room.kafka)
    room.settle()

    def listed():
        lines = room.run("dead-letters", "list", "--object", "103").stdout.splitlines()
        assert all(line.isprintable() for line in lines)
        return {line.split()[0]: line for line in lines}

    causes = "missing required field", "malformed", "unreadable"
    first, second, third = (next(i for i, line in listed().items() if c in line) for c in causes)
    assert len(listed()) == 3
    assert "elephants" in room.run("dead-letters", "show", first).stdout
    shown = room.run("dead-letters", "show", second, "--json", "--out", tmp_path / "huge").stdout
    assert ((tmp_path / "huge").read_bytes(), json.loads(shown)["value_size"]) == (huge, len(huge))
    with pytest.raises(RealcovError, match="not a record of a topic"):
        room.run("dead-letters", "resend", third)

    (tmp_path / "mended").write_bytes(msgspec.json.encode(good))
    room.run("dead-letters", "resend", first, "--value", tmp_path / "mended")
    assert is_as_replayed(room, ("103", "tle"), [good])
    for count in (5, 7):
        resent = room.run("dead-letters", "resend", "--all", "--object", "103").stdout
        room.settle()
        assert (resent, len(listed())) == ("Resent 2 inputs; 1 did not come from a topic.\n", count)
