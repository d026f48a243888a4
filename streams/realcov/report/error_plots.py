"""The plots of one object's errors, after the figures of Zaidi and Hejduk (2016)."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from realcov.arrays import Floats
from realcov.messages.realism import AXES
from realcov.realism.residuals import Residuals
from realcov.report.canvas import COLOURS, FAIL, INK, legend
from realcov.report.window_residuals import WindowResiduals

_MOST_AGES = 84
_TITLES = [axis.replace("_", "-").capitalize() for axis in AXES]
_SHOWN_SIGMAS = 6
_THREAD = {"color": COLOURS[0], "linewidth": 0.5, "alpha": 0.35}


def errors(panels: Any, window: WindowResiduals) -> None:
    ages_days, residuals = _thinned(window)
    with warnings.catch_warnings(action="ignore"):  # of bins that are empty
        sigmas_m = np.nanmedian(_sigmas_m(residuals), axis=0)
    for axis, axes in enumerate(panels):
        errors_m, bounds_m = residuals.errors_ric_m[..., axis], 3 * sigmas_m[:, axis]
        _threads(axes, ages_days, errors_m)
        axes.plot(ages_days, bounds_m, ages_days, -bounds_m, color=FAIL, linewidth=1)
        # A few wild predictions must not flatten all the others.
        reach_m = 1.2 * np.nanmax([*bounds_m, np.nanpercentile(np.abs(errors_m), 98), 1e-3])
        axes.set(title=_TITLES[axis], xlabel="Age, days", ylim=(-reach_m, reach_m))
    panels[0].set(ylabel="Error, m")


def standardised(panels: Any, window: WindowResiduals) -> None:
    ages_days, residuals = _thinned(window)
    limit = max(_SHOWN_SIGMAS, np.nanpercentile(np.abs(residuals.standardised), 98))
    for axis, axes in enumerate(panels):
        _threads(axes, ages_days, residuals.standardised[..., axis])
        for bound in (-3, 3):
            axes.axhline(bound, color=FAIL, linewidth=1)
        axes.set(title=_TITLES[axis], xlabel="Age, days", ylim=(-limit, limit))
    panels[0].set(ylabel="Error over its sigma")


def rms(panels: Any, window: WindowResiduals, sets: int) -> None:
    ages_days, residuals = _thinned(window)
    phases = np.array([day.toordinal() % sets for day in window.days])
    for phase in range(sets):
        colour = COLOURS[phase % len(COLOURS)]
        for values_m, style in ((residuals.errors_ric_m, "-"), (_sigmas_m(residuals), "--")):
            squares = np.ma.masked_invalid(values_m[phases == phase]) ** 2
            rms_m = np.ma.sqrt(squares.mean(axis=0)).filled(np.nan)
            for axis, axes in enumerate(panels):
                name = f"Set {phase + 1}" if style == "-" else None
                axes.plot(ages_days, rms_m[:, axis], style, color=colour, linewidth=1, label=name)
    for axes, title in zip(panels, _TITLES, strict=True):
        axes.set(title=title, xlabel="Age, days", ylim=(0, None))
    panels[0].set(ylabel="RMS, m")
    legend(panels[-1])


def cdf(axes: Any, squared_distances: Mapping[str, Floats]) -> None:
    """A curve for each named pool of squared distances, and the ideal one."""
    squared = np.linspace(0, 16, 81)
    for name, pool in squared_distances.items():
        if len(found := np.sort(pool[~np.isnan(pool)])):
            axes.plot(squared, np.searchsorted(found, squared) / len(found), label=name)
    axes.plot(
        squared, scipy.special.gammainc(3 / 2, squared / 2), ":", color=INK, label="χ², ideal"
    )
    axes.set(xlabel="Squared Mahalanobis distance", ylabel="Share of errors", ylim=(0, 1.02))
    legend(axes)


def _thinned(window: WindowResiduals) -> tuple[Floats, Residuals]:
    kept = slice(None, None, -(-len(window.ages_days) // _MOST_AGES))
    return window.ages_days[kept], Residuals(*(v[:, kept] for v in window.published))


def _sigmas_m(residuals: Residuals) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return residuals.errors_ric_m / residuals.standardised


def _threads(axes: Any, ages_days: Floats, values: Floats) -> None:
    """A line for each prediction, drawn as one path. Element sets leave many a bin empty."""
    ends = np.ones((len(values), 1), dtype=bool)
    kept = np.hstack((~np.isnan(values), ends))
    ages = np.broadcast_to(np.append(ages_days, np.nan), kept.shape)
    axes.plot(ages[kept], np.hstack((values, ends * np.nan))[kept], **_THREAD)
