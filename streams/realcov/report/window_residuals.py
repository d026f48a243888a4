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
from realcov.tracking.operator.series import Series
from realcov.tracking.operator.sources import FIT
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
    """A track's window. For an operator's track, it is that of the kind of input in force."""
    if isinstance(track, Track):
        bins = window.Bins.of_settings(settings)
        days, residuals = window.table(track.window, bins)
        return WindowResiduals(
            days, (np.arange(0.5, bins.count, dtype=np.float64)) * bins.width_days, residuals
        )
    assert isinstance(track, operator_track.Track)
    series = track.preferred.series if track.preferred else Series(FIT)
    table, kept = assessment.table_of(track, series, settings), operator_window.TERM_BINS
    return WindowResiduals(
        table.dates,
        table.ages_s[kept] / DAY_S,
        Residuals.of_factors(table.errors_ric_m[:, kept], table.published(kept)),
        assessment.retuned_residuals(table, series.tuned) if series.tuned else None,
    )
