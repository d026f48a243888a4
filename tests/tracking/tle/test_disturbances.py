"""On simulated histories unless a test says otherwise."""

import csv
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from builders import changed, feed, of_type
from realcov.backtest.later_sets import against_later_sets
from realcov.demo.simulated import DEMO_FLEET, START, history
from realcov.formats.files import read_feed
from realcov.messages.covariance import TleCovariance
from realcov.settings import Settings, TleSettings
from realcov.tracking.replay import replay

BURN = START + timedelta(days=30)


def covariances(events, method="calibrated"):
    return of_type(TleCovariance, replay(events, Settings(tle=TleSettings(method=method))))


def reports(issued):
    return [report for covariance in issued for report in covariance.disturbances]


def with_burn(delta_v_ric_m_s):
    return list(history(replace(DEMO_FLEET[0], burns=((30, delta_v_ric_m_s),)), 40, 0))


@pytest.mark.parametrize("delta_v_ric_m_s", [(0, 0.1, 0), (0, -0.1, 0), (0, 0, 8.0)])
def test_a_burn_is_suspected_at_once_and_confirmed_by_the_next_set(delta_v_ric_m_s):
    suspected, confirmed = reports(covariances(with_burn(delta_v_ric_m_s)))
    assert (suspected.kind, confirmed.kind) == ("suspected", "manoeuvre")
    assert confirmed.after < BURN + timedelta(hours=2)
    assert BURN < confirmed.at == suspected.at
    assert confirmed.delta_v_m_s == pytest.approx(
        np.linalg.norm(delta_v_ric_m_s), rel=0.05, abs=0.04
    )


def test_one_bad_set_is_told_from_a_burn_and_gets_a_wide_covariance():
    events = list(feed(40))
    motion = events[60].elements.mean_motion_rev_per_day
    events[60] = changed(events[60], mean_motion_rev_per_day=motion + 0.001)
    issued = covariances(events)
    assert [(r.kind, r.at) for r in reports(issued)] == [
        ("suspected", events[60].elements.epoch),
        ("bad_element_set", events[60].elements.epoch),
    ]
    samples = [s for s in against_later_sets(issued, 3.5) if s.issue_epoch == issued[60].epoch]
    assert all(
        abs(s.residual[0][1]) < 3 * np.sqrt(s.residual.covariance_ric_m2[1, 1]) for s in samples
    )


def test_a_set_of_some_other_orbit_is_reported_with_no_invented_size():
    events = list(feed(15))
    events[20] = changed(events[20], mean_motion_rev_per_day=2.0, right_ascension_deg=200.0)
    found = [(report.kind, report.jump_m) for report in reports(covariances(events))]
    assert found == [("suspected", None), ("bad_element_set", None)]


@pytest.mark.parametrize("method", ["asnc", "nega"])
def test_a_burn_stays_out_of_the_noise_estimates_and_the_filter_recovers_at_once(method):
    burnt, quiet = (covariances(with_burn((0, size, 0)), method) for size in (1.0, 0.0))
    after = next(index for index, covariance in enumerate(burnt) if covariance.epoch > BURN) + 1
    ratios = np.divide(burnt[after].noise.process_ric_m2_s3, quiet[after].noise.process_ric_m2_s3)
    assert ((ratios > 0.5) & (ratios < 2)).all()
    residuals = [sample.residual for sample in against_later_sets(burnt[after:], 3.5)]
    squared = [
        r.error_ric_m @ np.linalg.solve(r.covariance_ric_m2, r.error_ric_m) for r in residuals
    ]
    assert np.median(squared) < 6


def test_sentinel_3as_real_logged_burns_are_found_and_a_real_sphere_has_none(shared):
    folder = shared / "data/tle"
    rows = csv.DictReader((folder / "manoeuvres.csv").read_text().splitlines())
    logged = [datetime.fromisoformat(r["epoch"]) for r in rows if r["object_id"] == "41335"]
    sentinel, starlette = (
        reports(covariances(read_feed([folder / f"benchmark/{name}.tle"]).element_sets))
        for name in (41335, 7646)
    )
    found = [report.at for report in sentinel if report.kind == "manoeuvre"]
    assert len(logged) == 16
    assert all(min(abs(at - burn) for at in found) < timedelta(days=3) for burn in logged)
    assert [report for report in starlette if report.kind == "manoeuvre"] == []
