import json

import pytest
from numpy.testing import assert_allclose

from builders import elements
from realcov.errors import RealcovError
from realcov.formats.contents import read_file
from realcov.orbit.trajectory import Trajectory
from specimens import FIELDS, as_csv, as_kvn, as_xml

WRITERS = {
    "kvn": as_kvn,
    "xml": as_xml,
    "csv": as_csv,
    "semicolons": lambda *records: "A title\n" + as_csv(*records, delimiter=";"),
    "json": lambda *records: json.dumps(records),
    "strings": lambda *records: json.dumps([{k: str(v) for k, v in r.items()} for r in records]),
    "json lines": lambda *records: "\n".join(map(json.dumps, records)),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_gives_the_same_sets_and_passes_over_a_bad_one(read, form):
    by_day_of_year = FIELDS | {"EPOCH": "2024-061T06:00:00Z", "INCLINATION": "98.4 [deg]"}
    contents = read(WRITERS[form](FIELDS, FIELDS | {"BSTAR": "NaN"}, by_day_of_year))
    assert [(m.object_id, m.name, m.elements) for m in contents.element_sets] == [
        ("123456789", "A, B", elements())
    ] * 2
    assert [rejection.cause for rejection in contents.rejections] == [
        "BSTAR is 'NaN', which is not a number"
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "SGP4-XP"),
        ({"EPHEMERIS_TYPE": 4}, "SGP4-XP"),
        ({"CENTER_NAME": "MARS"}, "MARS"),
        ({"REF_FRAME": "EME2000"}, "EME2000"),
        ({"TIME_SYSTEM": "TAI"}, "TAI"),
        ({"INCLINATION": "1.7 [rad]"}, "in rad, not deg"),
        ({"EPOCH": "2024-03-01 06:00"}, "no seconds"),
        ({"EPOCH": "2023-366T06:00:00"}, "no such day"),
        ({"EPHEMERIS_TYPE": 4.0}, "SGP4-XP"),
        ({"INCLINATION": 200}, "inclination_deg is out of range: it must be <= 180"),
        ({"BSTAR": ""}, "BSTAR is missing"),
        ({"NORAD_CAT_ID": "ISS"}, "not a catalogue number"),
        ({"mean_motion": 15}, "given twice"),
    ],
)
def test_what_would_give_a_wrong_orbit_is_refused_by_name(read, change, cause):
    (rejection,) = read(as_kvn(FIELDS, FIELDS | change)).rejections
    assert cause in rejection.cause
    assert rejection.origin.endswith("line 12")


@pytest.mark.parametrize("form", WRITERS)
def test_whole_numbers_may_be_written_with_a_point(read, form):
    written = WRITERS[form](FIELDS | {"EPHEMERIS_TYPE": 0.0, "NORAD_CAT_ID": "43210.00"})
    assert [(m.object_id, m.elements) for m in read(written).element_sets] == [
        ("43210", elements())
    ]


def test_a_row_with_a_cell_too_many_is_not_read_askew(read):
    (rejection,) = read(as_csv(FIELDS).replace('"14.3"', "14,3")).rejections
    assert rejection.cause == "11 cells under a header of 10"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + as_xml(FIELDS), "entities are not allowed"),
        (as_xml(FIELDS)[:-3], "not valid XML"),
        (json.dumps([FIELDS])[:-3], "not valid JSON.*line 1"),
        ("CCSDS_TDM_VERS = 1.0", "a CCSDS TDM"),
    ],
    ids=range(4),
)
def test_a_broken_file_is_an_error(read, text, cause):
    with pytest.raises(RealcovError, match=cause):
        read(text)


@pytest.mark.parametrize("name", ["omm/celestrak_stations.json", "omm/celestrak_stations.csv"])
def test_real_omms_give_the_orbits_of_the_same_real_tles(shared, name):
    omms, tles = (
        read_file(shared / "data/formats" / path).element_sets
        for path in (name, "tle/celestrak_stations.tle")
    )
    assert [m.object_id for m in omms] == [m.object_id for m in tles]
    for omm, tle in zip(omms, tles, strict=True):
        assert abs((omm.elements.epoch - tle.elements.epoch).total_seconds()) < 1e-3
        assert_allclose(*(Trajectory(m.elements).state(3600) for m in (omm, tle)), atol=1)


def test_every_valid_real_omm_is_read_unless_it_is_sgp4_xp(shared):
    paths = [path for path in (shared / "data/formats/omm").iterdir() if path.is_file()]
    assert [path.name for path in paths if read_file(path).rejections] == ["oemlib_sgp4-xp.omm"]
