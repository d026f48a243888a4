"""The made-up files in `formats/misread`, each with the result that its README gives."""

import numpy as np
import pytest

from flight import START_TAI_S
from realcov.backtest.samples import read_samples
from realcov.errors import RealcovError
from realcov.formats.contents import read_file
from realcov.formats.files import read_feed
from realcov.orbit.ephemeris import span_s

P_M = (5364061.743, 4128017.420, 2070347.119)


@pytest.fixture
def folder(shared):
    return shared / "data/formats/misread"


@pytest.mark.parametrize(
    ("pattern", "counts", "miss_m", "has_sigmas"),
    [
        ("inertial-frame.sp3", [21], 0.01, False),
        ("TEME_*", [11], 0.01, True),
        ("zero-covariance.oem", [11], 0.01, False),
        ("covariance-after-last-segment.oem", [11, 11], 0.01, True),
        ("six-minute-step.oem", [21], 0.01, True),
        ("oem-inside-ndm.xml", [11], 0.01, False),
        ("frame-tdr.oem", [11], 30, False),
        ("covariance-rsw-inertial.oem", [11], 0.01, True),
        ("repeated-epoch-at-burn.oem", [6, 6], 0.01, False),
        ("interpolation-without-degree.oem", [11], 0.01, False),
        ("ephemeris.zip", [11], 0.01, True),
        ("stk-ephemeris.e", [11], 0.01, False),
        ("trajectory.ocm", [11], 0.01, False),
    ],
)
def test_an_ephemeris_starts_from_the_stated_position(folder, pattern, counts, miss_m, has_sigmas):
    contents = read_file(next(folder.glob(pattern)))
    (orbit,), first = contents.orbits, contents.orbits[0].segments[0]
    assert ([len(segment.times_s) for segment in orbit.segments], contents.rejections) == (
        counts,
        [],
    )
    assert first.times_s[0] == START_TAI_S
    assert np.linalg.norm(first.states[0, :3] - P_M) < miss_m
    for segment in orbit.segments:
        assert (segment.covariances_ric is not None) == has_sigmas
        for covariance in segment.covariances_ric if has_sigmas else ():
            assert np.sqrt(np.diag(covariance)[:3]) == pytest.approx([10, 50, 20])


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("definitive-then-predicted.oem", {"definitive": -7 * 86_400, "predicted": 0}),
        ("comment-says-no-predicted.oem", {"definitive": 0}),
        ("time-tdb.oem", {"predicted": -69.184}),
        ("minute-60.sp3", {"definitive": 3000}),
    ],
)
def test_each_role_starts_at_the_stated_time(folder, pattern, expected):
    orbits = read_file(folder / pattern).orbits
    starts_s = {orbit.role: span_s(orbit.segments)[0] - START_TAI_S for orbit in orbits}
    assert starts_s == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("pattern", "ids", "words"),
    [
        ("TEME_*", ["43210"], ""),
        ("trajectory.ocm", ["43210"], ""),
        ("default-id-*", ["ALPHASAT", "BETASAT"], "the id 1 is a tool's default"),
        ("zero-covariance.oem", ["2020-001A"], "a covariance of zeros is taken as not given"),
        ("cut-at-line-end.oem", [], "but STOP_TIME on line 12"),
        ("three-ids", ["2020-001A", "L47"], "objects.aliases=L47=2020-001A"),
        ("covariance-3x3.oem", [], "a covariance needs six rows"),
        ("one-displaced-point.oem", ["2020-001A"], "line 20: the point at 2026-03-01T00:05:00"),
        ("zero-mass.opm", ["2020-001A"], "MASS is 0, which is taken as not given"),
    ],
)
def test_the_objects_and_the_messages_are_as_stated(folder, pattern, ids, words):
    feed = read_feed(folder.glob(pattern))
    assert sorted(orbit.object_id for orbit in feed.orbits) == ids
    assert words in "\n".join(feed.problems)


def test_the_other_files_give_the_stated_values(folder):
    (burn,) = read_file(folder / "burn-without-duration.opm").orbits[0].manoeuvres
    assert (burn.ignition.hour, burn.duration_s, burn.delta_v_m_s) == (6, 0, (0, 0.1, 0))
    sets = read_file(folder / "ephemeris-type-0.0.csv").element_sets
    assert (len(sets), sets[0].elements.mean_motion_rev_per_day) == (3, 14.57123456)
    forecast = read_file(folder / "daily-rows-labelled-prm.csv").weather[-1].forecast
    assert [(day.f107_sfu, day.ap) for day in forecast[1:]] == [(152, 4), (153, 4)]


def test_the_row_of_totals_is_refused(folder):
    with pytest.raises(RealcovError, match="line 16 is a row of totals"):
        read_samples(folder / "samples-total-row.csv")
