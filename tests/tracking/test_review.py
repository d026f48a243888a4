from datetime import date, timedelta

import msgspec

from builders import feed, of_type
from realcov.messages.assessment import Assessment
from realcov.messages.covariance import TleCovariance
from realcov.messages.realism import RecentRealism
from realcov.settings import Settings
from realcov.tracking.replay import replay


def test_an_element_set_after_a_long_silence_does_not_carry_the_old_verdict():
    sets = feed(75)
    start = sets[0].elements.epoch
    before = [s for s in sets if s.elements.epoch < start + timedelta(50)]
    outputs = list(replay([*before, sets[-1]], Settings()))
    *_, last_before, after = of_type(TleCovariance, outputs)
    assert last_before.realism.verdict in ("good", "pass")
    assert 10 <= (last_before.realism.expires_on - last_before.epoch.date()).days <= 14
    assert (after.realism.verdict, after.realism.pass_percent) == ("insufficient_data", None)
    assert after.realism.expires_on < after.epoch.date()
    assert of_type(Assessment, outputs)[-1].realism.verdict == "insufficient_data"


def test_a_verdict_that_was_written_without_an_expiry_lasts_two_weeks():
    written = b'{"verdict": "good", "assessed_on": "2024-03-01", "pass_percent": 99}'
    realism = msgspec.json.decode(written, type=RecentRealism)
    assert realism.on(date(2024, 3, 14)).verdict == "good"
    assert realism.on(date(2024, 3, 15)).verdict == "insufficient_data"
