"""The covariances of an ephemeris, wherever and however a file lists them. All are simulated."""

import re

import numpy as np
import pytest

import writers
from flight import Flight
from writers import EME2000, lines, oem_covariances, oem_header, oem_segment

AGES_S = 60.0 * np.arange(11)
WRITERS = [writers.oem, writers.oem_xml, writers.ocm, writers.stk, writers.itc]


def covariances(contents):
    return [segment.covariances_ric for orbit in contents.orbits for segment in orbit.segments]


@pytest.mark.parametrize("write", WRITERS)
def test_covariances_of_zeros_are_not_given(read, write):
    flight = Flight(AGES_S)
    flight.covariances_ric *= 0
    with np.errstate(invalid="ignore"):
        contents = read(write(flight))
    assert covariances(contents) == [None]
    pattern = r"line \d+: a covariance of zeros is taken as not given \(11 in all\)"
    assert any(re.fullmatch(pattern, note) for note in contents.notes)


def test_a_zero_among_others_is_interpolated_over_and_never_published(read):
    flight = Flight(AGES_S)
    flight.covariances_ric[4] = 0
    assert covariances(read(writers.oem(flight)))[0] == pytest.approx(
        Flight(AGES_S).covariances_ric
    )
    flight.covariances_ric[0] = 0
    contents = read(writers.oem(flight))
    assert covariances(contents) == [None]
    assert contents.notes[1].endswith("do not span their segment at least hourly (9 in all)")


@pytest.mark.parametrize("axes", [writers.RTN, EME2000])
def test_covariances_after_the_last_segment_serve_them_all(read, axes):
    first, second, whole = Flight(AGES_S), Flight(600 + AGES_S), Flight(60 * np.arange(21))
    text = lines(
        oem_header(), oem_segment(first), oem_segment(second), oem_covariances(whole, axes)
    )
    contents = read(text)
    assert np.vstack(covariances(contents)) == pytest.approx(
        np.vstack((first.covariances_ric, second.covariances_ric))
    )
    assert not contents.notes


def test_overlapping_segments_keep_their_own_covariances(read):
    first, second = Flight(AGES_S), Flight(300 + AGES_S)
    second.covariances_ric *= 9
    parts = (part(flight) for flight in (first, second) for part in (oem_segment, oem_covariances))
    found = covariances(read(lines(oem_header(), *parts)))
    assert np.array(found) == pytest.approx(
        np.array([first.covariances_ric, second.covariances_ric])
    )


def test_sparse_covariances_are_interpolated_on_the_local_axes(read):
    flight = Flight(AGES_S)  # whose covariances grow linearly on those axes
    text = lines(oem_header(), oem_segment(flight), oem_covariances(Flight([0, 600]), EME2000))
    assert covariances(read(text))[0] == pytest.approx(flight.covariances_ric)


def test_a_covariance_at_every_state_is_kept_however_long_the_step(read):
    flight = Flight(4800 * np.arange(5), axis_m=42_164e3)
    assert covariances(read(writers.oem(flight)))[0] == pytest.approx(flight.covariances_ric)


def test_a_prediction_that_has_covariances_only_in_part_is_noted(read):
    first, second = Flight(AGES_S), Flight(600 + AGES_S)
    contents = read(
        lines(oem_header(), oem_segment(first), oem_covariances(first), oem_segment(second))
    )
    assert "11 of its 22 predicted states have no covariance" in contents.notes[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows[:6] + rows[9:], "line 25: a covariance needs six rows"),
        (lambda rows: [*rows[:3], "-1e-4", *rows[4:]], "line 25: a covariance has a negative"),
        (lambda rows: [*rows[:11], "1e-20", *rows[12:]], "line 33: a covariance is not positive"),
        (lambda rows: [*rows[:3], "1.0.0", *rows[4:]], "line 27: '1.0.0' is not a number"),
        (lambda rows: [r.replace("RTN", "LVLH") for r in rows], "line 25: the frame LVLH is not"),
        (
            lambda rows: [r.replace("REF_FRAME", "REF_FRAM") for r in rows],
            "is COV_REF_FRAME meant?",
        ),
        (lambda rows: rows[:-1], "line 24: COVARIANCE_START has no COVARIANCE_STOP"),
    ],
)
def test_a_covariance_that_cannot_be_right_is_refused_at_its_line(read, change, cause):
    flight = Flight(AGES_S)
    contents = read(lines(oem_header(), oem_segment(flight), change(oem_covariances(flight))))
    assert cause in str(contents.rejections[0])
    assert not contents.orbits


def test_a_covariance_of_the_position_alone_is_kept_with_a_note(read):
    flight = Flight(AGES_S)
    meta, trajectory, (_, keywords, rows) = writers.ocm_blocks(flight)
    rows = [" ".join(row.split()[:7]) for row in rows]
    contents = read(
        writers.ocm_of([meta, trajectory, ("COV", keywords | {"COV_TYPE": "CARTP"}, rows)])
    )
    assert covariances(contents)[0][:, :3, :3] == pytest.approx(flight.covariances_ric[:, :3, :3])
    assert "of the position alone" in contents.notes[0]
