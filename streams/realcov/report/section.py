"""One object's part of the report."""

from collections.abc import Iterator
from html import escape

import numpy as np

from realcov.messages.assessment import Assessment
from realcov.messages.status import ObjectStatus
from realcov.report import error_plots, plots, wording
from realcov.report.canvas import COLUMNS, Plot, figure_html
from realcov.report.fleet import History, label, percent
from realcov.report.table import verdict_of
from realcov.report.tuning import summary
from realcov.report.window_residuals import WindowResiduals
from realcov.settings import AssessmentSettings
from realcov.tracking.alert_wording import describe
from realcov.tracking.weather.record import Record
from realcov.weather.drivers import AP, FLUX


def anchor(status: ObjectStatus) -> str:
    return escape("-".join(status.key))


def tag(status: str) -> str:
    return f'<span class="tag {status.replace(" ", "-")}">{status}</span>' if status else ""


def section(
    status: ObjectStatus,
    history: History,
    window: WindowResiduals | None,
    weather: Record,
    rules: AssessmentSettings,
) -> Iterator[str]:
    verdict = tag(verdict_of(status))
    yield f'<section id="{anchor(status)}"><h2>{escape(label(status))} {verdict}</h2>'
    yield f"<p>{wording.standing(status)}</p>"
    if latest := history.latest:
        found = (describe(result) for result in latest.realism.sets if result.findings)
        yield "<ul>" + "".join(f"<li>{escape(words)}</li>" for words in found) + "</ul>"
        yield '<div class="plots">'
        yield from map(figure_html, plots_of(status, history, window, weather, rules))
        yield "</div>"
        yield from (f'<p class="note">{escape(remark)}</p>' for remark in _remarks(latest))
    yield from _events(history)
    yield "</section>"


def plots_of(
    status: ObjectStatus,
    history: History,
    window: WindowResiduals | None,
    weather: Record,
    rules: AssessmentSettings,
) -> list[Plot]:
    """Each plot that there is data for, widened where a row would have a gap."""
    latest, first, middle, last = history.latest, list[Plot](), list[Plot](), list[Plot]()
    if any(value is not None for row in history.pass_percents for value in row.by_set):
        hint = "Shaded while an alert stood."
        first.append(Plot("Pass percentage", hint, plots.pass_percent, (history, rules), 2))
    if window and not np.isnan(window.published.squared_distances).all():
        tests = ("Published", window.published), ("In sample", window.retuned)
        pools = {name: residuals.squared_distances for name, residuals in tests if residuals}
        first.append(
            Plot("Distribution", "Below the ideal is too small.", error_plots.cdf, (pools,))
        )
        middle = _error_plots(window, rules.sets)
    if latest and any(p is not None for result in latest.realism.sets for p in result.p_values):
        last.append(
            Plot("Test of each set", "Passes above the dots.", plots.p_values, (latest, rules))
        )
    if status.budget:
        last.append(Plot("In-track budget", "By age and sigma.", plots.budget, (status.budget,)))
    if latest and (indices := _observed(latest, weather)):
        last.append(Plot("Space weather", "As observed.", plots.weather, (latest, indices)))
    return [*_filled(first), *middle, *_filled(last)]


def _error_plots(window: WindowResiduals, sets: int) -> list[Plot]:
    bounds = "A line for each prediction, and three times the median sigma."
    ideal, dashed = "Ideally 99.7% lie between the lines.", "Errors are solid and sigmas dashed."
    return [
        Plot("Errors", bounds, error_plots.errors, (window,), COLUMNS, 3),
        Plot("Standardised errors", ideal, error_plots.standardised, (window,), COLUMNS, 3),
        Plot("RMS of each set", dashed, error_plots.rms, (window, sets), COLUMNS, 3),
    ]


def _observed(latest: Assessment, weather: Record) -> plots.Indices:
    """The indices of the window's days, or nothing if none is known."""
    count = weather.count
    indices = {
        day: (weather.observed(count, day, FLUX), weather.observed(count, day, AP))
        for day in plots.days_of(latest)
    }
    return indices if set(indices.values()) != {(None, None)} else {}


def _filled(row: list[Plot]) -> list[Plot]:
    spare = COLUMNS - sum(plot.columns for plot in row)
    return [first._replace(columns=first.columns + spare) for first in row[:1]] + row[1:]


def _remarks(latest: Assessment) -> Iterator[str]:
    active = {row.day: row for row in latest.outlier_weather}
    outliers = []
    for day in sorted(latest.realism.outlier_days):
        row = active.get(day)
        indices = (("F10.7", row.f107_sfu), ("Ap", row.ap)) if row else ()
        known = ", ".join(f"{name} {value:.0f}" for name, value in indices if value is not None)
        outliers.append(f"{day} ({known})" if known else str(day))
    if outliers:
        yield f"Outlier predictions, which the figures include: {', '.join(outliers)}."
    if latest.tle and (scales := latest.tle.shared_error_scales):
        factors = ", ".join(f"{scale:.2g}" for scale in scales)
        yield f"Definitive orbits have scaled its shared error's RIC sigmas by {factors}."
    if detail := latest.operator:
        if (given := detail.as_received) and given.containment:
            yield (
                f"As the operator gave them, {percent(given.pass_percent)} of bins pass, and "
                f"{percent(given.containment.within_3_percent)} of errors are within distance 3."
            )
        if detail.left_out:
            reasons = "; ".join(omission.words for omission in detail.left_out)
            yield f"Predictions left out of the window: {reasons}."
        if days := sorted({f"{left_out.start:%Y-%m-%d}" for left_out in detail.manoeuvres}):
            yield f"Manoeuvres left out: {', '.join(days)}."


def _events(history: History) -> Iterator[str]:
    events = [(a.epoch, f"{tag(a.status)} {escape(a.summary)}") for a in history.alerts]
    events += [(tuning.epoch, summary(tuning)) for tuning in history.tunings]
    if events:
        yield f'<details class="note"><summary>Alerts and tunings: {len(events):,}</summary>'
        yield from (f"<p>{epoch:%Y-%m-%d} {words}</p>" for epoch, words in sorted(events))
        yield "</details>"
