"""The rows that need no broker. Each is (work, figure, whether its target is met)."""

import time
from datetime import UTC, date, datetime, timedelta

import catalogue
import numpy as np
from scipy import stats

from builders import feed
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
    yield from map(_propagation, ("aqua", "geo", "gto"), (4, 2, 2))
    yield _assessment()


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
    yield "Changelog for each event", figure, full <= 8_000
    young_s, old_s = (
        seconds(lambda days=days: _stepped(tracks[days], sets[marks[days] :][:60]), 9)
        for days in (100, 1_000)
    )
    yield "Ten times the history", f"{old_s / young_s:.2f} times the time", old_s / young_s < 1.3


def _propagation(case, target):
    """realcov is within a centimetre of satkit wherever their force models agree.

    So the peer gets the loosest tolerance that keeps it as near its own converged orbit, or 1e-12
    if none is. It gives hourly states, and realcov gives every minute's with their noise.
    """
    epoch, ages_s = datetime(2024, 3, 15, tzinfo=UTC), np.arange(0, 302_401, 60.0)
    (state, forces), hours_s = CASES[case], ages_s[::60]
    exact = satkit_states(epoch, state, hours_s, forces)
    for tolerance in (1e-9, 1e-10, 1e-11, 1e-12):

        def peer(tolerance=tolerance):
            return satkit_states(epoch, state, hours_s, forces, stm=True, tolerance=tolerance)

        if (peer_m := np.abs(peer() - exact).max()) <= 0.01:
            break
    works = (lambda: propagate(to_tai_s(epoch), state, ages_s, forces)), peer
    # In turns, so that a busy spell of the host falls on both.
    own_s, peer_s = np.min([[seconds(work, 1) for work in works] for _ in range(7)], axis=0)
    ratio = peer_s / own_s
    figure = f"{own_s:.3f} s, {ratio:.1f} times as fast as satkit at {tolerance:g} ({peer_m:.2g} m)"
    return f"3.5 days with the STM in 2024, {case}", figure, ratio >= target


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
    table = storage.save(None, track, position)
    for element_set in sets:
        before = storage.load(table.get, track.object_id)
        writes = storage.save(before, _stepped(before.track, [element_set]), position)
        table, total = table | writes, total + _size(writes)
    return total / len(sets)


def _size(records):
    return sum(len(key) + len(value or b"") for key, value in records.items())


def _day(element_set):
    return (element_set.elements.epoch - catalogue.START).days
