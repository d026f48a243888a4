"""What decides the covariances, assessments and alerts."""

from typing import Annotated, Literal

from msgspec import Meta

from realcov.settings.section import Section

TleMethod = Literal["calibrated", "asnc", "nega"]
TuningMethod = Literal["joint", "paper"]
TuningMode = Literal["automatic", "proposed"]

_Percent = Annotated[float, Meta(gt=0, le=100)]
_Days = Annotated[int, Meta(ge=0, le=365)]


class TleSettings(Section, frozen=True):
    method: TleMethod = "calibrated"
    noise_window_sets: Annotated[int, Meta(ge=3, le=1000)] = 30
    nega_window_sets: Annotated[int, Meta(ge=3, le=10)] = 4
    simultaneous_s: Annotated[float, Meta(ge=1, le=21_600)] = 600.0
    bin_hours: Annotated[float, Meta(ge=1, le=84)] = 12.0


class OperatorSettings(Section, frozen=True):
    span_days: Annotated[float, Meta(ge=0.5, le=30)] = 7.0
    step_s: Annotated[float, Meta(ge=10, le=300)] = 60.0
    gravity_degree: Annotated[int, Meta(ge=2, le=100)] = 70
    fit_days: Annotated[float, Meta(ge=0.1, le=10)] = 2.0
    # Zaidi and Hejduk's untuned sigma of 1e-10 km/s², at their step of 60 s.
    untuned_noise_m2_s3: Annotated[float, Meta(ge=0, le=1)] = 6e-13
    burn_magnitude_percent: Annotated[float, Meta(ge=0, le=100)] = 5.0
    burn_pointing_deg: Annotated[float, Meta(ge=0, le=30)] = 1.0
    least_manoeuvre_m_s: Annotated[float, Meta(gt=0, le=1000)] = 0.001
    tuning: TuningMode = "automatic"
    tuning_method: TuningMethod = "joint"
    retune_days: Annotated[int, Meta(ge=1, le=365)] = 2
    half_life_days: Annotated[float, Meta(ge=1, le=3650)] = 14.0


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
    """The defaults are those of Zaidi and Hejduk (2016), but for the two minimums."""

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
