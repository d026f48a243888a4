from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracle import satkit
from orbits import FORCES, LEO, START_S
from realcov.formats.epochs import times_s
from realcov.orbit import earth, ephemeris
from realcov.orbit.ephemeris import Segment
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import propagate
from realcov.orbit.time_scales import to_tai_s, to_utc

MOMENTS = st.datetimes(datetime(1980, 1, 1), datetime(2026, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001


def table(ages_s, burns=()):
    ages_s = np.asarray(ages_s, dtype=float)
    return Segment(START_S + ages_s, propagate(START_S, LEO, ages_s, FORCES, burns, False).states)


@given(MOMENTS)
def test_utc_survives_a_round_trip(moment):
    assert to_utc(to_tai_s(moment)) == moment


def test_time_scales_differ_by_their_defined_offsets_and_a_leap_second_counts():
    stamps = ["2016-12-31T23:59:59", "2016-366T23:59:60.5", "2017-01-01T00:00:00Z"]
    utc = times_s(stamps, "UTC")
    assert np.diff(utc) == pytest.approx([1.5, 0.5])
    offsets = [utc[2] - times_s(stamps[2:], scale)[0] for scale in ("TAI", "GPS", "TT")]
    assert offsets == pytest.approx([37, 18, 69.184])


# The observed offsets of the celestial pole are left out. Before 1995 they reach a decimetre.
@given(MOMENTS.filter(lambda moment: moment.year >= 1995))
def test_the_earth_fixed_frame_agrees_with_satkit_to_a_decimetre(moment):
    sk, position_m = satkit(), np.array([4e6, -3e6, 5e6])
    expected = sk.frametransform.qitrf2gcrf(sk.time.from_datetime(moment)) * position_m
    ours = earth.to_eme2000("ITRF2014", np.array([to_tai_s(moment)]))[0, :3, :3] @ position_m
    assert earth.GCRF_TO_EME2000.T @ ours == pytest.approx(expected, abs=0.1)


def test_an_earth_fixed_state_past_the_iers_table_is_refused():
    with pytest.raises(ValueError, match="upgrade astropy-iers-data"):
        earth.to_eme2000("ITRF", np.array([3e9]))


def test_interpolation_holds_to_centimetres_with_or_without_velocities():
    coarse, fine = table(np.arange(0, 9000, 180)), table(np.arange(900, 8000, 37))
    for segments in (
        ephemeris.unbroken(coarse),
        ephemeris.from_positions(coarse.times_s, coarse.states[:, :3]),
    ):
        misses = np.abs(ephemeris.states_at(segments, fine.times_s) - fine.states)
        assert misses[:, :3].max() < 0.03
        assert misses[:, 3:].max() < 1e-3


def test_interpolation_never_crosses_a_gap():
    segments = ephemeris.unbroken(table([*range(0, 600, 60), *range(1200, 1800, 60)]))
    found = ephemeris.states_at(segments, START_S + np.array([-1, 540, 541, 1199, 1200]))
    assert np.isnan(found[:, 0]).tolist() == [True, False, True, True, False]


def test_a_burn_marked_by_a_change_of_step_does_not_spoil_the_points_around_it():
    burns = [Burn(1200, 20, np.array([0, 5.0, 0]))]
    coarse = table([*range(0, 1200, 120), *range(1200, 1220, 2), *range(1220, 2400, 120)], burns)
    fine = table(np.arange(0, 2300, 7), burns)
    found = ephemeris.states_at(ephemeris.unbroken(coarse), fine.times_s)
    assert found[:, :3] == pytest.approx(fine.states[:, :3], abs=0.02)


@given(st.integers(0, 1000))
def test_interpolated_covariances_stay_positive_definite(seed):
    random = np.random.default_rng(seed)
    factors = random.normal(size=(4, 6, 6)) * 10 ** random.uniform(-3, 3, (4, 6, 1))
    plain = table([0, 60, 120, 180])
    segment = Segment(plain.times_s, plain.states, factors @ factors.mT)
    found = ephemeris.covariances_at((segment,), START_S + random.uniform(0, 180, 20))
    assert np.isfinite(np.linalg.cholesky(found)).all()
