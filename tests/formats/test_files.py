"""Files of several kinds as one feed, and what `inspect` says of them. All are simulated."""

import json

import numpy as np
import pytest

import packing
import writers
from builders import realcov
from flight import Flight
from realcov.formats.files import known_from, read_feed
from specimens import CDM, FIELDS, OPM, as_kvn

OEM = writers.oem(Flight(60 * np.arange(5)))


def test_every_kind_of_input_goes_to_its_topic_in_the_order_of_arrival(tmp_path):
    for name, text in {"a": CDM, "b": OPM, "c": as_kvn(FIELDS), "d": "hello"}.items():
        (tmp_path / name).write_text(text)
    feed = read_feed([tmp_path], object_id="25544")
    counts = {group.topic.stem: len(group.items) for group in feed.groups()}
    assert counts == {"space-weather": 0, "tle": 1, "od-solutions": 1, "conjunctions": 1}
    times = [known_from(event) for event in feed.events()]
    assert (times, feed.event_count) == (sorted(times), 3)
    assert [item.object_id == "25544" for item in (*feed.orbits, *feed.conjunctions)] == [1, 0]
    assert feed.problems[0].startswith(f"skipped {tmp_path / 'd'}: not a TLE")


@pytest.mark.parametrize(("name", "simulated"), [("SIMULATED-1", True), ("SIMULATEDSAT", False)])
def test_an_object_whose_name_says_so_is_simulated(read, name, simulated):
    texts = (OPM.replace("A NAME", name), OEM.replace("TESTSAT", name))
    contents = read("".join((*texts, as_kvn(FIELDS | {"OBJECT_NAME": name}))))
    assert [item.simulated for item in contents.items] == [simulated] * 3


def test_inspect_describes_an_archive_whole_and_names_each_member_s_faults(tmp_path):
    members = {"a.oem": OEM, "b.opm": OPM.replace("Earth", "Mars"), "c.txt": "hello"}
    (tmp_path / "all.zip").write_bytes(packing.zipped(members))
    facts = json.loads(realcov("inspect", tmp_path / "all.zip", "--json").stdout)
    assert (facts["format"], facts["records"], facts["covariances"]) == ("oem+opm", 5, 5)
    assert facts["rejections"][0]["origin"].endswith("all.zip/b.opm, line 4")
    assert "all.zip/c.txt: not a TLE" in facts["skipped"][0]
