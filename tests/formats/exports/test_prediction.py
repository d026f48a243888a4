"""Which prediction is exported, and what its comments say."""

from datetime import date, timedelta

import msgspec
import numpy as np
import pytest
from msgspec.structs import replace

from builders import feed, of_type
from orbits import events, high_truth, prediction, quick
from realcov import evaluate
from realcov.errors import RealcovError
from realcov.formats.exports.prediction import current
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.realism import RecentRealism
from realcov.orbit.time_scales import to_utc
from realcov.settings import ExportSettings, Settings
from realcov.tracking.replay import replay

SETTINGS = Settings(export=ExportSettings(step_s=3600))


@pytest.fixture(scope="module")
def part():
    given = prediction(high_truth(3), 0, np.random.default_rng(0))
    return of_type(EphemerisCovariance, replay(events(given), quick()))[0]


@pytest.fixture(scope="module")
def from_tles():
    return of_type(TleCovariance, replay(feed(3), SETTINGS))


def exported(published, source=None):
    values = [msgspec.json.encode(message) for message in reversed(published)]
    return current("1", lambda _: values, source, SETTINGS)


def test_a_tle_object_s_table_is_what_evaluate_gives(from_tles):
    newest = from_tles[-1]
    (table,) = exported(from_tles).orbit.segments
    first, last = to_utc(table.times_s[0]), to_utc(table.times_s[-1])
    assert timedelta(0) <= first - newest.epoch < timedelta(minutes=1)
    assert timedelta(0) <= newest.valid_until - last < timedelta(hours=1)
    for row in (0, 77, -1):
        theirs = evaluate(msgspec.json.encode(newest), to_utc(table.times_s[row]))
        assert table.states[row, :3] == pytest.approx(theirs.position_eme2000_m, rel=0, abs=0.01)
        assert table.covariances_ric[row] == pytest.approx(theirs.covariance_ric)


def test_the_operator_path_comes_first_unless_the_source_is_named(part, from_tles):
    assert exported([part, *from_tles]).orbit.object_id == "SAT-1"
    assert exported([*from_tles, part], "tle").orbit.object_id == "101"
    with pytest.raises(RealcovError, match="no whole ephemeris has been published for object 1"):
        exported([*from_tles, replace(part, parts=2)], "operator")


@pytest.mark.parametrize(
    ("published", "chosen"),
    [
        ([("predicted_ephemeris", 0), ("od_solution", 1)], 0),
        ([("predicted_ephemeris", 0), ("od_solution", 1), ("od_solution", 2)], 2),
        ([("predicted_ephemeris", 5), ("definitive_fit", 0), ("od_solution", 5)], 0),
        ([("od_solution", 1), ("od_solution", 1)], 1),
    ],
)
def test_the_most_trusted_kind_of_input_that_is_current_is_exported(part, published, chosen):
    messages = [
        replace(part, ephemeris_id=f"#{n}", origin=origin, epoch=part.epoch + timedelta(day))
        for n, (origin, day) in enumerate(published)
    ]
    assert f"#{chosen}," in exported(messages).provenance[0]


def test_the_comments_give_the_verdict_s_expiry_and_no_verdict_after_it(part):
    realism = RecentRealism("good", date(2024, 3, 1), expires_on=date(2024, 3, 9))
    found = exported([replace(part, realism=realism)])
    assert found.comments(date(2024, 3, 8))[-1].endswith(": good, which expires on 2024-03-09")
    assert found.comments(date(2024, 3, 9))[-1].endswith("published: expired on 2024-03-09")
    assert "SIMULATED data" in found.provenance
