"""Every setting, with its default and its valid range. `docs/settings.md` describes them."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

TleMethod = Literal["calibrated", "asnc", "nega"]

_Percent = Annotated[float, Meta(gt=0, le=100)]
_Days = Annotated[int, Meta(ge=0, le=365)]


class _Section(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class KafkaSettings(_Section, frozen=True):
    brokers: str = "127.0.0.1:9092"
    prefix: Annotated[str, Meta(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*\Z", max_length=100)] = (
        "realcov"
    )
    partitions: Annotated[int, Meta(ge=1, le=1024)] = 12
    replication: Annotated[int, Meta(ge=0, le=10)] = 0
    retention_days: Annotated[int, Meta(ge=1, le=36_500)] = 30

    def __post_init__(self) -> None:
        for address in self.addresses:
            host, _, port = address.rpartition(":")
            if not (host and "/" not in host and port.isdecimal() and 0 < int(port) < 65_536):
                raise ValueError(f"brokers must be host:port, comma-separated, not {address!r}")

    @property
    def addresses(self) -> list[str]:
        return [address.strip() for address in self.brokers.split(",")]


class WorkerSettings(_Section, frozen=True):
    data_dir: Annotated[str, Meta(min_length=1)] = "realcov-data"
    host: Annotated[str, Meta(min_length=1)] = "127.0.0.1"
    port: Annotated[int, Meta(ge=1, le=65_535)] = 9464
    session_timeout_s: Annotated[float, Meta(ge=6, le=300)] = 30.0


class TleSettings(_Section, frozen=True):
    method: TleMethod = "calibrated"
    noise_window_sets: Annotated[int, Meta(ge=3, le=1000)] = 30
    nega_window_sets: Annotated[int, Meta(ge=3, le=10)] = 4
    simultaneous_s: Annotated[float, Meta(ge=1, le=21_600)] = 600.0
    bin_hours: Annotated[float, Meta(ge=1, le=84)] = 12.0


class AssessmentSettings(_Section, frozen=True):
    """The defaults are those of Zaidi and Hejduk (2016), but for the two minimums."""

    window_days: Annotated[int, Meta(ge=5, le=730)] = 90
    sets: Annotated[int, Meta(ge=1, le=10)] = 3
    span_days: Annotated[float, Meta(ge=0.5, le=7)] = 3.5
    significance: Annotated[float, Meta(gt=0, lt=0.5)] = 0.02
    required_percent: _Percent = 60.0
    good_percent: _Percent = 80.0
    max_outliers: Annotated[int, Meta(ge=0, le=20)] = 4
    min_samples: Annotated[int, Meta(ge=5)] = 10
    min_tested_percent: _Percent = 40.0

    def __post_init__(self) -> None:
        if self.good_percent < self.required_percent:
            raise ValueError("good_percent must be at least required_percent")
        if self.window_days < self.sets * self.min_samples:
            raise ValueError("window_days must be at least sets times min_samples")


class AlertSettings(_Section, frozen=True):
    raise_after_days: _Days = 2
    resolve_after_days: _Days = 14


class Settings(_Section, frozen=True):
    kafka: KafkaSettings = KafkaSettings()
    worker: WorkerSettings = WorkerSettings()
    tle: TleSettings = TleSettings()
    assessment: AssessmentSettings = AssessmentSettings()
    alerts: AlertSettings = AlertSettings()
