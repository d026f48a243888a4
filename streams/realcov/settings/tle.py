"""How covariances are made from element sets."""

from typing import Annotated, Literal

from msgspec import Meta

from realcov.settings.section import Section

TleMethod = Literal["calibrated", "asnc", "nega"]


class TleSettings(Section, frozen=True):
    method: TleMethod = "calibrated"
    noise_window_sets: Annotated[int, Meta(ge=3, le=1000)] = 30
    nega_window_sets: Annotated[int, Meta(ge=3, le=10)] = 4
    simultaneous_s: Annotated[float, Meta(ge=1, le=21_600)] = 600.0
    bin_hours: Annotated[float, Meta(ge=1, le=84)] = 12.0
