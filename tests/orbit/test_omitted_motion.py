import math
from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from builders import elements
from realcov.formats.contents import read_file
from realcov.messages.elements import EARTH_MU_M3_S2, EARTH_RADIUS_M
from realcov.orbit import omitted_motion
from realcov.orbit.ephemeris import states_at
from realcov.orbit.frames import for_states, teme_to_eme2000
from realcov.orbit.omitted_motion_table import simulated_covariance_m2
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import Trajectory
from realcov.utc import DAY_S


def looked_up(perigee_km, eccentricity, inclination_deg):
    size_m = (EARTH_RADIUS_M + 1e3 * perigee_km) / (1 - eccentricity)
    orbit = elements(
        mean_motion_rev_per_day=math.sqrt(EARTH_MU_M3_S2 / size_m**3) * DAY_S / math.tau,
        eccentricity=eccentricity,
        inclination_deg=inclination_deg,
    )
    return omitted_motion.omitted_motion_m2(orbit)


@pytest.mark.parametrize(
    ("orbit", "tolerance"),
    [((700, 0.001, 100), 0.01), ((36_000, 0.2, 10), 0.01), ((550, 0.01, 48), 0.25)],
)
def test_the_table_holds_what_its_simulation_gives_at_nodes_and_between(orbit, tolerance):
    expected = np.sqrt(simulated_covariance_m2(*orbit).diagonal())
    assert_allclose(np.sqrt(looked_up(*orbit).diagonal()), expected, rtol=tolerance)


@pytest.mark.parametrize("orbit", [(100, 0.0, 0.0), (500, 0.95, 63), (300_000, 0.1, 180)])
def test_an_orbit_off_the_grid_still_gets_a_valid_covariance(orbit):
    assert np.linalg.eigvalsh(looked_up(*orbit)).min() > 0


def test_the_omitted_motion_is_that_of_a_real_precise_orbit(shared):
    """Sentinel-3A for a day. Nothing in the table comes from real data."""
    folder = shared / "data/definitive/sentinel-3a"
    (precise,) = read_file(folder / "2024-01-15.oem.gz").orbits
    history = [message.elements for message in read_file(folder / "history.tle").element_sets]
    latest = [e for e in history if to_tai_s(e.epoch) < precise.segments[0].times_s[0]][-1]
    trajectory, times_s = Trajectory(latest), precise.segments[0].times_s[::10]
    separations_m = []
    for time_s, state in zip(times_s, states_at(precise.segments, times_s), strict=True):
        age_s = time_s - to_tai_s(latest.epoch)
        rotation = for_states(teme_to_eme2000(latest.epoch + timedelta(seconds=age_s)))
        separations_m.append(trajectory.separation(age_s, state @ rotation).elements_m)
    expected = np.sqrt(omitted_motion.omitted_motion_m2(latest).diagonal())
    assert_allclose(np.std(separations_m, axis=0), expected, rtol=0.15)
