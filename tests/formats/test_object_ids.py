"""One satellite is one object, and two satellites are never one. All are simulated."""

import re
from datetime import timedelta

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec

import specimens
import writers
from flight import START, Flight
from realcov.formats.files import read_feed
from realcov.settings import ObjectSettings

AGES_S = 60 * np.arange(12)
FIRST, SECOND = Flight(AGES_S), Flight(AGES_S + 600, seed=1)


@pytest.fixture
def feed(tmp_path):
    def feed(files, **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        return read_feed([tmp_path], **options)

    return feed


def ids(feed):
    return sorted(orbit.object_id for orbit in feed.orbits)


def solution(flight, object_id):
    return writers.ocm(flight).replace("43210", object_id)


@pytest.mark.parametrize(
    "default", ["1", "0", "UNKNOWN", "2000-000A", "SatId", "n/a", "", "YYYY-NNNA"]
)
def test_a_default_id_gives_way_to_the_name(feed, default):
    names = {"ALPHASAT": FIRST, "BETASAT": SECOND}
    found = feed({n: writers.oem(f, OBJECT_ID=default, OBJECT_NAME=n) for n, f in names.items()})
    assert ids(found) == ["ALPHASAT", "BETASAT"]
    assert "so the object is ALPHASAT, after its name" in found.notes[0]


@pytest.mark.parametrize("name", ["Satellite1", "DefaultSC", "UNKNOWN", "Спутник-2"])
def test_a_default_name_gives_way_to_the_file_s(feed, name):
    files = {"a.oem": FIRST, "b.oem": SECOND}
    found = feed({n: writers.oem(f, OBJECT_ID=1, OBJECT_NAME=name) for n, f in files.items()})
    assert ids(found) == ["a", "b"]


def test_a_default_id_gives_way_to_a_real_one_in_a_comment_or_in_the_file_s_name(feed):
    files = {
        "a": writers.oem(FIRST, OBJECT_ID=1, comment="NORAD ID: 25544"),
        writers.itc_name(): writers.oem(SECOND, OBJECT_ID="UNKNOWN"),
    }
    found = feed(files)
    assert (ids(found), found.notes) == (["25544", "43210"], [])


def test_the_user_s_id_replaces_a_default_without_a_note(feed):
    found = feed({"a.e": writers.stk(FIRST)}, object_id="25544")
    assert (ids(found), found.notes) == (["25544"], [])


def test_two_satellites_under_one_assumed_id_are_refused_even_in_one_plane(feed):
    follower = Flight(AGES_S)
    follower.states = follower.at(AGES_S + 300)
    found = feed({"a/sat.e": writers.stk(FIRST), "b/sat.e": writers.stk(follower)})
    (rejection,) = found.rejections
    assert re.search("b/sat.e: .*a/sat.e has another orbit under the same id, sat", str(rejection))
    assert len(found.orbits) == 1


def test_two_orbits_under_one_real_id_are_refused_if_their_names_differ_and_else_noted(feed):
    found = feed({"a": writers.oem(FIRST), "b": writers.oem(SECOND, OBJECT_NAME="OTHER")})
    assert (len(found.orbits), len(found.rejections)) == (1, 1)
    found = feed({"b": writers.oem(SECOND)})
    assert (len(found.orbits), "another orbit under the same id" in found.notes[0]) == (2, True)


def test_two_definitive_orbits_in_different_planes_never_share_an_sp3_id(feed):
    found = feed({"a": writers.sp3(FIRST), "b": writers.sp3(SECOND)})
    assert (len(found.orbits), len(found.rejections)) == (1, 1)


@pytest.mark.parametrize(("name", "count"), [("NEWSAT-12", 1), ("Newsat 1 (LAUNCH)", 2)])
def test_satellites_of_one_launch_never_share_the_number_for_the_uncatalogued(feed, name, count):
    names = {"a": "NEWSAT-1", "b": name}
    found = feed({f: writers.oem(FIRST, OBJECT_ID=99999, OBJECT_NAME=n) for f, n in names.items()})
    assert (ids(found), len(found.rejections)) == (["99999"] * count, 2 - count)


def test_later_files_of_one_satellite_are_one_object(feed):
    found = feed({f"{n}/sat.e": writers.stk(Flight(AGES_S + 700 * n)) for n in range(5)})
    assert (ids(found), found.rejections) == (["sat"] * 5, [])
    (note,) = found.notes
    assert "0/sat.e and 4 other files: line 1: the file gives no id" in note


@pytest.mark.parametrize("age_s", [0, 330, 1500])
def test_two_ids_that_share_an_orbit_get_the_alias_that_ends_the_notice(feed, age_s):
    files = {
        "a": writers.sp3(FIRST),
        "b": solution(Flight([age_s]), "2020-001A"),
        "c": writers.eof(SECOND),
    }
    notice, *_ = feed(files).notes
    assert notice.startswith("L47 and 2020-001A share an orbit")
    aliases = notice.partition("--set objects.aliases=")[2]
    assert aliases == "L47=2020-001A"
    assert not any(
        "share an orbit" in note for note in feed({}, names=ObjectSettings(aliases)).notes
    )


def test_satellites_in_formation_are_not_taken_for_one(feed):
    follower = Flight(AGES_S)
    follower.states = follower.at(AGES_S + 1)
    assert not feed({"a": writers.sp3(FIRST), "b": writers.oem(follower)}).notes


def test_element_sets_are_matched_by_orbit_and_by_designator(feed):
    fields = specimens.FIELDS | {
        "NORAD_CAT_ID": 43210,
        "EPOCH": writers.iso(START - timedelta(0.5)),
    }
    angles = np.radians([70, 98.4, 200])
    satellite = Satrec()
    satellite.sgp4init(
        WGS72, "i", 1, 27_818.5, 0, 0, 0, 0.002, *angles, 14.3 * np.pi / 720, np.radians(40)
    )
    flight = Flight(AGES_S)
    flight.states = 1e3 * np.array(
        [np.ravel(satellite.sgp4_tsince(720 + n)[1:]) for n in range(12)]
    )
    files = {"a": specimens.as_kvn(fields), "b": writers.sp3(flight, ("TEME", "EME2000"))}
    assert feed(files).notes[0].endswith("objects.aliases=L47=43210")
    files = {"a": specimens.as_kvn(fields | {"OBJECT_ID": "2020-001A"}), "b": writers.oem(SECOND)}
    assert feed(files).notes[0].endswith("objects.aliases=2020-001A=43210")
