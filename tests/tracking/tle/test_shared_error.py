"""The whole published covariance, against real precise orbits and after simulated upsets."""

from dataclasses import replace as with_fields
from datetime import timedelta

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from builders import changed, feed, of_type
from realcov import evaluate
from realcov.backtest.truth import against_truth, by_object
from realcov.demo.simulated import DEMO_FLEET, START, history
from realcov.formats.files import read_feed
from realcov.messages.covariance import TleCovariance
from realcov.settings import Settings
from realcov.tracking.replay import replay


def covariances(events):
    return of_type(TleCovariance, replay(events, Settings()))


def shared_sigmas_m(covariance):
    (term,) = (term for term in covariance.prediction.terms if term.part == "shared_error")
    return np.sqrt(np.array(term.upper_triangle_m2)[[0, 6, 11, 15, 18, 20]])


def figures(issued, truth):
    """The share within distance 3, the median squared distance and the median error."""
    samples = list(against_truth(issued, truth, 3.5))
    errors_m = np.array([s.residual.error_ric_m for s in samples])
    matrices_m2 = np.array([s.residual.covariance_ric_m2 for s in samples])
    squared = np.sum(errors_m * np.linalg.solve(matrices_m2, errors_m[..., None])[..., 0], axis=1)
    assert np.mean(np.sqrt(squared) < [s.distances[0] for s in samples]) > 0.99
    return np.mean(squared < 9), np.median(squared), np.median(np.linalg.norm(errors_m, axis=1))


@pytest.mark.parametrize(
    ("name", "number", "error_left"), [("etalon1", "19751", 0.3), ("stella", "22824", 1.0)]
)
def test_real_spheres_are_held_and_the_moon_is_taken_off_the_high_one(
    shared, name, number, error_left
):
    folder = shared / "data/definitive/spheres-2026"
    sets = [s for s in read_feed([folder / "history.tle"]).element_sets if s.object_id == number]
    (arcs,) = by_object(read_feed(sorted(folder.glob(f"truth/*{name}*"))).orbits).values()
    issued = covariances(sets)[::2]
    within, median, error_m = figures(issued, {number: arcs})
    assert within > 0.9
    assert 1 < median < 5
    uncorrected = [
        replace(c, prediction=replace(c.prediction, offset_m=without.offset_m))
        for c in issued
        for without in [c.prediction.without_shared_error()]
    ]
    plain = against_truth(uncorrected, {number: arcs}, 3.5)
    assert error_m <= error_left * np.median([np.linalg.norm(s.residual[0]) for s in plain]) + 1e-6


def test_real_jason_2_is_not_left_wide_by_its_orbit_raising(shared):
    """Its errors are about 300 m."""
    last = covariances(read_feed([shared / "data/tle/raw/33105-after-launch.tle"]).element_sets)[-1]
    radial_m = np.sqrt(evaluate(msgspec.json.encode(last), last.epoch).covariance_ric[0, 0])
    assert 100 < radial_m < 1500


@pytest.mark.parametrize("first", [3, 60], ids=["new", "settled"])
@pytest.mark.parametrize("sets", [1, 1000], ids=["bad set", "burn"])
def test_a_jump_does_not_widen_the_shared_error(first, sets):
    events = feed(45)
    upset = [
        changed(event, inclination_deg=event.elements.inclination_deg + 0.05)
        if first <= index < first + sets
        else event
        for index, event in enumerate(events)
    ]
    quiet_m, upset_m = (shared_sigmas_m(covariances(each)[-1]) for each in (events, upset))
    assert upset_m == pytest.approx(quiet_m, rel=0.2)


def test_sets_that_stray_in_a_high_orbit_are_doubted_within_bounds_and_for_weeks_only():
    body = with_fields(DEMO_FLEET[0], orbit=(1.7, 0.001, 56.0), bstar=0.0)
    events, when = list(history(body, 100, 0)), START + timedelta(40)
    strayed = [
        changed(event, inclination_deg=event.elements.inclination_deg + 0.1)  # 50 km
        if event.elements.epoch > when
        else event
        for event in events
    ]
    tilts_m = [shared_sigmas_m(c)[4] for c in covariances(strayed) if c.epoch > when]
    assert 3000 < max(tilts_m) < 5500
    assert tilts_m[-1] < 500
