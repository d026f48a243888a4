"""The errors behind an object's latest assessment, for plotting."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.realism.residuals import Residuals
from realcov.settings import Settings
from realcov.tracking.operator import assessment
from realcov.tracking.operator import track as operator_track
from realcov.tracking.operator import window as operator_window
from realcov.tracking.tle import window
from realcov.tracking.tle.track import Track
from realcov.utc import DAY_S


class WindowResiduals(NamedTuple):
    """A window's residuals as published and as retuned, each with the shape (days, ages)."""

    days: Sequence[date]
    ages_days: Floats
    published: Residuals
    retuned: Residuals | None = None


def window_residuals(track: object, settings: Settings) -> WindowResiduals:
    if isinstance(track, Track):
        bins = window.Bins.of_settings(settings)
        days, residuals = window.table(track.window, bins)
        return WindowResiduals(
            days, (np.arange(0.5, bins.count, dtype=np.float64)) * bins.width_days, residuals
        )
    assert isinstance(track, operator_track.Track)
    table = operator_window.table(track.window, track.manoeuvres, settings.assessment.span_days)
    kept = operator_window.TERM_BINS
    factors = table.stacked(day.published for day in table.days)[:, kept]
    tuned = track.tuning_for(track.assessed_kind) if track.assessed_kind else None
    return WindowResiduals(
        table.dates,
        table.ages_s[kept] / DAY_S,
        Residuals.of_factors(table.errors_ric_m[:, kept], factors),
        assessment.retuned_residuals(table, tuned) if tuned else None,
    )
