"""Backtests of simulated operator orbits in GEO."""

import numpy as np
from msgspec.structs import replace

from orbits import DAY_S, START_S, arc, brief, high_truth, prediction, solution
from realcov.backtest.daily import in_days
from realcov.backtest.scorecard import Scorecard
from realcov.backtest.scoring import Observer, orbit_samples
from realcov.formats.files import Feed
from realcov.messages.solution import Manoeuvre
from realcov.orbit.ephemeris import span_s
from realcov.orbit.time_scales import to_utc
from realcov.report.scores import show_scores


def backtested(orbits):
    settings = brief(0.5)
    scorecard, observer = Scorecard(settings.assessment), Observer(print, lambda inputs, _: inputs)
    feed = Feed([], [], [], orbits, [])
    samples = list(scorecard.noting(orbit_samples(feed, [], scorecard, settings, observer)))
    show_scores(scorecard)
    return samples


def test_a_long_arc_cut_into_days_gives_what_daily_arcs_give():
    truth = high_truth(90)
    cut = in_days([arc(truth, 0, 4)])
    assert [span_s(piece.segments) for piece in cut] == [
        (START_S + day * DAY_S, START_S + (day + 1) * DAY_S) for day in range(4)
    ]
    assert all(
        np.array_equal(piece.segments[0].states, arc(truth, day).segments[0].states)
        for day, piece in enumerate(cut)
    )


def test_an_arc_just_short_of_whole_days_is_cut_on_different_dates_and_a_prediction_not_at_all():
    truth = high_truth(90)
    short = replace(arc(truth, 0), segments=(arc(truth, 0, 3).segments[0].rows(slice(-1)),))
    ahead = prediction(truth, 3, np.random.default_rng(0), days=3)
    *days, kept = in_days([ahead, short])
    assert [to_utc(span_s(piece.segments)[1]).day for piece in days] == [1, 2, 3]
    assert kept is ahead


def test_a_backtest_counts_the_predictions_that_it_leaves_out_by_their_reason(capsys):
    truth = high_truth(90)
    burns = {1: 30.0, 2: 20_000.0}
    orbits = []
    for day in range(4):
        ignitions = [to_utc(START_S + day * DAY_S + burns[day])] if day in burns else []
        plan = tuple(Manoeuvre(at, 0.0, "RTN", (0.0, 1e-6, 0.0)) for at in ignitions)
        orbits += [solution(truth, day, manoeuvres=plan), *[arc(truth, day)] * (day < 3)]
    samples = backtested(orbits)
    assert len(samples) == 24 + 11
    assert min(sample.distances[0] for sample in samples) > 3.37  # heavier than a normal's
    assert capsys.readouterr().out.splitlines()[-1] == (
        "SAT-1: predictions left out: 1 met a manoeuvre before any reference; "
        "1 counted only up to a manoeuvre; 1 had no reference orbit within the span."
    )


def test_a_backtest_with_no_sample_gives_the_reason(capsys):
    assert backtested([solution(high_truth(90), day) for day in range(2)]) == []
    said = capsys.readouterr().out
    assert "nothing could be scored. Predictions left out: 2 had no reference orbit" in said
