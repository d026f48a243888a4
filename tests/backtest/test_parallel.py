"""A replay in several processes, on simulated element sets."""

import multiprocessing
import os
from dataclasses import replace as with_fields
from datetime import timedelta
from operator import attrgetter

import msgspec
import pytest

from builders import forecast, of_type
from realcov.backtest import parallel
from realcov.backtest.scorecard import Scorecard
from realcov.backtest.scoring import Observer, first_predictions, scored_rows
from realcov.demo.simulated import DEMO_FLEET, START, history
from realcov.errors import RealcovError
from realcov.formats.files import Feed, known_from
from realcov.messages.alert import StormAlert
from realcov.messages.covariance import TleCovariance
from realcov.settings import Settings, TleSettings
from realcov.tracking.replay import replay
from realcov.tracking.tle.pipeline import TLE_PIPELINE

LOW = with_fields(DEMO_FLEET[0], orbit=(15.4, 0.002, 51.6), bstar=2e-4)


@pytest.fixture
def feed(monkeypatch):
    monkeypatch.setattr(parallel, "cores", lambda: 3)
    monkeypatch.setattr(parallel, "_LEAST_WORK", 0)
    bodies = [with_fields(LOW, object_id=name) for name in ("9", "10", "7", "300", "42")]
    sets = sorted((s for body in bodies for s in history(body, 12, 0)), key=known_from)
    weather = [forecast(START + timedelta(8), 150), forecast(START + timedelta(10))]
    return Feed(sets, [], [], [], [], weather)


def unseen(items, _):
    return items


def test_three_processes_give_the_bytes_and_tracks_of_one_through_a_storm(feed):
    held = {}
    alone = list(replay(feed.events(), Settings(), held))
    with parallel.replayed(feed, Settings(), unseen) as run:
        assert len(multiprocessing.active_children()) == 3
        assert [*map(msgspec.json.encode, run.outputs)] == [*map(msgspec.json.encode, alone)]
        tracks = run.tracks([("7", "tle"), ("9", "tle")])
    assert {key: track.lineage for key, track in tracks.items()} == {
        key: held[key].lineage for key in (("7", "tle"), ("9", "tle"))
    }
    assert of_type(StormAlert, alone)[0].affected == 5
    assert multiprocessing.active_children() == []


def test_a_process_that_dies_is_an_error_and_not_a_shorter_result(feed, monkeypatch):
    def step(track, event, context, original=TLE_PIPELINE.step):
        if multiprocessing.parent_process() and event.object_id == "42":
            os._exit(3)
        return original(track, event, context)

    monkeypatch.setattr(TLE_PIPELINE, "step", step)
    with parallel.replayed(feed, Settings(), unseen) as run, pytest.raises(RealcovError, match="3"):
        list(run.outputs)


@pytest.mark.parametrize("method", ["calibrated", "asnc", "nega"])
def test_a_backtest_scores_just_what_is_published_although_it_skips_the_rest(method):
    settings = Settings(tle=TleSettings(method=method))
    weather = [forecast(START + timedelta(day), ap) for day, ap in ((20, 150), (23, 5), (70, 80))]
    feed = Feed(
        list(history(with_fields(DEMO_FLEET[1], bstar=2e-4), 130, 2)), [], [], [], [], weather
    )
    published = of_type(TleCovariance, replay(feed.events(), settings))
    first = [covariance for covariance in published if not covariance.republished]
    scored = first_predictions(replay(feed.events(), settings, predictions_only=True))
    assert len(published) > len(first) == len(feed.element_sets)
    fields = attrgetter("prediction", "valid_until", "tail", "tail_without_shared_error")
    assert [*map(fields, scored)] == [*map(fields, first)]


def test_three_processes_give_the_samples_of_one(feed, monkeypatch):
    def rows():
        scorecard = Scorecard(Settings().assessment)
        return list(scored_rows(feed, [], scorecard, Settings(), Observer(print, unseen)))

    shared = rows()
    monkeypatch.setattr(parallel, "cores", lambda: 1)
    assert len(shared) > 200
    assert shared == rows()
