"""Real files of many producers."""

import gzip

import numpy as np
import pytest

from realcov.formats.contents import read_file
from realcov.orbit import ephemeris
from realcov.orbit.numerical.propagator import Forces, propagate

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
    contents = read_file(next((shared / "data").glob(pattern)))
    (orbit,) = contents.orbits
    assert (orbit.object_id, orbit.role, contents.rejections) == (*REAL[pattern], [])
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
    lines.append("EOF")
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


def test_a_point_of_a_real_orbit_that_is_moved_by_50_m_is_found(shared, read):
    path = shared / "data/definitive/sentinel-3a/2024-01-02.oem.gz"
    text = gzip.decompress(path.read_bytes()).decode()
    stamp, x_km = text.split("\n")[1000].split()[:2]
    (rejection,) = read(text.replace(x_km, f"{float(x_km) + 0.05:.6f}")).rejections
    assert f"line 1001: the point at {stamp} UTC is 50 m off" in str(rejection)


def test_a_real_low_orbit_at_a_six_minute_step_is_interpolated_to_a_metre(shared):
    path = next((shared / "data/definitive/swarm-a").glob("*20190902T235942_2*"))
    (fine,) = read_file(path).orbits[0].segments
    coarse = ephemeris.unbroken(fine.rows(slice(None, None, 36)))
    misses_m = np.linalg.norm(
        (ephemeris.states_at(coarse, fine.times_s) - fine.states)[:-36, :3], axis=1
    )
    assert len(coarse) == 1
    assert misses_m.max() < 1


def test_each_navigation_satellite_s_sp3_id_is_joined_to_its_own_catalogue_number(shared):
    folder = shared / "data/definitive/gnss-2025-06"
    rows = [row.split(",") for row in (folder / "satellites.csv").read_text().splitlines()[1:]]
    notes = read_file(folder).notes
    aliases = {note.partition("aliases=")[2] for note in notes if "share an orbit" in note}
    assert aliases == {f"{sp3_id}={number}" for sp3_id, number, _ in rows}
