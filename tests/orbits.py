"""Operator inputs for the tests, with errors whose true covariance is known."""

from datetime import UTC, datetime
from functools import cache

import numpy as np

from oracle import state_at_perigee
from realcov.formats.files import Feed
from realcov.messages.solution import OdSolution, Spacecraft
from realcov.orbit.ephemeris import Segment, ric_axes
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import AssessmentSettings, OperatorSettings, Settings

START_S = to_tai_s(datetime(2024, 3, 1, tzinfo=UTC))
DAY_S = 86_400.0
LEO = state_at_perigee(7_083e3, 7_503, 98.2)
FORCES = Forces(4, drag_m2_kg=0.022, radiation_m2_kg=0.015)
SPACECRAFT = Spacecraft(1000.0, 10.0, 2.2, 10.0, 1.5)  # the same coefficients
_POINTS_A_DAY = 360


def quick(span_days=1.0, **operator):
    """Short predictions in a small field."""
    own = {"span_days": span_days, "gravity_degree": 4, "step_s": 240.0} | operator
    return Settings(
        operator=OperatorSettings(**own), assessment=AssessmentSettings(span_days=span_days)
    )


def brief(span_days=1.0, **operator):
    """As `quick`, with a verdict after 15 days of a 45-day window."""
    rules = AssessmentSettings(span_days=span_days, window_days=45, min_samples=5)
    return Settings(operator=quick(span_days, **operator).operator, assessment=rules)


def flown(days, burns=(), forces=FORCES, state=LEO):
    ages_s = np.linspace(0, days * DAY_S, days * _POINTS_A_DAY + 1)
    return Segment(START_S + ages_s, propagate(START_S, state, ages_s, forces, burns, False).states)


@cache
def high_truth(days):
    """In GEO, where a long history is cheap."""
    return flown(days, state=state_at_perigee(42_164e3, 3_074.7, 1))


def days_of(truth, first, count=1):
    return truth.rows(slice(first * _POINTS_A_DAY, (first + count) * _POINTS_A_DAY + 1))


def arc(truth, day, count=1):
    return Ephemeris("SAT-1", "A NAME", "definitive", (days_of(truth, day, count),), True)


def solution(truth, day, **fields):
    start = days_of(truth, day)
    plain = {
        "object_id": "SAT-1",
        "epoch": to_utc(start.times_s[0]),
        "frame": "EME2000",
        "position_m": tuple(start.states[0, :3].tolist()),
        "velocity_m_s": tuple(start.states[0, 3:].tolist()),
        "covariance_si": tuple(map(tuple, np.diag([1.0] * 3 + [1e-6] * 3).tolist())),
        "spacecraft": SPACECRAFT,
    }
    return OdSolution(**plain | fields)


def prediction(truth, day, random, claimed_over_true=1.0, days=1):
    """The truth plus a smooth Gaussian error, and a multiple of that error's own sigma."""
    exact = days_of(truth, day, days)
    ages = (exact.times_s - exact.times_s[0])[:, None] / DAY_S
    sigmas_m = np.array([3.0, 20.0, 5.0]) * np.sqrt(1 + 8 * ages**2)
    phases = ages * 2 * np.pi * np.arange(1, 7) / 2
    waves = np.hstack((np.cos(phases), np.sin(phases))) / np.sqrt(6)  # each row has unit length
    errors_m = (sigmas_m * (waves @ random.normal(size=(12, 3))))[:, None] @ ric_axes(exact.states)
    rates_m_s = np.gradient(errors_m[:, 0], exact.times_s, axis=0)
    variances = np.hstack((sigmas_m, sigmas_m * 1e-4)) ** 2 * claimed_over_true**2
    states = exact.states + np.hstack((errors_m[:, 0], rates_m_s))
    segment = Segment(exact.times_s, states, variances[:, :, None] * np.eye(6))
    return Ephemeris("SAT-1", "A NAME", "predicted", (segment,), True)


def history(days, claimed_over_true, seed=0):
    """Each day the operator's prediction, and then the definitive arc of that day."""
    truth, random = high_truth(days), np.random.default_rng(seed)
    pairs = ((prediction(truth, n, random, claimed_over_true), arc(truth, n)) for n in range(days))
    return [orbit for pair in pairs for orbit in pair]


def events(*orbits):
    return list(Feed([], [], [], list(orbits), []).events())
