"""The rows that need no broker. Each is (work, figure, whether its target is met)."""

import subprocess
import time
from datetime import UTC, date, datetime, timedelta

import catalogue
import numpy as np
from scipy import stats

from builders import COMMAND, feed
from oracle import CASES, satkit_states
from realcov.orbit.numerical.propagator import propagate
from realcov.orbit.time_scales import to_tai_s
from realcov.realism.assessment import assess
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings, Settings
from realcov.tracking.records import Position
from realcov.tracking.tle import storage
from realcov.tracking.tle.step import step as tle_step


def seconds(work, repeats=3, clock=time.process_time):
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def kernels():
    # In 2000 the two force models agree. Later they part by a metre, and satkit may be coarser.
    yield from map(_propagation, (2000, 2014))
    yield _assessment()
    run = [*COMMAND, "--help"]
    help_s = seconds(lambda: subprocess.run(run, check=True, capture_output=True), 5, time.time)
    yield "realcov --help", f"{help_s:.2f} s", help_s < 0.5


def step(sample):
    pairs = list(zip(sample.tracks, sample.later, strict=True))
    rate = sum(map(len, sample.later)) / seconds(lambda: [_stepped(*pair) for pair in pairs])
    yield "TLE step with a full window", f"{rate:,.0f} a CPU second", rate >= 1000

    sizes = [_size(sample.records(number)) for number in range(catalogue.SIZE)]
    figure = f"{np.mean(sizes) / 1e3:.0f} KB, at most {max(sizes) / 1e3:.0f}"
    yield "State of a TLE object", figure, max(sizes) <= 64_000

    sets = feed(1_040)
    marks = {
        days: next(n for n, s in enumerate(sets) if _day(s) >= days) for days in (20, 100, 1_000)
    }
    tracks = {days: _stepped(None, sets[:mark]) for days, mark in marks.items()}
    short, full = (_written(tracks[days], sets[marks[days] :][:60]) for days in (20, 100))
    figure = f"{short / 1e3:.1f} KB at 20 days, {full / 1e3:.1f} KB at 100"
    yield "Changelog for each event", figure, full < 1.1 * short
    young_s, old_s = (
        seconds(lambda days=days: _stepped(tracks[days], sets[marks[days] :][:60]), 9)
        for days in (100, 1_000)
    )
    yield "Ten times the history", f"{old_s / young_s:.2f} times the time", old_s / young_s < 1.3


def _propagation(year):
    epoch, ages_s = datetime(year, 3, 15, tzinfo=UTC), np.arange(0, 302_401, 60.0)
    (state, forces), hours_s = CASES["aqua"], ages_s[::60]
    exact = satkit_states(epoch, state, hours_s, forces)
    own_m = np.abs(propagate(to_tai_s(epoch), state, ages_s, forces).states[::60] - exact).max()
    # The peer gets the loosest tolerance at which it is as near its own converged orbit as we are.
    for tolerance in (1e-8, 1e-9, 1e-10, 1e-11, 1e-12):

        def peer(tolerance=tolerance):
            return satkit_states(epoch, state, hours_s, forces, stm=True, tolerance=tolerance)

        if np.abs(peer() - exact).max() <= own_m:
            break
    works = (lambda: propagate(to_tai_s(epoch), state, ages_s, forces)), peer
    # In turns, so that a busy spell of the host falls on both.
    own_s, peer_s = np.min([[seconds(work, 1) for work in works] for _ in range(7)], axis=0)
    ratio = peer_s / own_s
    figure = f"{own_s:.2f} s, {ratio:.1f} times as fast as satkit at {tolerance:g} ({own_m:.2g} m)"
    return f"3.5 days at 60 s with the STM, in {year}", figure, ratio >= 3


def _assessment():
    errors = np.random.default_rng(0).normal(size=(90, 5_040, 3))
    residuals = Residuals(errors, errors, np.sum(errors**2, axis=-1))
    days = [date(2024, 1, 1) + timedelta(number) for number in range(90)]
    own_s = seconds(lambda: assess(days, residuals, 1 / 1_440, AssessmentSettings()))
    columns = [c for phase in range(3) for c in residuals.squared_distances[phase::3].T]
    cdf = stats.chi2(3).cdf
    ratio = seconds(lambda: [stats.cramervonmises(column, cdf) for column in columns], 1) / own_s
    figure = f"{own_s:.3f} s, {ratio:.0f} times as fast as SciPy's tests alone"
    return "Assessing 3 x 30 x 5,040", figure, ratio >= 50


def _stepped(track, sets):
    settings = Settings()
    for element_set in sets:
        track = tle_step(track, element_set, settings).track
    return track


def _written(track, sets):
    position, total = Position(0, 0.0), 0
    for element_set in sets:
        before, track = storage.Stored(track, position, ()), _stepped(track, [element_set])
        total += _size(storage.save(before, track, position))
    return total / len(sets)


def _size(records):
    return sum(len(key) + len(value or b"") for key, value in records.items())


def _day(element_set):
    return (element_set.elements.epoch - catalogue.START).days
