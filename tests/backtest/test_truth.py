import csv
from datetime import timedelta

import numpy as np
import pytest
from msgspec.structs import replace

from builders import EPOCH, changed, geo_feed
from realcov.backtest.truth import by_object, catalogue_numbers
from realcov.errors import RealcovError
from realcov.formats.files import read_feed
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segment
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import Trajectory
from realcov.utc import DAY_S

KM_PER_DEGREE = 736


def neighbour(number, ahead_km, days_old):
    """A simulated GEO object, whose only set is so many days older than `EPOCH`."""
    event = replace(geo_feed(2)[0], object_id=number)
    return changed(
        event,
        epoch=EPOCH - timedelta(days_old),
        mean_anomaly_deg=event.elements.mean_anomaly_deg + ahead_km / KM_PER_DEGREE,
    )


def a_day_of(event):
    times_s = to_tai_s(EPOCH) + np.linspace(0, DAY_S, 49)
    trajectory, epoch_s = Trajectory(event.elements), to_tai_s(event.elements.epoch)
    teme = np.array([trajectory.state(time_s - epoch_s) for time_s in times_s])
    states = (earth.to_eme2000("TEME", times_s) @ teme[..., None])[..., 0]
    return {"G01": (Segment(times_s, states),)}


@pytest.mark.parametrize(
    ("ahead_km", "days_old", "expected"),
    [([3], 3, "1"), ([35, 3], 3, "2"), ([35], 0, None), ([3], 8, None)],
)
def test_an_ephemeris_is_matched_to_the_object_that_is_clearly_on_it(ahead_km, days_old, expected):
    sets = [neighbour(str(n), km, days_old) for n, km in enumerate(ahead_km, 1)]
    assert catalogue_numbers(a_day_of(neighbour("9", 0, days_old)), sets).get("G01") == expected


def test_two_objects_on_one_ephemeris_are_an_error():
    sets = [neighbour("1", 1, 1), neighbour("2", 10, 1)]
    with pytest.raises(RealcovError, match="G01 is close to objects 1, 2"):
        catalogue_numbers(a_day_of(sets[0]), sets)


def test_every_real_navigation_satellite_is_matched(shared):
    folder = shared / "data/definitive/gnss-2023-08"
    truth = by_object(read_feed([folder / "truth"]).orbits)
    found = catalogue_numbers(truth, read_feed([folder / "history.tle.gz"]).element_sets)
    rows = csv.DictReader((folder / "satellites.csv").read_text().splitlines())
    assert found == {row["sp3_id"]: row["norad"] for row in rows}
