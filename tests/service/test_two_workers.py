import re
from contextlib import suppress
from datetime import timedelta

from builders import forecast, geo_feed, in_order, in_track_m2, low_feed, of_type
from realcov.clients.cluster import partition_of
from realcov.clients.publisher import publish
from realcov.errors import RealcovError
from realcov.messages.alert import StormAlert
from realcov.messages.covariance import TleCovariance
from realcov.service.store import Store
from realcov.settings import MetricsSettings, Settings
from servers import eventually, get

LOW_IDS = list({partition_of(b"%d" % n, 3): str(n) for n in range(201, 220)}.values())
SETTINGS = Settings(metrics=MetricsSettings(watch=",".join([*LOW_IDS, "301"])))


def shown_by(worker):
    return re.findall(r'realcov_object_info{.*object_id="(\w+)"', get(worker.port, "/metrics"))


def open_stores(data_dir):
    """RocksDB locks a store's folder for as long as it is open."""
    folders = list(data_dir.glob("*/partition-*"))
    for folder in folders[:]:
        with suppress(RealcovError):
            Store(folder).close()
            folders.remove(folder)
    return len(folders)


def test_a_storm_reaches_both_workers_and_each_objects_series_follow_it_between_them(cluster):
    sets = in_order(*(s for n in LOW_IDS for s in low_feed(15, n)), *geo_feed(15))
    quiet = [forecast(sets[0].elements.epoch + timedelta(day)) for day in range(15)]
    storm = forecast(sets[-1].elements.epoch + timedelta(hours=1), ap=150)
    everything = sorted([*LOW_IDS, "301"])
    with cluster.worker("first", SETTINGS) as first:
        publish(in_order(*sets, *quiet), cluster.kafka)
        cluster.wait_for_backlog(first)
        before = cluster.outputs()
        with cluster.worker("second", SETTINGS) as second:
            second.wait_until(lambda: shown_by(first) and shown_by(second), timeout_s=60)
            first.wait_until(lambda: sorted(shown_by(first) + shown_by(second)) == everything, 60)
            eventually(lambda: open_stores(cluster.folder / "first") in (1, 2), True)
            publish([storm], cluster.kafka)
            cluster.wait_for_backlog(second)
        first.wait_until(lambda: sorted(shown_by(first)) == everything, timeout_s=60)
    news = [output for name, output in cluster.outputs().items() if name not in before]
    again = of_type(TleCovariance, news)
    assert sorted(covariance.object_id for covariance in again) == sorted(LOW_IDS)
    for covariance in again:
        assert covariance.weather.forecast_id == storm.id
        assert in_track_m2(covariance, 3) > 2 * in_track_m2(before[covariance.supersedes], 3)
    (alert,) = of_type(StormAlert, news)
    assert {exposure.object_id for exposure in alert.most_affected} == set(LOW_IDS)
