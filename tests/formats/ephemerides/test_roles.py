"""Which part of an ephemeris is definitive and which is predicted. All are simulated."""

from datetime import timedelta
from functools import cache

import numpy as np
import pytest

import writers
from flight import START, START_TAI_S, Flight
from realcov.formats.files import read_feed
from realcov.orbit.ephemeris import span_s
from writers import lines, oem_header, oem_segment

SPLIT = {"definitive": (-168, 0), "predicted": (0, 72)}


@cache
def hours(first, last):
    return Flight(3600 * np.arange(first, last + 1), axis_m=42_164e3, eccentricity=1e-3)


def header(created_h=0, *comments):
    return oem_header(START + timedelta(hours=created_h), comments)


def spans_h(contents):
    assert not contents.rejections
    return {
        orbit.role: tuple(round((s - START_TAI_S) / 3600) for s in span_s(orbit.segments))
        for orbit in contents.orbits
    }


@pytest.mark.parametrize("created_h", [0, 3])
@pytest.mark.parametrize(
    "comments",
    [(None, None), ("Definitive", "Predicted"), ("Definitive", None), (None, "Predicted")],
)
def test_a_past_segment_is_reference_and_the_prediction_starts_at_the_break(
    read, created_h, comments
):
    past = oem_segment(hours(-168, 0), comment=comments[0])
    future = oem_segment(hours(0, 72), comment=comments[1])
    assert spans_h(read(lines(header(created_h), past, future))) == SPLIT


def test_without_a_break_the_prediction_starts_when_the_file_was_made(read):
    flight = hours(-168, 72)
    contents = read(lines(header(0.5), oem_segment(flight), writers.oem_covariances(flight)))
    assert spans_h(contents) == SPLIT
    assert "definitive until 2026-03-01T00:00:00 UTC" in contents.notes[0]
    (prediction,) = contents.orbits[1].segments
    assert prediction.covariances_ric == pytest.approx(flight.covariances_ric[168:])


def test_both_parts_are_published_unless_the_user_gives_a_role(tmp_path):
    (tmp_path / "file").write_text(lines(header(), oem_segment(hours(-168, 72))))
    assert spans_h(read_feed([tmp_path])) == SPLIT
    for role in SPLIT:
        assert spans_h(read_feed([tmp_path], role)) == {role: (-168, 72)}


@pytest.mark.parametrize(
    "comment",
    [
        "Prediction starts at 2026-03-01T00:00:00",
        "Definitive data until 2026-060T00:00:00.000, then predicted",
        "END OF DEFINITIVE SPAN = 2026-03-01 00:00:00",
    ],
)
def test_a_comment_may_give_the_boundary(read, comment):
    assert spans_h(read(lines(header(500, comment), oem_segment(hours(-168, 72))))) == SPLIT


def test_a_comment_between_two_states_marks_the_boundary(read):
    segment = oem_segment(hours(-168, 72))
    segment.insert(-72, "COMMENT Predicted data follows")
    assert spans_h(read(lines(header(500), segment))) == SPLIT


@pytest.mark.parametrize(("created_h", "first_h"), [(0, 0), (-5, 0), (0, -8), (0, -28)])
def test_a_prediction_may_start_some_hours_before_its_file_is_made(read, created_h, first_h):
    contents = read(lines(header(created_h), oem_segment(hours(first_h, 332))))
    assert (spans_h(contents), contents.notes) == ({"predicted": (first_h, 332)}, ())


@pytest.mark.parametrize(
    ("comment", "role"),
    [
        ("Made by a test", "definitive"),
        ("Orbit reconstructed from GNSS, no predicted data", "definitive"),
        ("This is not a prediction", "definitive"),
        ("Does not contain any predicted states", "definitive"),
        ("Predicted data: none", "definitive"),
        ("Propagated with predicted solar flux and predicted EOP", "definitive"),
        ("Unpredictable", "definitive"),
        ("Predicted, from definitive", "predicted"),
        ("Non-definitive: 7-day PREDICTION", "predicted"),
        ("Based on the latest definitive orbit, a forecast", "predicted"),
    ],
)
def test_a_file_made_after_its_last_epoch_is_definitive_unless_it_says_not(read, comment, role):
    assert spans_h(read(lines(header(100, comment), oem_segment(hours(0, 72))))) == {role: (0, 72)}


def test_the_future_is_never_definitive(read):
    contents = read(lines(header(-1, "Definitive"), oem_segment(hours(0, 72))))
    assert spans_h(contents) == {"predicted": (0, 72)}
    assert "called definitive, but mostly comes after its making" in contents.notes[0]
    contents = read(lines(header(8, "Definitive"), oem_segment(hours(0, 12))))
    assert spans_h(contents) == {"definitive": (0, 8), "predicted": (8, 12)}


@pytest.mark.parametrize(
    ("comments", "is_broken", "past_h"),
    [
        (["Definitive and predicted"], False, 2),
        ([], True, 2),
        (["Definitive OD epoch: yesterday"], False, 0),
        (["Predicted", "Tuned on: definitive arcs"], False, 0),
    ],
)
def test_a_short_past_is_reference_only_where_the_file_shows_that(
    read, comments, is_broken, past_h
):
    parts = [hours(0, 2), hours(2, 72)] if is_broken else [hours(0, 72)]
    found = spans_h(read(lines(header(2, *comments), *map(oem_segment, parts))))
    assert (found.pop("predicted"), len(found)) == ((past_h, 72), bool(past_h))


def test_a_file_s_name_gives_the_role_where_nothing_in_it_does(read):
    late = lines(header(100), oem_segment(hours(0, 72)))
    assert list(spans_h(read(late, "SAT_PRED_060.oem"))) == ["predicted"]
    assert list(spans_h(read(writers.stk(hours(0, 72)), "sat.e"))) == ["predicted"]
    assert list(spans_h(read(writers.stk(hours(0, 72)), "sat_definitive.e"))) == ["definitive"]


@pytest.mark.parametrize(
    ("write", "kind", "role"),
    [
        (writers.sp3, "FIT", "definitive"),
        (writers.sp3, "EXT", "predicted"),
        (writers.sp3, "BCT", "predicted"),
        (writers.eof, "AUX_RESORB", "definitive"),
        (writers.eof, "AUX_PREORB", "predicted"),
    ],
)
def test_a_header_s_orbit_type_gives_the_role(read, write, kind, role):
    assert spans_h(read(write(hours(0, 12), kind=kind))) == {role: (0, 12)}


def test_an_sp3_comment_gives_the_role_only_where_the_orbit_type_does_not(read):
    typed, blank = (
        writers.sp3(hours(0, 12), kind=k, comment="Predictions") for k in ("FIT", "   ")
    )
    assert [*spans_h(read(typed)), *spans_h(read(blank))] == ["definitive", "predicted"]
    assert "a comment says predicted, but its states are marked" in read(typed).notes[0]


def test_sp3_points_flagged_as_predicted_are_a_prediction_and_never_a_reference(read, tmp_path):
    written = writers.sp3(hours(0, 23), columns=3).splitlines()
    written[-24::2] = [f"{line:79}P" for line in written[-24::2]]
    assert spans_h(read(lines(written))) == {"definitive": (0, 11), "predicted": (12, 23)}
    truth = read_feed([tmp_path], "definitive")
    assert spans_h(truth) == {"definitive": (0, 11)}
    assert truth.notes[0].endswith("a position flagged as predicted is left out (12 in all)")


def test_each_ocm_trajectory_has_its_own_basis_and_a_candidate_is_left_out(read):
    def block(flight, basis):
        name, keywords, rows = writers.ocm_blocks(flight)[1]
        return name, keywords | {"TRAJ_BASIS": basis}, rows

    blocks = [
        (hours(-168, 0), "DETERMINED"),
        (hours(0, 72), "PREDICTED"),
        (hours(0, 99), "CANDIDATE"),
    ]
    meta = writers.ocm_blocks(hours(0, 72))[0]
    contents = read(writers.ocm_of([meta, *(block(*pair) for pair in blocks)]))
    assert spans_h(contents) == SPLIT
    assert "CANDIDATE CARTPV (100 in all)" in contents.notes[0]
