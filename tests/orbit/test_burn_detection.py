"""The simulated orbits have a larger field than the detector's, and drag, which it lacks."""

from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest

from oracle import state_at_perigee
from orbits import DAY_S, LEO, START_S
from realcov.formats.files import read_feed
from realcov.orbit.ephemeris import Segment, from_positions, span_s, within
from realcov.orbit.numerical.burn_detection import manoeuvres
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s

FORCES = Forces(50, drag_m2_kg=0.02, radiation_m2_kg=0.015)
AGES_S = np.arange(0, DAY_S / 2 + 1, 60)
BURN_S = 20_130.0


@cache
def table(burn_m_s=0.0, age_s=BURN_S, state=tuple(LEO)):
    burns = [Burn(age_s, 0, np.array([0, burn_m_s, 0]))] * bool(burn_m_s)
    flown = propagate(START_S, np.array(state), AGES_S, FORCES, burns, partials=False)
    return Segment(START_S + AGES_S, flown.states)


def found_ages_s(*segments):
    return [(a - START_S, b - START_S) for a, b in manoeuvres(segments, 0.001, 70)]


def as_written(exact, step_s, digits):
    """Rounded positions alone, as a CPF or an SP3 file has them."""
    coarse = exact.rows(slice(None, None, step_s // 60))
    return from_positions(coarse.times_s, coarse.states[:, :3].round(digits))


@pytest.mark.parametrize("step_s", [60, 180, 300])
@pytest.mark.parametrize("digits", [3, 0])
def test_at_any_step_and_precision_only_a_real_burn_is_found(step_s, digits):
    assert found_ages_s(*as_written(table(), step_s, digits)) == []
    ((start_s, end_s),) = found_ages_s(*as_written(table(0.05), step_s, digits))
    assert BURN_S - 1200 <= start_s <= BURN_S <= end_s <= BURN_S + 1200


def test_rounded_velocities_neither_make_nor_hide_a_burn_of_5_mm_a_second():
    for burn_m_s in (0.0, 0.005):
        states = table(burn_m_s).states.copy()
        states[:, 3:] = states[:, 3:].round(1)
        assert len(found_ages_s(Segment(START_S + AGES_S, states))) == bool(burn_m_s)


@pytest.mark.parametrize(("burn_m_s", "age_s"), [(0.05, 200.0), (0.05, 43_000.0), (5.0, BURN_S)])
def test_a_burn_near_an_end_or_a_large_one_is_found_where_it_is(burn_m_s, age_s):
    ((start_s, end_s),) = found_ages_s(table(burn_m_s, age_s))
    assert age_s - 1800 <= start_s <= age_s <= end_s <= age_s + 1800


def test_one_wrong_position_is_no_burn():
    states = table().states.copy()
    states[300, :3] += 30 * states[300, 3:] / np.linalg.norm(states[300, 3:])
    assert found_ages_s(Segment(START_S + AGES_S, states)) == []


def test_the_perigee_of_a_transfer_orbit_is_no_burn():
    assert found_ages_s(table(state=tuple(state_at_perigee(6_678e3, 10_150, 28)))) == []


def test_real_predictions_of_a_passive_sphere_have_no_burn_in_their_first_day(shared):
    for orbit in read_feed(sorted((shared / "data/predicted/larets-sgf").iterdir())[:6]).orbits:
        start_s = span_s(orbit.segments)[0]
        assert found_ages_s(*within(orbit.segments, start_s, start_s + DAY_S)) == []


@pytest.mark.parametrize(("day", "hour", "minute"), [(4, 7, 10), (24, 8, 25)])
def test_the_real_burns_of_sentinel_3a_are_found(shared, day, hour, minute):
    (orbit,) = read_feed([shared / f"data/definitive/sentinel-3a/2024-01-{day:02}.oem.gz"]).orbits
    (burn,) = manoeuvres(orbit.segments, 0.001, 70)
    assert burn.start_s <= to_tai_s(datetime(2024, 1, day, hour, minute, tzinfo=UTC)) <= burn.end_s
