from datetime import UTC, datetime

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orbits
from builders import elements
from realcov.messages import element_set, od
from realcov.messages.element_set import ElementSet
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segment
from realcov.orbit.ephemeris_parts import Ephemeris, joined, table_of
from realcov.orbit.time_scales import to_tai_s

NOW = datetime(2025, 1, 1, tzinfo=UTC)
MOMENTS = st.datetimes(datetime(1980, 1, 1), datetime(2025, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001


@given(MOMENTS, st.floats(0, 359.9), st.text(max_size=200), st.integers(1, 10**9 - 1))
def test_an_element_set_comes_off_the_topic_as_it_went_on(epoch, anomaly_deg, name, number):
    orbit = elements(epoch=epoch, mean_anomaly_deg=anomaly_deg)
    sent = ElementSet(object_id=str(number), name=name, elements=orbit)
    assert element_set.decode(msgspec.json.encode(sent), NOW) == sent


@given(st.integers(0, 2**32), st.integers(2, 1_080))
def test_an_ephemeris_with_covariance_survives_its_parts(seed, count):
    table = orbits.high_truth(3).rows(slice(count))
    factors = np.random.default_rng(seed).normal(size=(count, 6, 6))
    sent = Segment(table.times_s, table.states, factors @ factors.mT)
    values = map(msgspec.json.encode, Ephemeris("1", "", "predicted", (sent,)).parts())
    (back,) = joined([(p.segment, table_of(p)) for p in (od.decode(v, NOW) for v in values)])
    assert (back.times_s == sent.times_s).all()
    assert (back.states == sent.states).all()
    assert np.abs(back.covariances_ric - sent.covariances_ric).max() < 1e-12


@given(MOMENTS, st.sampled_from(["ITRF", "TEME", "TOD", "GCRF"]))
def test_a_position_keeps_its_length_in_any_frame_and_comes_back(moment, frame):
    tai_s, position_m = np.array([to_tai_s(moment)]), np.array([4e6, -5e6, 3e6])
    there = earth.to_eme2000(frame, tai_s)[0, :3, :3]
    back = earth.eme2000_to_itrf(tai_s)[0] if frame == "ITRF" else there.T
    assert back @ there @ position_m == pytest.approx(position_m, abs=1e-4)
