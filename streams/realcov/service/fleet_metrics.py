"""Metrics of the objects that a worker holds now, and of the weather. Names and labels are public.

They are worked out at each scrape, so no series outlives its object's stay on this worker.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta

from prometheus_client.core import GaugeHistogramMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from realcov.messages.realism import AXES
from realcov.messages.status import ObjectStatus, Score, as_of
from realcov.service.bulletins import Bulletins
from realcov.settings import Settings
from realcov.settings.operations import listed
from realcov.utc import utc_date
from realcov.weather.drivers import AP, FLUX

_OBJECT = ["object_id", "source"]
_PASS_BUCKETS = (20, 40, 60, 70, 80, 90, 95, 100)
_WITHIN_BUCKETS = (50, 70, 80, 85, 90, 95, 97, 100)
_OBSERVED_WITHIN_DAYS = 3

_Series = Iterable[tuple[Sequence[str], float | None]]


class FleetMetrics(Collector):
    def __init__(
        self,
        statuses: Callable[[], Iterable[ObjectStatus]],
        bulletins: Bulletins,
        settings: Settings,
    ) -> None:
        self._statuses, self._bulletins, self._settings = statuses, bulletins, settings
        self._watched = set(listed(settings.metrics.watch))

    def collect(self) -> Iterator[Metric]:
        statuses = as_of(self._statuses(), datetime.now(UTC).date())
        wanted = [c for c in statuses if c.source == "operator" or c.object_id in self._watched]
        wanted.sort(key=lambda status: (status.object_id not in self._watched, status.key))
        shown = wanted[: self._settings.metrics.most_objects]
        unlisted = [((), len(wanted) - len(shown))]
        yield _gauge("objects_unlisted", "Objects over metrics.most_objects.", [], unlisted)
        yield from _of_objects(shown)
        yield from _of_regimes([status for status in statuses if status.assessed])
        yield from self._of_weather()

    def _of_weather(self) -> Iterator[Metric]:
        bulletins = self._bulletins
        transition = bulletins.last_transition
        storm = [((), transition is not None and transition.status == "firing")]
        yield _gauge("weather_storm", "1 while a storm alert stands.", [], storm)
        weather = bulletins.weather(bulletins.count)
        if (newest := weather.newest) is None:
            return
        issued = [((), newest.issued.timestamp())]
        yield _gauge("weather_issued_timestamp_seconds", "Of the newest forecast.", [], issued)
        simulated = [((), newest.simulated)]
        yield _gauge("weather_simulated", "1 if the newest forecast is simulated.", [], simulated)
        peak = [((), weather.outlook(newest.issued, self._settings.weather).used.peak_ap)]
        yield _gauge("weather_peak_ap", "The highest daily Ap forecast for three days.", [], peak)
        days = [utc_date(newest.issued) - timedelta(n + 1) for n in range(_OBSERVED_WITHIN_DAYS)]
        observed = []
        for name, index in (("f107", FLUX), ("ap", AP)):
            values = (weather.record.observed(weather.seen, day, index) for day in days)
            observed.append(([name], next((v for v in values if v is not None), None)))
        yield _gauge("weather_observed", "The last day before that forecast.", ["index"], observed)


def _of_objects(statuses: Sequence[ObjectStatus]) -> Iterator[Metric]:
    def gauge(
        name: str, meaning: str, labels: list[str], of: Callable[[ObjectStatus], _Series]
    ) -> Metric:
        series = (
            ([*status.key, *more], value) for status in statuses for more, value in of(status)
        )
        return _gauge(f"object_{name}", meaning, _OBJECT + labels, series)

    def scores(status: ObjectStatus) -> list[tuple[str, Score]]:
        tuned = ("since_tuning", status.since_tuning), ("in_sample", status.retuned)
        return [("published", status.published), *((kind, s) for kind, s in tuned if s)]

    yield gauge(
        "info",
        "Always 1.",
        ["name", "regime", "simulated"],
        lambda c: [((c.name, c.regime, str(c.simulated).lower()), 1)],
    )
    yield gauge(
        "verdict",
        "Always 1. An expired verdict is insufficient_data.",
        ["verdict", "reference"],
        lambda c: [((c.verdict, c.reference or ""), 1)],
    )
    yield gauge(
        "verdict_expiry_timestamp_seconds",
        "When the verdict stops holding, unless a newer prediction is tested.",
        [],
        lambda c: [((), _timestamp_s(c.expiry))],
    )
    yield gauge(
        "untested_variance_percent",
        "The share of a TLE covariance that its verdict does not cover.",
        ["regime_checked"],
        lambda c: [
            ([str(s.regime_checked).lower()], s.untested_variance_percent) for s in [c.scope] if s
        ],
    )
    yield gauge(
        "pass_percent",
        "Bins passed in the latest assessment.",
        ["sample", "set"],
        lambda c: [((kind, str(n)), p) for kind, s in scores(c) for n, p in enumerate(s.by_set, 1)],
    )
    yield gauge(
        "within_3_percent",
        "Errors within Mahalanobis distance 3.",
        ["sample"],
        lambda c: [([kind], score.within_3_percent) for kind, score in scores(c)],
    )
    yield gauge(
        "process_noise_m2_s3",
        "The spectral density of acceleration noise.",
        ["axis"],
        lambda c: [([a], noise) for a, noise in zip(AXES, c.process_ric_m2_s3, strict=False)],
    )
    yield gauge(
        "in_track_sigma_meters",
        "Of a recent covariance.",
        ["age_days"],
        lambda c: [([f"{row.age_days:.3g}"], row.total_m2**0.5) for row in c.budget],
    )
    yield gauge("alert", "1 while its alert stands.", [], lambda c: [((), c.alert == "firing")])
    yield gauge(
        "assessed_timestamp_seconds",
        "The epoch of the latest assessment.",
        [],
        lambda c: [((), c.assessed.timestamp() if c.assessed else None)],
    )
    yield gauge(
        "tuned_timestamp_seconds",
        "The epoch of the latest tuning that was applied.",
        [],
        lambda c: [((), c.tuned.timestamp() if c.tuned else None)],
    )


def _of_regimes(statuses: Sequence[ObjectStatus]) -> Iterator[Metric]:
    verdicts = Counter((status.regime, status.source, status.verdict) for status in statuses)
    labels = ["regime", "source", "verdict"]
    yield _gauge("fleet_objects", "Objects, by their latest verdict.", labels, verdicts.items())
    alerts = Counter({(r, s): 0 for r, _, _ in verdicts for s in ("critical", "warning")})
    alerts.update(
        (status.regime, status.severity) for status in statuses if status.alert == "firing"
    )
    yield _gauge("fleet_alerts", "Alerts that stand.", ["regime", "severity"], alerts.items())
    expired = Counter({(regime,): 0 for regime, _, _ in verdicts})
    expired.update((status.regime,) for status in statuses if status.expired)
    yield _gauge("fleet_expired", "Objects whose verdict has expired.", ["regime"], expired.items())
    scopes = [(status.regime, status.scope) for status in statuses if status.scope]
    covered = Counter((r, s.reference, str(s.regime_checked).lower()) for r, s in scopes)
    labels = ["regime", "reference", "regime_checked"]
    yield _gauge("fleet_scopes", "TLE objects, by their verdict's scope.", labels, covered.items())
    passed = ((status.regime, status.published.pass_percent) for status in statuses)
    yield _spread("pass_percent", _PASS_BUCKETS, passed)
    held = ((status.regime, status.published.within_3_percent) for status in statuses)
    yield _spread("within_3_percent", _WITHIN_BUCKETS, held)


def _timestamp_s(day: date | None) -> float | None:
    return datetime.combine(day, time(), UTC).timestamp() if day else None


def _spread(name: str, edges: Sequence[int], values: Iterable[tuple[str, float | None]]) -> Metric:
    by_regime = defaultdict(list)
    for regime, value in values:
        if value is not None:
            by_regime[regime].append(value)
    family = GaugeHistogramMetricFamily(f"realcov_fleet_{name}", "As published.", labels=["regime"])
    for regime, found in by_regime.items():
        found.sort()
        buckets = [(f"{edge:.1f}", bisect_right(found, edge)) for edge in edges]
        family.add_metric([regime], [*buckets, ("+Inf", len(found))], sum(found))
    return family


def _gauge(name: str, meaning: str, labels: list[str], series: _Series) -> Metric:
    family = GaugeMetricFamily(f"realcov_{name}", meaning, labels=labels)
    for values, value in series:
        if value is not None:
            family.add_metric(values, value)
    return family
