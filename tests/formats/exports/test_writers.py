"""Exported files, as Orekit, brahe and the `oem` package read them."""

import os
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from msgspec.structs import replace
from oem import OrbitEphemerisMessage

import orekit
from orbits import FORCES, LEO, START_S
from realcov.errors import RealcovError
from realcov.formats.contents import read_file
from realcov.formats.epochs import time_s
from realcov.formats.exports import itc, ocm, oem
from realcov.formats.exports.blocks import blocks
from realcov.orbit.ephemeris import Segment
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.numerical.propagator import propagate
from realcov.settings import ExportSettings, ObjectSettings, Settings

CREATED = datetime(2024, 3, 1, tzinfo=UTC)
DETAILS = ExportSettings("ACME", "+1 555", "a@example.org", "La Cañada", "Op", "Own", "USA")
SETTINGS = Settings(export=replace(DETAILS, radii_m="123=2.5"))
AGES_S = 60.0 * np.arange(20)
EPOCH_S = START_S + 0.000_4  # which ITC's milliseconds cannot write


def flown(epoch_s, state, ages_s=AGES_S):
    factors = np.random.default_rng(0).normal(size=(len(ages_s), 6, 6))
    factors *= np.array([3, 200, 5, 0.2, 0.003, 0.005])[:, None]
    states = propagate(epoch_s, state, ages_s, FORCES, partials=False).states
    return Segment(epoch_s + ages_s, states, factors @ factors.mT)


@pytest.fixture(scope="module")
def orbit():
    """Two segments, with an impulse of 1 m/s between them."""
    before = flown(EPOCH_S, LEO)
    after = flown(before.times_s[-1], before.states[-1] + (0, 0, 0, 1, 0, 0))
    return Ephemeris("123", "A <b>\nOBJECT_ID = 7 é", "predicted", (before, after))


def inertial(segment):
    """Each point's time, state and EME2000 covariance, as one row."""
    rows = []
    for at_s, state, ric in zip(
        segment.times_s, segment.states, segment.covariances_ric, strict=True
    ):
        radial, normal = state[:3], np.cross(state[:3], state[3:])
        axes = [axis / np.linalg.norm(axis) for axis in (radial, np.cross(normal, radial), normal)]
        turn = np.kron(np.eye(2), np.transpose(axes))
        rows.append([at_s, *state, *(turn @ ric @ turn.T).ravel()])
    return np.array(rows)


def assert_same(found, rows):
    assert found[:, :7] == pytest.approx(rows[:, :7], rel=0, abs=1e-6)
    assert found[:, 7:] == pytest.approx(rows[:, 7:], rel=1e-9, abs=1e-12)


def test_orekit_finds_the_same_states_and_covariances_in_the_oem_and_the_ocm(orbit, tmp_path):
    if not orekit.is_available():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Orekit needs a JDK and Maven")
    kvn, xml, comprehensive = paths = [tmp_path / name for name in ("a.oem", "a.xml", "a.ocm")]
    kvn.write_text(oem.write(orbit, CREATED, ["a comment"], "kvn"))
    xml.write_text(oem.write(orbit, CREATED, ["a comment"], "xml"))
    comprehensive.write_text(ocm.write(orbit, CREATED, ["a comment"], SETTINGS))
    found = orekit.run(paths, "-XX:TieredStopAtLevel=1")
    rows = np.vstack([inertial(segment) for segment in orbit.segments])
    assert_same(found[kvn], rows)
    assert_same(found[xml], rows)
    assert_same(np.delete(found[comprehensive], range(20, 30), axis=0), rows)  # the spare records


def test_brahe_finds_the_same_orbit_and_covariances_in_the_itc_file(orbit, tmp_path, monkeypatch):
    monkeypatch.setenv("BRAHE_NETWORK_MODE", "offline")
    import brahe

    path = tmp_path / itc.file_name(orbit, SETTINGS)
    path.write_text(itc.write(orbit, CREATED, ["a comment"]))
    theirs, (before, after) = brahe.ITC.from_file(str(path)), orbit.segments
    name = theirs.source_name
    assert (name.norad_cat_id, name.object_name) == (123, "A-b-OBJECT-ID-7-e")
    assert (name.day_of_year, name.hour, name.minute) == (61, 0, 0)
    assert theirs.states[0].epoch.to_datetime() == (2024, 3, 1, 0, 0, 0, 0)
    assert theirs.end_epoch - theirs.start_epoch == pytest.approx(38 * 60)
    # The written times are 0.4 ms before the given ones, when the satellite was 3 m further back.
    states = np.vstack((before.states[:-1], after.states))
    found = np.array([state.to_vector() for state in theirs.states])
    assert found[:, :3] == pytest.approx(states[:, :3] - 0.000_4 * states[:, 3:], rel=0, abs=2e-3)
    assert found[:, 3:] == pytest.approx(states[:, 3:], rel=0, abs=4e-3)
    covariances = np.vstack((before.covariances_ric[:-1], after.covariances_ric))
    assert np.array(theirs.covariances) == pytest.approx(covariances, rel=1e-12)


@pytest.mark.parametrize("form", ["kvn", "xml"])
def test_an_oem_keeps_to_16_digits_and_a_name_cannot_become_a_keyword(orbit, form, tmp_path):
    text = oem.write(replace(orbit, segments=orbit.segments[:1]), CREATED, ["a\nb"], form)
    assert {len(digits) for digits in re.findall(r"\d\.(\d+)e", text)} == {15}
    assert form == "xml" or max(map(len, text.splitlines())) <= 254
    (tmp_path / "out").write_text(text, "ascii")
    (theirs,) = OrbitEphemerisMessage.open(tmp_path / "out").segments
    assert theirs.metadata["OBJECT_ID"] == "123"


def test_realcov_reads_its_own_files_back(orbit, tmp_path):
    texts = oem.write(orbit, CREATED, [], "kvn"), ocm.write(orbit, CREATED, [], SETTINGS)
    for text in (*texts, itc.write(orbit, CREATED, [])):
        (path := tmp_path / itc.file_name(orbit, SETTINGS)).write_text(text)
        (back,) = read_file(path).orbits
        assert (back.object_id, back.role) == ("123", "predicted")
        ours, last = orbit.segments[-1], back.segments[-1]
        row = np.abs(last.times_s - ours.times_s[10]).argmin()
        assert last.covariances_ric[row] == pytest.approx(ours.covariances_ric[10], rel=1e-6)


def test_a_leap_second_is_written_as_the_sixtieth(orbit):
    table = orbit.segments[0]
    moved = replace(table, times_s=time_s("2016-12-31T23:56:00", "UTC") + AGES_S)
    leaping = replace(orbit, segments=(moved,))
    assert "\n2016-12-31T23:59:60.000000 " in oem.write(leaping, CREATED, [], "kvn")
    assert "\n2016366235960.000 " in itc.write(leaping, CREATED, [])


def test_the_ocm_has_the_profile_s_keywords_in_its_order(orbit, shared):
    def keywords(text):
        return list(dict.fromkeys(re.findall(r"(?m)^[A-Z_]+", text)))

    example = (shared / "data/conjunctions/ocm/tracss_profile_synthetic.ocm").read_text()
    text = ocm.write(orbit, CREATED, [], SETTINGS)
    assert [key for key in keywords(text) if key != "COMMENT"] == keywords(example)
    values = dict(re.findall(r"(?m)^(\w+) *= (.*)", text))
    assert values["OCM_DATA_ELEMENTS"] == "ORB, ORB, COV, COV, USER"
    assert (values["TRAJ_BASIS"], values["ORIGINATOR_ADDRESS"]) == ("OPERATIONAL", "La Canada")
    assert values["START_TIME"] == "2024-03-01T00:05:00.000400"


def test_blocks_meet_at_a_burn_and_go_on_for_five_records_as_if_it_had_not_come(orbit):
    first, second = blocks(orbit.segments)
    assert first.last_s == second.first_s == orbit.segments[1].times_s[0]
    for records, first_s, last_s in (first, second):
        assert np.sum(records.times_s < first_s) == np.sum(records.times_s > last_s) == 5
    unburnt = flown(EPOCH_S, LEO, 60.0 * np.arange(25)).states[20:, :3]
    misses_m = np.linalg.norm(first.records.states[20:, :3] - unburnt, axis=1)
    assert misses_m[0] < 0.1
    assert misses_m[-1] < 5
    onward = flown(second.records.times_s[0], second.records.states[0]).states[5, :3]
    assert np.linalg.norm(onward - orbit.segments[1].states[0, :3]) < 10


def test_a_gap_or_a_missing_detail_is_an_error_that_says_what_to_do(orbit):
    before, after = orbit.segments
    with pytest.raises(RealcovError, match="gap from 2024-03-01T00:19:00"):
        blocks((before, after.rows(slice(5, None))))
    lacking = Settings(export=replace(DETAILS, phone="", country=" "))
    with pytest.raises(RealcovError, match=r"settings: export\.phone, export\.country$"):
        ocm.write(orbit, CREATED, [], lacking)
    with pytest.raises(RealcovError, match=r"export\.catalogue_numbers to SAT-1=NUMBER"):
        itc.file_name(replace(orbit, object_id="SAT-1"), SETTINGS)


def test_the_settings_give_an_object_its_number_and_designator(orbit):
    named = replace(orbit, object_id="SAT-1", name="", simulated=True)
    export = replace(DETAILS, catalogue_numbers="X=5, SAT-1=42", basis="candidate")
    settings = Settings(export=export, objects=ObjectSettings(aliases="1998-067A=SAT-1"))
    assert (
        itc.file_name(named, settings) == "MEME_00042_42_0610000_Special_SIMULATED_UNCLASSIFIED.txt"
    )
    values = dict(re.findall(r"(?m)^(\w+) *= (.*)", ocm.write(named, CREATED, [], settings)))
    assert (values["OBJECT_DESIGNATOR"], values["INTERNATIONAL_DESIGNATOR"]) == ("42", "1998-067A")
