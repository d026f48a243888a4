"""What each format allows, and what its real producers add to it. All are simulated."""

import re

import numpy as np
import pytest

import specimens
import writers
from flight import START, START_TAI_S, Flight
from writers import lines, oem_header, oem_segment

FLIGHT = Flight(60 * np.arange(12))
OEM, SP3 = writers.oem(FLIGHT), writers.sp3(FLIGHT)


def is_flight(contents, flight=FLIGHT, tolerance_m=0.05):
    assert contents.rejections == []
    (segment,) = contents.orbits[0].segments
    assert segment.times_s == pytest.approx(START_TAI_S + flight.ages_s, abs=1e-6, rel=0)
    return segment.states == pytest.approx(flight.states, abs=tolerance_m)


@pytest.mark.parametrize(
    "unused",
    [
        "INTERPOLATION = HERMITE",
        "INTERPOLATION_DEGREE = seven\nINTERPOLATION_DEGREE = 5",
        "REF_FRAME_EPOCH = J2000",
        "OBJECT_NAME = TESTSAT",
        "COMMENT = anything at all, even META_STOP",
        "USEABLE_START_TIME =",
        "VENDOR_MASS = 100 kg",
        "a stray line",
        "=",
    ],
)
@pytest.mark.parametrize("before", ["ORIGINATOR", "START_TIME", "COVARIANCE_START"])
def test_what_is_not_used_cannot_spoil_an_oem(read, unused, before):
    contents = read(OEM.replace(before, f"{unused}\n{before}"))
    assert len(contents.orbits[0].segments[0].covariances_ric) == 12


def test_an_oem_may_have_no_creation_date_fortran_numbers_and_accelerations(read):
    text = re.sub(r"(?m)^(2026-.*)", r"\1 0 0 nan", re.sub(r"CREATION.*\n", "", OEM))
    contents = read(re.sub(r"(\d)e", r"\1D", text))
    assert is_flight(contents)
    assert (contents.orbits[0].role, "CREATION_DATE" in contents.notes[0]) == ("predicted", True)


def test_gmat_s_tdr_has_polar_motion_and_the_standard_s_has_none(read):
    text = writers.oem(FLIGHT, ("TDR", "ITRF"))
    assert is_flight(read(text.replace("= TEST\n", "= GMAT USER\n")))
    assert (is_flight(read(text)), is_flight(read(text), tolerance_m=20)) == (False, True)
    assert "without polar motion" in read(text).notes[0]


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("Reference frame: TEME", "a comment gives the frame as TEME, but the header as EME2000"),
        ("All states are given in the ITRF2014 frame", "the frame as ITRF2014"),
        ("Times are in GPS time", "the time system as GPS, but the header as UTC"),
        ("Coordinate system is J2000", None),
        ("Converted from frame TEME; covariance frame: RTN", None),
    ],
)
def test_a_comment_that_contradicts_the_header_is_refused(read, comment, cause):
    contents = read(lines(oem_header(START, [comment]), oem_segment(FLIGHT)))
    assert cause in str(contents.rejections[0]) if cause else is_flight(contents)


def test_a_name_that_contradicts_the_header_is_refused_if_it_is_clear_and_else_noted(read):
    assert "name gives the frame as TEME" in read(OEM, writers.itc_name("TEME")).rejections[0].cause
    (rejection,) = read(writers.oem(FLIGHT, OBJECT_ID=5), writers.itc_name()).rejections
    assert "name gives the object as 43210, but its header as 5" in rejection.cause
    assert is_flight(read(writers.oem(FLIGHT, OBJECT_ID=5), "J2000_20260301_sat_v1.oem"))
    assert "name says TEME, but its header's frame, EME2000" in read(OEM, "sat_TEME.oem").notes[0]


@pytest.mark.parametrize("form", ["xml", "kvn"])
def test_each_message_of_a_combined_file_is_read_or_rejected_or_noted(read, form):
    oem, ocm = (writers.oem_xml, writers.ocm_xml) if form == "xml" else (writers.oem, writers.ocm)
    messages = [
        oem(FLIGHT, OBJECT_ID=5),
        oem(Flight(FLIGHT.ages_s, 1), CENTER_NAME="MOON"),
        ocm(Flight(FLIGHT.ages_s, 2)),
        specimens.OPM_XML if form == "xml" else specimens.OPM,
        (specimens.as_xml if form == "xml" else specimens.as_kvn)(specimens.FIELDS),
        "<aem></aem>" if form == "xml" else "CCSDS_AEM_VERS = 1.0\nOBJECT_ID = 9\n",
    ]
    contents = read(f"<ndm>{''.join(messages)}</ndm>" if form == "xml" else "".join(messages))
    ids = [item.object_id for item in contents.items]
    assert ids == ["5", "43210", "2024-001A", "123456789"]
    (rejection,) = contents.rejections
    assert (rejection.cause[:18], rejection.text.strip()) == (
        "the centre is MOON",
        messages[1].strip(),
    )
    assert contents.notes == ("its CCSDS AEM messages are not read",)


def test_an_xml_state_in_another_unit_is_named_by_its_line(read):
    (rejection,) = read(writers.oem_xml(FLIGHT).replace("<Y>", '<Y units="m">', 1)).rejections
    assert str(rejection).endswith("line 11: Y is in m, not km")


def test_an_ocm_s_units_and_default_frames_are_followed(read):
    meta, (_, _, states), (_, _, covariances) = writers.ocm_blocks(
        FLIGHT, ("", "GCRF"), axes=("", "TNW")
    )
    in_metres = [
        writers.row(t, *(1e3 * float(x) for x in rest)) for t, *rest in map(str.split, states)
    ]
    units = {"TRAJ_UNITS": "[m, m, m, m/s, m/s, m/s]"}
    contents = read(writers.ocm_of([meta, ("TRAJ", units, in_metres), ("COV", {}, covariances)]))
    assert is_flight(contents)
    assert contents.orbits[0].segments[0].covariances_ric == pytest.approx(FLIGHT.covariances_ric)


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("CARTPV", "KEPLERIAN", "TRAJ_TYPE is KEPLERIAN"),
        ("TRAJ_TYPE", "TRAJ_UNITS = [ft,ft,ft,ft/s,ft/s,ft/s]\nTRAJ_TYPE", "TRAJ_UNITS is [ft"),
        ("TRAJ_TYPE", "CENTER_NAME = MOON\nTRAJ_TYPE", "the centre is MOON"),
        ("TRAJ_REF_FRAME", "TRAJ_REF_FRAM", "is TRAJ_REF_FRAME meant?"),
        ("COV_ORDERING", "COV_UNITS = [km**2, m**2]\nCOV_ORDERING", "COV_UNITS is [km**2, m"),
        ("= LTM", "= DIAGONAL", "COV_ORDERING DIAGONAL"),
    ],
)
def test_what_an_ocm_says_and_is_not_read_is_refused_by_name(read, right, wrong, cause):
    assert cause in read(writers.ocm(FLIGHT).replace(right, wrong)).rejections[0].cause


def test_an_ocm_with_one_state_is_a_solution(read):
    flight = Flight([0])
    keys = ("WET_MASS", "DRAG_CONST_AREA", "DRAG_COEFF_NOM", "SRP_CONST_AREA", "SOLAR_RAD_COEFF")
    blocks = [
        *writers.ocm_blocks(flight),
        ("PHYS", dict(zip(keys, (500, 3, 2.2, 4, 1.3), strict=True)), []),
    ]
    (solution,) = read(writers.ocm_of(blocks)).orbits
    assert (solution.epoch, solution.spacecraft.radiation_area_m2) == (START, 4)
    assert solution.state == pytest.approx(flight.states[0])
    assert np.array(solution.covariance_si) == pytest.approx(flight.covariances_in("EME2000")[0])
    (rejection,) = read(writers.ocm_of([*blocks, ("MAN", {}, ["60 0 1 0"])])).rejections
    assert "with manoeuvres is not read" in rejection.cause


def test_stk_s_defaults_boundaries_and_comments_are_followed(read):
    text = writers.stk(FLIGHT, ("", "ITRF"))
    boundaries = "BEGIN SegmentBoundaryTimes\n0\n300\n660\nEND SegmentBoundaryTimes\n"
    contents = read(
        text.replace("EphemerisTime", f"# Satellite ID = 25544\n{boundaries}EphemerisTime")
    )
    (orbit,) = contents.orbits
    assert (orbit.object_id, [len(s.times_s) for s in orbit.segments]) == ("25544", [6, 7])
    assert orbit.segments[1].states == pytest.approx(FLIGHT.states[5:], abs=0.05)
    assert "so it is Fixed" in contents.notes[0]


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("EphemerisTimePosVel", "EphemerisLLATimePosVel", "EPHEMERISLLATIMEPOSVEL is not read"),
        (" Earth", " Moon", "the centre is Moon"),
        ("CentralBody", "DistanceUnit Parsecs\nCentralBody", "DistanceUnit Parsecs"),
        ("ScenarioEpoch", "# ScenarioEpoch", "ScenarioEpoch is missing"),
        ("CoordinateSystem\t", "CoordinateSytem\t", "is COORDINATESYSTEM meant?"),
        ("CovarianceTimePosVel\n", "CovarianceTimePosVel\n0 1 2\n", "a time and 21 numbers"),
    ],
)
def test_what_an_stk_file_says_and_is_not_read_is_refused_by_name(read, right, wrong, cause):
    assert cause in read(writers.stk(FLIGHT).replace(right, wrong)).rejections[0].cause


def test_an_eof_names_its_satellite_and_counts_its_degraded_states(read):
    contents = read(writers.eof(FLIGHT).replace("NOMINAL", "DEGRADED-MANOEUVRE", 3))
    assert (is_flight(contents), contents.orbits[0].object_id) == (True, "Sentinel-3B")
    assert contents.notes[0].endswith("flagged DEGRADED-MANOEUVRE, and is kept (3 in all)")


@pytest.mark.parametrize(
    ("right", "overflowed"),
    [
        ("03 01 00 01  0.0", "03 01 00 00 60.0"),
        ("03 01 00 00  0.0", "02 28 23 60  0.0"),
        ("03 01 00 00  0.0", "02 28 24 00  0.0"),
        ("03 01 00 00  0.0", "02 29 00 00  0.0"),
        (" 999999.999999", "**************"),
    ],
)
def test_an_sp3_field_that_overflows_is_carried(read, right, overflowed):
    text = writers.sp3(FLIGHT, system=writers.UTC_TIME)
    assert right in text
    assert is_flight(read(text.replace(right, overflowed)))


def test_sp3_numbers_that_have_outgrown_their_columns_are_read_between_spaces(read):
    assert is_flight(read(re.sub(r" +(-?\d+\.\d{6})\b", r" \g<1>0000", SP3)))


@pytest.mark.parametrize(("comment", "name"), [("Frame: TEME", "file"), ("", "sat_TEME.sp3")])
def test_an_sp3_with_a_blank_frame_takes_it_from_a_comment_or_its_name(read, comment, name):
    assert is_flight(read(writers.sp3(FLIGHT, ("", "TEME"), comment=comment), name))


def test_sp3_version_a_has_gps_time_and_satellites(read):
    contents = read(SP3.replace("#c", "#a").replace("L47", "  1").replace("L  cc GPS", "cc cc ccc"))
    assert (is_flight(contents), contents.orbits[0].object_id) == (True, "G01")


@pytest.mark.parametrize("write", [writers.oem, writers.stk, writers.sp3, writers.cpf, writers.itc])
def test_files_that_are_joined_end_to_end_are_each_read(read, write):
    contents = read(write(FLIGHT) + write(Flight(FLIGHT.ages_s + 120)))
    starts_s = [orbit.segments[0].times_s[0] - START_TAI_S for orbit in contents.orbits]
    assert (starts_s, contents.rejections) == ([0, 120], [])


def test_an_itc_file_takes_its_frame_and_object_from_its_name_or_says_what_it_assumed(read):
    contents = read(writers.itc(FLIGHT, ("TEME", "TEME")), writers.itc_name("TEME"))
    assert (is_flight(contents), contents.orbits[0].object_id, contents.notes) == (
        True,
        "43210",
        (),
    )
    contents = read(writers.itc(FLIGHT), "renamed.txt")
    assert (is_flight(contents), contents.orbits[0].object_id) == (True, "renamed")
    assert "gives no frame, so it is EME2000" in contents.notes[0]
