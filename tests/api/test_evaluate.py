import json
import re
from datetime import timedelta
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import realcov
from builders import of_type
from realcov.demo.simulated import DEMO_FLEET, history
from realcov.messages.covariance import TleCovariance
from realcov.orbit.frames import for_states, teme_to_eme2000
from realcov.settings import Settings
from realcov.tracking.replay import replay

DOCS = Path(__file__).parents[2] / "docs" / "covariances.md"


@pytest.fixture(scope="module", params=DEMO_FLEET[1:], ids=lambda body: body.name)
def covariance(request):
    return of_type(TleCovariance, replay(history(request.param, 15, 0), Settings()))[-1]


def test_at_the_epoch_it_gives_the_state_and_covariance_in_the_message(covariance):
    for form in (msgspec.json.encode(covariance), json.loads(msgspec.json.encode(covariance))):
        result = realcov.evaluate(form, covariance.epoch)
        assert_allclose(result.position_eme2000_m, covariance.position_m)
        assert_allclose(result.velocity_eme2000_m_s, covariance.velocity_m_s)
        assert_allclose(result.covariance_eme2000, covariance.covariance_si)


def test_the_shared_error_is_a_part_of_its_own_that_can_be_left_out(covariance):
    message, at = msgspec.json.encode(covariance), covariance.epoch + timedelta(1)
    assert {term.part for term in covariance.prediction.terms} == {"calibrated", "shared_error"}
    whole, tested = (realcov.evaluate(message, at, shared_error=flag) for flag in (True, False))
    assert (whole.covariance_ric.diagonal() > tested.covariance_ric.diagonal()).all()
    moved = (whole.position_eme2000_m != tested.position_eme2000_m).any()
    assert moved == (covariance.regime in ("meo", "geo"))  # by the Moon


def test_the_message_is_a_few_kilobytes(covariance):
    assert len(msgspec.json.encode(covariance)) < 8000


@given(st.floats(0, 7))
def test_the_covariance_is_positive_definite_over_the_whole_span(covariance, days):
    result = realcov.evaluate(msgspec.json.encode(covariance), covariance.epoch + timedelta(days))
    for matrix in (result.covariance_eme2000, result.covariance_ric):
        sigmas = np.sqrt(matrix.diagonal())
        assert (matrix == matrix.T).all()
        assert np.linalg.eigvalsh(matrix / np.outer(sigmas, sigmas)).min() > 0


def test_the_formula_in_the_docs_gives_the_same_result_without_realcov(covariance):
    (source,) = [
        s for s in re.findall(r"```python\n(.*?)```", DOCS.read_text(), re.S) if "sgp4" in s
    ]
    assert "realcov" not in source
    namespace = {}
    exec(source, namespace)
    message, at = json.loads(msgspec.json.encode(covariance)), covariance.epoch + timedelta(5.3)
    state, matrix = namespace["teme_state_and_covariance"](message["prediction"], 5.3)
    expected, rotation = realcov.evaluate(message, at), for_states(teme_to_eme2000(at))
    assert_allclose((rotation @ state)[:3], expected.position_eme2000_m, rtol=0, atol=0.01)
    assert_allclose(rotation @ matrix @ rotation.T, expected.covariance_eme2000, rtol=1e-5)


def test_the_python_example_in_the_docs_runs(covariance, tmp_path, monkeypatch):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/covariances.jsonl").write_bytes(msgspec.json.encode(covariance))
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", DOCS.read_text(), re.S)[1], namespace)
    assert namespace["result"].epoch == covariance.epoch + timedelta(days=2)


@pytest.mark.parametrize("days", [-0.001, 7.001])
def test_a_time_outside_the_span_is_refused(covariance, days):
    with pytest.raises(realcov.RealcovError, match="outside the covariance's span"):
        realcov.evaluate(msgspec.json.encode(covariance), covariance.epoch + timedelta(days))


def test_a_naive_time_and_another_message_are_refused(covariance):
    with pytest.raises(realcov.RealcovError, match="no time zone"):
        realcov.evaluate(msgspec.json.encode(covariance), covariance.epoch.replace(tzinfo=None))
    with pytest.raises(realcov.RealcovError, match="not a valid tle_covariance"):
        realcov.evaluate({"kind": "assessment"}, covariance.epoch)
