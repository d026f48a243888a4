import gzip

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace
from oem import OrbitEphemerisMessage

from orbits import flown, prediction, solution
from realcov.formats import oem
from realcov.formats.ccsds import times_s
from realcov.formats.contents import read_file
from realcov.formats.files import read_feed
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment
from realcov.orbit.numerical.propagator import Forces, propagate
from specimens import CREATED, OPM


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "file").write_text(text)
        return read_file(tmp_path / "file")

    return read


@pytest.fixture(scope="module")
def predicted():
    return prediction(flown(1), 0, np.random.default_rng(0))


def test_an_opm_is_read_into_si_units_utc_and_eme2000(read):
    (found,) = read(OPM).orbits
    assert (found.object_id, found.epoch) == ("2024-001A", CREATED)
    assert found.state == pytest.approx([0, 7e6, 0, -7500, 0, 0])
    assert np.diag(found.covariance_si) == pytest.approx([2, 1, 3, 5, 4, 6])  # radial is y here
    assert (found.spacecraft.drag_area_m2, found.spacecraft.radiation_coefficient) == (1, 1.3)
    (burn,) = found.manoeuvres
    assert (burn.ignition.hour, burn.frame, burn.delta_v_m_s) == (1, "RTN", (0, 1, 0))


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("Y = 7000", "Y = 7000000", "check the units"),
        ("Y = 7000", "Y = NaN", "not a number"),
        ("0 [km]", "0 [m]", "X is in m"),
        ("Earth", "Mars", "the centre is Mars"),
        ("J2000", "B1950", "the frame B1950"),
        ("= TAI", "= MET", "the time system MET"),
        ("CY_X = 0.0", "CY_X = 1.0", "not positive semi-definite"),
        ("MASS = 100", "MASS = 0", "mass_kg"),
        ("0.001 [km/s]", "1e308", "out of range"),
        ("2024-03-01T01:00:37", "", "MAN_EPOCH_IGNITION is missing"),
        ("2024-061", "2124-061", "days after the input was received"),
    ],
)
def test_a_wrong_opm_is_rejected_with_its_file_and_cause(read, right, wrong, cause):
    (rejection,) = read(OPM.replace(right, wrong, 1)).rejections
    assert rejection.origin.endswith(("file", "file, line 1"))
    assert cause in rejection.cause


def test_a_json_solution_is_read_as_the_message_that_it_is(read):
    message = solution(flown(1), 0)
    assert read(msgspec.json.encode(message).decode()).orbits == [message]


@pytest.mark.parametrize("form", ["kvn", "xml"])
def test_an_independent_reader_opens_our_oem_and_finds_the_same_numbers(predicted, form, tmp_path):
    named = replace(predicted, name="A <b>\nOBJECT_ID = 7 é")
    (tmp_path / "out").write_text(oem.write(named, CREATED, ["a comment"], form))
    (theirs,), (ours,) = OrbitEphemerisMessage.open(tmp_path / "out").segments, predicted.segments
    assert theirs.metadata["OBJECT_ID"] == "SAT-1"
    assert np.array([s.vector for s in theirs.states]) * 1e3 == pytest.approx(ours.states, abs=1e-6)
    radial = ours.states[-1, :3] / np.linalg.norm(ours.states[-1, :3])
    last_km2 = list(theirs.covariances)[-1].matrix[:3, :3]
    assert radial @ last_km2 @ radial * 1e6 == pytest.approx(9**2)
    (again,) = read_file(tmp_path / "out").orbits
    assert again.role == "predicted"
    assert again.segments[0].covariances_ric == pytest.approx(ours.covariances_ric, abs=1e-9)


def test_an_oem_across_a_leap_second_keeps_its_times(predicted, read):
    start_s = times_s(["2016-12-31T23:56:00"], "UTC")[0]
    moved = Segment(start_s + 240.0 * np.arange(3), predicted.segments[0].states[:3])
    text = oem.write(replace(predicted, segments=(moved,)), CREATED, [], "kvn")
    assert "2016-12-31T23:59:60" in text
    assert np.array_equal(read(text).orbits[0].segments[0].times_s, moved.times_s)


@pytest.mark.parametrize(
    ("year", "comment", "role"),
    [
        (2023, "", "predicted"),
        (2025, "", "definitive"),
        (2025, "Predicted, from definitive", "predicted"),
    ],
)
def test_an_oem_s_role_follows_from_its_header(predicted, read, year, comment, role):
    text = oem.write(predicted, CREATED.replace(year=year), [comment], "kvn")
    assert read(text).orbits[0].role == role


def test_a_role_and_an_id_can_be_given_to_files(predicted, tmp_path):
    (tmp_path / "out").write_text(oem.write(predicted, CREATED, [], "kvn"))
    (orbit,) = read_feed([tmp_path], "definitive", "25544").orbits
    assert (orbit.role, orbit.object_id) == ("definitive", "25544")


REAL = {
    "definitive/sentinel-3a/2024-01-02.oem.gz": ("2016-011A", "definitive"),
    "definitive/topex/1997-12.sp3.gz": ("L01", "definitive"),  # velocities in m/s
    "definitive/lageos-2/2016-03.sp3.gz": ("L52", "definitive"),
    "definitive/swarm-a/*20190902T235942_2*": ("L47", "definitive"),
    "predicted/larets/larets_cpf_220101_5011.hts.gz": ("27944", "predicted"),
    "predicted/starlink/MEME_44714*": ("44714", "predicted"),
    "predicted/iss/ISS_OEM_2025-11-24.txt.gz": ("1998-067A", "predicted"),
}


@pytest.mark.parametrize("pattern", REAL)
def test_a_real_file_obeys_the_laws_of_motion_once_it_is_read(shared, pattern):
    """A wrong frame, time scale or unit would put it kilometres off within the hour."""
    (orbit,) = read_file(next((shared / "data").glob(pattern))).orbits
    assert (orbit.object_id, orbit.role) == REAL[pattern]
    times = orbit.segments[0].times_s[0] + np.array([0, 3000.0])
    first, last = ephemeris.states_at(orbit.segments, times)
    flown_m = propagate(times[0], first, times[1:] - times[0], Forces(), partials=False).states[0]
    assert np.linalg.norm((flown_m - last)[:3]) < (2 if orbit.role == "definitive" else 100)


def test_spacex_s_covariance_is_read_row_by_row_on_its_own_axes(shared):
    path = next((shared / "data/predicted/starlink").glob("MEME_44714*"))
    written = gzip.decompress(path.read_bytes()).decode().split("\n")[5].split()
    first = read_file(path).orbits[0].segments[0].covariances_ric[0]
    assert first[np.tril_indices(3)] == pytest.approx(np.array(written[:6], float) * 1e6)


def test_sp3_without_velocities_gives_those_that_it_had(shared, read):
    path = shared / "data/definitive/jason-1/2003-01.sp3.gz"
    lines = gzip.decompress(path.read_bytes()).decode().split("\n")[:622]
    full, bare = (
        read("\n".join(line for line in lines if line[0] != left_out)).orbits[0].segments[0]
        for left_out in "?V"
    )
    assert bare.states[5:-5] == pytest.approx(full.states[5:-5], abs=1e-3)


@pytest.mark.parametrize("pattern", REAL)
def test_a_real_file_that_is_cut_within_a_number_is_rejected(shared, read, pattern):
    text = gzip.decompress(next((shared / "data").glob(pattern)).read_bytes()).decode()
    assert read(text[: text.index("\n", 20_000) + 25]).rejections


def test_no_file_of_another_producer_gives_a_traceback_or_a_silent_nothing(shared):
    paths = list((shared / "data/formats").glob("o[ep]m/**/*.*"))
    assert len(paths) > 40
    for path in paths:
        contents = read_file(path)
        assert bool(contents.orbits) != bool(contents.rejections)
