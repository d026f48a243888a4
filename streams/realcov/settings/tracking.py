"""The weather, assessment and alert settings, which both paths share."""

from typing import Annotated

from msgspec import Meta

from realcov.settings.section import Section

_Percent = Annotated[float, Meta(gt=0, le=100)]
_Days = Annotated[int, Meta(ge=0, le=365)]


class WeatherSettings(Section, frozen=True):
    # Bhatia et al. (2024) expect 5 to 10% in quiet times, and 25 to 30% in a great storm.
    quiet_sigma_percent: Annotated[float, Meta(ge=0, le=100)] = 10.0
    storm_sigma_percent: Annotated[float, Meta(ge=0, le=100)] = 30.0
    half_life_minutes: Annotated[float, Meta(ge=1)] = 180.0
    stale_days: Annotated[float, Meta(ge=0.1, le=45)] = 8.0
    republish_percent: Annotated[float, Meta(gt=0, le=1000)] = 10.0
    storm_ap: Annotated[float, Meta(ge=10, le=400)] = 30.0
    severe_storm_ap: Annotated[float, Meta(ge=10, le=400)] = 100.0


class AssessmentSettings(Section, frozen=True):
    """The defaults are those of Zaidi and Hejduk (2016), but for the last three."""

    window_days: Annotated[int, Meta(ge=5, le=730)] = 90
    sets: Annotated[int, Meta(ge=1, le=10)] = 3
    span_days: Annotated[float, Meta(ge=0.5, le=7)] = 3.5
    required_from_days: Annotated[float, Meta(ge=0, le=7)] = 0.0
    required_to_days: Annotated[float, Meta(gt=0, le=7)] = 7.0
    significance: Annotated[float, Meta(gt=0, lt=0.5)] = 0.02
    required_percent: _Percent = 60.0
    good_percent: _Percent = 80.0
    max_outliers: Annotated[int, Meta(ge=0, le=20)] = 4
    min_samples: Annotated[int, Meta(ge=5)] = 10
    min_tested_percent: _Percent = 40.0
    verdict_days: Annotated[int, Meta(ge=1, le=365)] = 14  # after the newest prediction tested

    def __post_init__(self) -> None:
        if self.good_percent < self.required_percent:
            raise ValueError("good_percent must be at least required_percent")
        if self.window_days < self.sets * self.min_samples:
            raise ValueError("window_days must be at least sets times min_samples")
        if self.required_days[0] >= self.required_days[1]:
            raise ValueError("required_from_days must be below required_to_days and span_days")

    @property
    def required_days(self) -> tuple[float, float]:
        """The ages whose bins must pass."""
        return self.required_from_days, min(self.required_to_days, self.span_days)


class AlertSettings(Section, frozen=True):
    raise_after_days: _Days = 2
    resolve_after_days: _Days = 14
