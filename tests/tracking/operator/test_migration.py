"""A track as formats 1 and 2 stored it, with every field in use and two kinds in its window."""

from datetime import date

import pytest
from msgspec import defstruct
from msgspec.structs import asdict, replace

from builders import of_type
from orbits import brief, events, high_truth, history, solution
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.realism import RecentRealism
from realcov.tracking.operator import storage
from realcov.tracking.operator.step import step
from realcov.tracking.records import Position

SHARED = "object_id", "lineage", "fingerprints", "now_s", "definitive", "coefficients"
SINGLE = "latest", "published_id", "published", "window", "alert", "tuned", "tried_on"
GOOD = RecentRealism("good", date(2024, 3, 9), 100.0)


@pytest.fixture(scope="module")
def track():
    track = None
    for event in events(*history(9, 0.1), solution(high_truth(9), 8)):
        track = step(track, event, brief(0.5)).track
    return track


def reopened(track, **changes):
    ephemerides = track.series[0]
    fields = {name: asdict(track)[name] for name in SHARED}
    fields |= {name: asdict(ephemerides)[name] for name in SINGLE}
    fields |= {"realism": GOOD, "tuned": replace(ephemerides.tuned, first=None)} | changes
    records = storage.save(None, defstruct("Old", list(fields))(**fields), Position(1, 2.0))
    return storage.load(records.get, "SAT-1").track


def test_a_track_of_one_kind_keeps_its_window_verdict_alert_and_tuning(track):
    (series,), before = reopened(track).series, track.series[0]
    assert (series.realism, series.alert, series.tuned) == (GOOD, before.alert, before.tuned)
    assert series.alert.firing
    assert (series.published_id, len(series.window)) == (before.published_id, 9)


def test_a_mixed_window_is_split_and_its_verdict_goes_to_neither_kind(track):
    ephemerides, solutions = track.series
    window = (*ephemerides.window[:-1], *solutions.window)
    opened = reopened(track, window=window, latest=solutions.latest)
    assert [(len(s.window), bool(s.tuned), s.realism.verdict) for s in opened.series] == [
        (8, True, "insufficient_data"),
        (1, False, "insufficient_data"),
    ]
    (event,) = events(history(10, 0.1)[-2])
    (part,) = of_type(EphemerisCovariance, step(opened, event, brief(0.5)).outputs)
    assert part.method == "joint"
