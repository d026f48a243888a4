from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from realcov.tracking.operator.choice import preferred


class Published(NamedTuple):
    origin: str
    hours: float
    note: str = ""

    @property
    def epoch(self):
        return datetime(2024, 3, 1, tzinfo=UTC) + timedelta(hours=self.hours)


def test_the_operator_s_ephemeris_is_in_force_until_another_kind_is_36_hours_newer():
    ephemeris, fit = Published("predicted_ephemeris", 0), Published("definitive_fit", 36)
    assert preferred([ephemeris, Published("od_solution", 12), fit]) == ephemeris
    overtaking = Published("od_solution", 37)
    assert preferred([ephemeris, overtaking, fit]) == overtaking


def test_of_one_kind_the_newest_epoch_is_in_force_as_it_was_last_published():
    first, again = Published("od_solution", 24), Published("od_solution", 24, "retuned")
    assert preferred([first, again, Published("od_solution", 0)]) == again
