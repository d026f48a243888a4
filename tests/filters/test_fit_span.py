"""Simulated: the numerical propagator is the truth, and SGP4 is fitted to it by least squares."""

import math
from datetime import timedelta
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.optimize import least_squares

from builders import EPOCH, elements
from realcov.filters import steps
from realcov.filters.fit_span import fit_error
from realcov.filters.shared_error import shared_error
from realcov.orbit import earth, kepler
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.sgp4_states import satrec
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import Trajectory
from realcov.utc import DAY_S

STEP_DAYS = 0.2
DAYS = np.arange(0, 80, STEP_DAYS)
SET_DAYS = range(16, 62, 3)
ORBITS = {
    "meo": elements("meo"),
    "geo": elements("geo"),
    # Near the 12-hour resonance, which SGP4 leaves out of circular orbits.
    "resonant": elements("meo", mean_motion_rev_per_day=2.0056, inclination_deg=55.0),
}


@cache
def truth(orbit):
    """TEME states."""
    to_eme2000 = earth.to_eme2000("TEME", to_tai_s(EPOCH) + DAY_S * DAYS)
    start = to_eme2000[0] @ Trajectory(ORBITS[orbit]).initial_state
    forces = Forces(gravity_degree=4, tides=False, atmosphere=None)
    flight = propagate(to_tai_s(EPOCH), start, DAY_S * DAYS, forces, partials=False)
    return np.linalg.solve(to_eme2000, flight.states[..., None])[..., 0]


def fitted(orbit, day, back_days, ahead_days):
    rows = (day - back_days - 1e-9 <= DAYS) & (day + ahead_days + 1e-9 >= DAYS)
    dated = replace(ORBITS[orbit], epoch=EPOCH + timedelta(day))

    def misses_m(state):
        record = satrec(kepler.with_state(dated, state))
        whole = np.full(rows.sum(), record.jdsatepoch)
        positions_km = record.sgp4_array(whole, record.jdsatepochF + DAYS[rows] - day)[1]
        return (1e3 * positions_km - truth(orbit)[rows, :3]).ravel()

    guess = truth(orbit)[round(day / STEP_DAYS)]
    best = least_squares(misses_m, guess, x_scale=[1e3] * 3 + [0.1] * 3, method="lm", xtol=1e-12)
    return Trajectory(kepler.with_state(dated, best.x))


def with_steps(orbit, *span_days):
    """Each set but the first, with its day and the steps up to it."""
    history = steps.Steps()
    sets = [fitted(orbit, day, *span_days) for day in SET_DAYS]
    for day, (earlier, later) in zip(SET_DAYS[1:], pairwise(sets), strict=True):
        step_m = earlier.step_to(later).elements_m
        history = steps.advance(history, SET_DAYS.step, step_m, np.zeros(6), 0.0)
        yield day, later, history


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("orbit", "span_days", "index", "left"),
    [
        ("meo", (12, 12), 2, 1 / 3),
        ("resonant", (12, 12), 2, 1 / 3),
        ("geo", (12, 12), 2, 1 / 3),
        ("geo", (14, 0), 4, 1 / 3),
        ("meo", (5, 5), 1, 0.7),
    ],
)
def test_the_span_is_found_from_the_sets_and_most_of_their_error_is_predicted(
    orbit, span_days, index, left
):
    plain_m, corrected_m = [], []
    for day, trajectory, history in list(with_steps(orbit, *span_days))[8:]:
        offset_m = shared_error(trajectory, history).offset_m
        for age_days in np.arange(0, 7, 0.6):
            real_m = truth(orbit)[round((day + age_days) / STEP_DAYS), :3]
            moved_m = np.polynomial.polynomial.polyval(age_days, offset_m)
            plain_m += [real_m - trajectory.state(age_days * DAY_S)[:3]]
            corrected_m += [real_m - trajectory.displaced_state(age_days * DAY_S, moved_m)[:3]]
    assert fit_error(trajectory, history.rows).probabilities[index] > 0.95
    assert rms(corrected_m) < left * rms(plain_m)


def test_while_the_span_is_unknown_the_covariance_allows_for_each():
    day, trajectory, history = next(with_steps("geo", 12, 12))
    real_m = trajectory.separation(0.0, truth("geo")[round(day / STEP_DAYS)]).elements_m
    offset_m, covariance_m2 = shared_error(trajectory, history)
    miss_m = abs(real_m[1] - offset_m[0, 1])
    assert 2000 < miss_m < 3 * math.sqrt(covariance_m2[1, 1])


@pytest.mark.parametrize(
    "orbit", [elements("heo"), elements("meo", mean_motion_rev_per_day=6.47), elements("leo")]
)
def test_an_orbit_that_no_precise_one_has_checked_is_not_moved(orbit):
    offset_m, covariance_m2 = shared_error(Trajectory(orbit), steps.Steps())
    assert not len(offset_m)
    assert np.linalg.eigvalsh(covariance_m2).min() > 0
