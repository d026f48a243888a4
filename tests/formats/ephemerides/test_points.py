"""The states of an ephemeris: wrong points, burns, gaps, spans and cuts. All are simulated."""

import numpy as np
import pytest

import writers
from flight import START_TAI_S, Flight
from realcov.errors import RealcovError
from realcov.orbit.ephemeris import states_at
from writers import lines, oem_header, oem_segment

AGES_S = 60.0 * np.arange(21)
WRITERS = {
    "oem": writers.oem,
    "oem-xml": writers.oem_xml,
    "ocm": writers.ocm,
    "stk": writers.stk,
    "eof": writers.eof,
    "sp3": writers.sp3,
    "cpf": writers.cpf,
    "itc": writers.itc,
}


def lengths(contents):
    return [len(segment.times_s) for orbit in contents.orbits for segment in orbit.segments]


def refusal(contents):
    assert not contents.orbits
    (rejection,) = contents.rejections
    return str(rejection)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("row", "miss_m"), [(5, 30e3), (0, 3e3), (20, 3e3), (1, 3e3), (19, 3e3), (10, 1e3), (7, 3e9)]
)
def test_a_displaced_point_is_named_and_left_out(read, name, row, miss_m):
    flight = Flight(AGES_S)
    flight.states[row, 0] += miss_m
    contents = read(WRITERS[name](flight))
    (rejection,) = contents.rejections
    assert f"the point at 2026-03-01T00:{row:02}:00" in rejection.cause
    assert ", line " in rejection.origin
    found = states_at(contents.orbits[0].segments, START_TAI_S + AGES_S[1:-1])
    assert found[:, :3] == pytest.approx(Flight(AGES_S[1:-1]).states[:, :3], abs=0.05)


def test_a_wrong_velocity_is_named_and_left_out(read):
    flight = Flight(AGES_S)
    flight.states[5, 4] += 10
    (rejection,) = read(writers.oem(flight)).rejections
    assert "00:05:00 UTC has a velocity that is 10.0 m/s off" in rejection.cause


@pytest.mark.parametrize("name", ["oem", "cpf"])
def test_an_orbit_that_jumps_is_refused_by_its_time(read, name):
    flight = Flight(AGES_S)
    flight.states[10:, 0] += 100e3
    assert "km between the points at 2026-03-01T00:09:00" in refusal(read(WRITERS[name](flight)))


def burnt(ages_s, burn_s, delta_v_m_s):
    """To first order, which holds for some minutes."""
    flight = Flight(ages_s)
    after_s = np.maximum(flight.ages_s - burn_s, 0)
    flight.states[:, 0] += delta_v_m_s * after_s
    flight.states[:, 3] += delta_v_m_s * (after_s > 0)
    return flight


@pytest.mark.parametrize("burn_s", [20, 60, 570, 600, 1140, 1180])
@pytest.mark.parametrize("delta_v_m_s", [0.1, 5, 30])
def test_an_unmarked_burn_is_not_taken_for_a_wrong_point(read, burn_s, delta_v_m_s):
    contents = read(writers.oem(burnt(AGES_S, burn_s, delta_v_m_s)))
    assert (lengths(contents), contents.rejections) == ([21], [])


@pytest.mark.parametrize("name", ["oem", "oem-xml", "ocm", "stk", "eof", "itc"])
def test_an_epoch_that_is_repeated_at_a_burn_starts_a_new_segment(read, name):
    flight = burnt([*AGES_S[:6], *AGES_S[5:11]], 300, 0.1)
    flight.states[6, 3] += 0.1
    flight.covariances_ric[6:] *= 4
    before, after = read(WRITERS[name](flight)).orbits[0].segments
    assert np.vstack((before.states, after.states)) == pytest.approx(flight.states, abs=0.03)
    assert after.states[0, 3] - before.states[-1, 3] == pytest.approx(0.1, abs=1e-5)
    if name != "eof":
        assert after.covariances_ric[0] == pytest.approx(4 * before.covariances_ric[-1], rel=1e-6)


def test_a_state_that_is_only_listed_twice_is_taken_once(read):
    contents = read(writers.oem(Flight([0, 60, 60, 120]), axes=None))
    assert lengths(contents) == [3]
    assert contents.notes == ("line 15: a state that is listed twice is taken once (1 in all)",)


def test_a_table_that_runs_backwards_is_turned_round_and_a_shuffled_one_is_refused(read):
    (segment,) = read(writers.oem(Flight(AGES_S[::-1]))).orbits[0].segments
    assert segment.states == pytest.approx(Flight(AGES_S).states)
    assert segment.covariances_ric == pytest.approx(Flight(AGES_S).covariances_ric)
    shuffled = read(writers.oem(Flight([0, 60, 180, 120, 240])))
    assert "line 16: the time goes back, from 2026-03-01T00:03:00" in refusal(shuffled)


def test_a_six_minute_step_is_interpolated_to_a_metre(read):
    flight = Flight(360 * np.arange(21), axis_m=6.8e6, eccentricity=0.001)
    segments = read(writers.oem(flight)).orbits[0].segments
    ages_s = np.arange(0, 7200, 7.0)
    assert len(segments) == 1
    assert states_at(segments, START_TAI_S + ages_s) == pytest.approx(flight.at(ages_s), abs=1)


def test_a_gap_is_noted_with_its_line(read):
    contents = read(writers.oem(Flight([0, 60, 120, 1200, 1260])))
    assert lengths(contents) == [3, 2]
    assert contents.notes[0].startswith("line 16: a gap comes before this state")


def test_positions_too_few_for_velocities_are_counted(read):
    contents = read(writers.sp3(Flight([*AGES_S, 3000, 3060, 3120]), columns=3))
    assert lengths(contents) == [21]
    assert "line 48: a position without a velocity is left out" in contents.notes[1]
    assert contents.notes[1].endswith("(3 in all)")


def test_states_outside_the_useable_span_are_counted(read):
    contents = read(writers.oem(Flight(AGES_S), USEABLE_START_TIME="2026-060T00:03:00"))
    assert lengths(contents) == [18]
    assert contents.notes == (
        "line 14: a state outside the span that is stated is left out (3 in all)",
    )


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_at_any_line_s_end_is_refused_or_noted(read, name):
    written = WRITERS[name](Flight(AGES_S[:12])).splitlines(keepends=True)
    whole = read("".join(written), writers.itc_name())
    for count in range(len(written) // 3, len(written), 1 + len(written) // 40):
        try:
            contents = read("".join(written[:count]), writers.itc_name())
        except RealcovError as error:
            contents = None
            assert "cut short" in str(error)  # noqa: PT017
        if contents and not contents.rejections and contents.notes == whole.notes:
            assert lengths(contents) == [12]


@pytest.mark.parametrize("write", [lambda f: writers.oem(f, axes=None), writers.itc])
def test_a_file_that_is_cut_within_its_last_number_is_refused(read, write):
    assert lengths(read(write(Flight(AGES_S))[:-1])) == [21]
    assert "cut short" in refusal(read(write(Flight(AGES_S))[:-2]))


def test_a_stop_time_within_a_step_of_the_last_state_is_no_cut(read):
    text = writers.oem(Flight(AGES_S), STOP_TIME="2026-03-01T00:20:40")
    assert (lengths(read(text)), read(text).notes) == ([21], ())
    cause = refusal(read(text.replace("00:20:40", "00:40:00")))
    assert "end at 2026-03-01T00:20:00 UTC, but STOP_TIME on line 11" in cause


@pytest.mark.parametrize("name", ["oem", "stk", "sp3"])
@pytest.mark.parametrize(("said", "real"), [("ITRF", "EME2000"), ("J2000", "ITRF")])
def test_states_that_contradict_their_frame_are_refused(read, name, said, real):
    cause = refusal(read(WRITERS[name](Flight(AGES_S), (said, real))))
    assert f"the frame is given as {said}, but the states move as" in cause


def test_inertial_velocities_beside_earth_fixed_positions_are_refused(read):
    flight = Flight(AGES_S)
    flight.states[:, 3:] += np.cross([0, 0, 7.292e-5], flight.states[:, :3])
    cause = refusal(read(writers.oem(flight, ("ITRF", "ITRF"))))
    assert "the velocities do not match the positions" in cause


def test_an_ephemeris_that_a_worker_would_not_take_is_refused(read, monkeypatch):
    monkeypatch.setattr("realcov.formats.ephemerides.assembly.MAX_POINTS", 20)
    assert "over 20 points" in refusal(read(writers.oem(Flight(AGES_S))))


def test_segments_of_two_objects_are_two_ephemerides(read):
    first, second = oem_segment(Flight(AGES_S)), oem_segment(Flight(AGES_S, 1), OBJECT_ID=7)
    contents = read(lines(oem_header(), first, second))
    assert [orbit.object_id for orbit in contents.orbits] == ["2020-001A", "7"]
