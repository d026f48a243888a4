"""The public functions, against closed forms. The inputs are simulated."""

import json
from datetime import UTC, datetime, timedelta

import msgspec
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import orbits
import realcov
from builders import feed, of_type, tle_text
from realcov import RealcovError
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.tracking.replay import replay

MU = 3.986004415e14
EPOCH = datetime(2025, 3, 1, tzinfo=UTC)
RADIUS = 6_878e3
STATE = np.array([RADIUS, 0, 0, 0, 0, (MU / RADIUS) ** 0.5])
QUICK = realcov.Settings.load({"operator.gravity_degree": 2})


@pytest.fixture(scope="module")
def parts():
    settings = realcov.Settings.load({"operator.gravity_degree": 4, "operator.span_days": 1})
    solution = orbits.solution(orbits.flown(1), 0)
    found = of_type(EphemerisCovariance, replay([solution], settings))
    assert len(found) == 2
    return found


def test_an_operators_ephemeris_gives_its_own_points_in_any_form(parts):
    part, rows = parts[1], [0, 7, -1]
    times = [part.epoch + timedelta(seconds=part.offsets_s[row]) for row in rows]
    texts = [msgspec.json.encode(each) for each in parts]
    for given in (parts, texts[::-1], [*map(json.loads, texts)], texts[1]):
        found = realcov.evaluate(given, times)
        assert_allclose(found.position_eme2000_m, np.array(part.states_si)[rows, :3], atol=1e-3)
        triangles = found.covariance_eme2000[:, *np.triu_indices(6)]
        assert_allclose(triangles, np.array(part.covariances_si)[rows], rtol=1e-6, atol=1e-12)
    assert found[1].epoch == times[1]
    assert found[1].distance_999 > found[1].distance_99 >= 3.36


def test_a_time_between_two_parts_needs_both(parts):
    between = parts[0].epoch + timedelta(seconds=parts[0].offsets_s[-1] + 30)
    assert realcov.evaluate(parts, between).epoch == between
    with pytest.raises(RealcovError, match=r"outside the parts given.*give all 2"):
        realcov.evaluate(parts[0], between)
    other = msgspec.structs.replace(parts[1], ephemeris_id="another")
    with pytest.raises(RealcovError, match="parts of one ephemeris"):
        realcov.evaluate([parts[0], other], between)


def test_numpy_times_are_utc(parts):
    at = parts[0].epoch + timedelta(hours=1)
    stamps = np.array([at.replace(tzinfo=None)], dtype="datetime64[ns]")
    assert realcov.evaluate(parts, stamps).epochs == (at,)
    assert realcov.evaluate(parts, stamps[0]).epoch == at


def test_an_in_track_velocity_error_drifts_three_times_as_fast():
    period_s = 2 * np.pi * (RADIUS**3 / MU) ** 0.5
    covariance = np.diag([0, 0, 0, 0, 0, 0.1**2])
    at = [EPOCH + timedelta(seconds=5 * period_s)]
    found = realcov.propagate(EPOCH, STATE, covariance, at, drag_m2_kg=0, settings=QUICK)
    assert found.sigmas_ric_m[0, 1] == pytest.approx(3 * 0.1 * 5 * period_s, rel=0.02)


def test_a_density_that_is_uncertain_for_good_gives_the_closed_form():
    """A steady push `a` moves an orbit by 3/2 a t² along its track."""
    density, day_s = 1e-12, 86_400

    def model(where):
        mean = density * where.f107_sfu / 150
        return mean, (0.2 * mean) ** 2

    lasting = realcov.Settings.load(
        {"operator.gravity_degree": 2, "weather.half_life_minutes": 1e9}
    )
    found = realcov.unscented_transform(
        *(model, EPOCH, STATE, [EPOCH + timedelta(seconds=day_s - 1)]),
        drag_m2_kg=0.02,
        f107_sfu=150,
        f107_sigma_sfu=15,
        ap=10,
        settings=lasting,
    )
    moved_m = 1.5 * (0.5 * density * 0.02 * MU / RADIUS) * day_s**2
    assert found.from_model.sigmas_ric_m[0, 1] == pytest.approx(0.2 * moved_m, rel=0.03)
    assert found.from_drivers.sigmas_ric_m[0, 1] == pytest.approx(0.1 * moved_m, rel=0.03)


def test_assess_agrees_with_scipy():
    covariance = np.array([[4.0, 1, 0], [1, 9, 2], [0, 2, 1]])
    errors = np.random.default_rng(1).multivariate_normal(np.zeros(3), 1.2 * covariance, 200)
    squared = np.einsum("ni,ij,nj->n", errors, np.linalg.inv(covariance), errors)
    found = realcov.assess(errors, covariance)
    expected = stats.cramervonmises(squared, stats.chi2(3).cdf).pvalue
    assert found.p_value == pytest.approx(expected, abs=1e-4)
    assert found.within_3_percent == 100 * np.mean(squared <= 9)
    assert [row["axis"] for row in found.rows()] == ["radial", "in_track", "cross_track"]
    assert found.plot().axes


def test_a_round_covariance_gives_the_noncentral_chi_squared_probability():
    other = STATE[[0, 1, 2, 3, 5, 4]] + [150, 0, 0, 0, 0, 0]
    found = realcov.collision_probability([STATE, other], [50**2 * np.eye(3)] * 2, 20)
    expected = stats.ncx2.cdf(20**2 / (2 * 50**2), 2, 150**2 / (2 * 50**2))
    assert found.pc_2d == pytest.approx(expected, rel=1e-6)
    assert (found.pc, found.reliable) == (pytest.approx(expected, rel=0.01), True)
    assert found.rows()[0]["decision"] == "act"
    assert found.plot().axes


def test_a_real_cdm_gives_the_probability_that_it_states(shared):
    path = min((shared / "data/conjunctions").glob("cara*/**/*_conj_*.cdm"))
    stated = float(path.read_text().split("COLLISION_PROBABILITY")[1].split()[1])
    assert realcov.collision_probability(path).pc_2d == pytest.approx(stated, rel=0.01)


def test_a_replay_says_what_it_left_out_and_exports_what_it_published(tmp_path):
    (path := tmp_path / "sets.tle").write_text(tle_text(feed(3)) + "1 00101U broken\n")
    assert len(realcov.read(path).problems) == 1
    with pytest.warns(UserWarning, match="rejected .*sets.tle"):
        results = realcov.replay(path)
    assert (len(results.covariances), len(results.dead_letters)) == (len(feed(3)), 1)
    assert results.latest("00101") == results.covariances[-1]
    assert results.covariances.rows()[0]["realism.verdict"] == "insufficient_data"
    assert "COVARIANCE_START" in results.export("101", tmp_path / "101.oem").read_text()
    with pytest.raises(RealcovError, match="no operator track of 101"):
        results.latest("101", "operator")


LATER = [EPOCH + timedelta(hours=1)]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: realcov.read("missing.tle"), "missing.tle"),
        (
            lambda: realcov.assess(np.zeros((5, 2)), np.eye(3)),
            r"shape \(5, 2\), and needs \(n, 3\)",
        ),
        (lambda: realcov.assess([[0, np.nan, 0]], np.eye(3)), r"errors_m\[0, 1\] is not a finite"),
        (
            lambda: realcov.assess([[0, 0, 0]], np.zeros((1, 3, 3))),
            r"\[0\] is not positive definite",
        ),
        (lambda: realcov.propagate(EPOCH, STATE / 1e3, np.eye(6), LATER), "check the units"),
        (lambda: realcov.propagate(EPOCH, STATE, -np.eye(6), LATER), "negative variance"),
        (lambda: realcov.propagate(LATER[0], STATE, np.eye(6), [EPOCH]), "after the epoch"),
        (lambda: realcov.propagate("2025-03-01", STATE, np.eye(6), LATER), "is not a time"),
        (lambda: realcov.collision_probability([STATE, STATE]), "need `covariances`"),
        (lambda: realcov.Settings.load({"assessment.sets": 0}), "assessment.sets = 0"),
    ],
)
def test_a_bad_argument_is_named_with_its_cause(call, cause):
    with pytest.raises(RealcovError, match=cause):
        call()
