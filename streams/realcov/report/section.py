"""One object's part of the report."""

from collections.abc import Iterator
from html import escape

import numpy as np

from realcov.messages.assessment import Assessment
from realcov.messages.status import ObjectStatus
from realcov.report import error_plots, plots, wording
from realcov.report.canvas import Draw, svg
from realcov.report.fleet import History, label, percent
from realcov.report.tuning import summary
from realcov.report.window_residuals import WindowResiduals
from realcov.settings import AssessmentSettings
from realcov.tracking.alerts import describe
from realcov.tracking.weather.record import Record
from realcov.weather.drivers import AP, FLUX

_CAPTIONS: dict[Draw, tuple[str, str]] = {
    plots.pass_percent: ("Pass percentage", "Shaded while an alert stood."),
    error_plots.cdf: ("Distribution", "Below the ideal is too small."),
    error_plots.errors: ("Errors", "A line for each prediction, and three times the median sigma."),
    error_plots.standardised: ("Standardised errors", "Ideally 99.7% lie between the lines."),
    error_plots.rms: ("RMS of each set", "Errors are solid and published sigmas dashed."),
    plots.p_values: ("Test of each set", "Passes above the dots."),
    plots.budget: ("In-track budget", "By age and sigma."),
    plots.weather: ("Space weather", "As observed."),
}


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
    verdict = tag(status.verdict.replace("_", " "))
    yield f'<section id="{anchor(status)}"><h2>{escape(label(status))} {verdict}</h2>'
    yield f"<p>{wording.standing(status)}</p>"
    if latest := history.latest:
        found = (describe(result) for result in latest.realism.sets if result.findings)
        yield "<ul>" + "".join(f"<li>{escape(words)}</li>" for words in found) + "</ul>"
        yield '<div class="plots">'
        yield from _figures(status, history, latest, window, weather, rules)
        yield "</div>"
        yield from (f'<p class="note">{escape(remark)}</p>' for remark in _remarks(latest))
    yield from _events(history)
    yield "</section>"


def _figures(
    status: ObjectStatus,
    history: History,
    latest: Assessment,
    window: WindowResiduals | None,
    weather: Record,
    rules: AssessmentSettings,
) -> Iterator[str]:
    yield _figure(plots.pass_percent, history, rules, columns=2)
    if window and not np.isnan(window.published.squared_distances).all():
        yield _figure(error_plots.cdf, window)
        yield _figure(error_plots.errors, window, columns=3, panels=3)
        yield _figure(error_plots.standardised, window, columns=3, panels=3)
        yield _figure(error_plots.rms, window, rules.sets, columns=3, panels=3)
    yield _figure(plots.p_values, latest, rules)
    if status.budget:
        yield _figure(plots.budget, status.budget)
    count = weather.count
    indices = {
        day: (weather.observed(count, day, FLUX), weather.observed(count, day, AP))
        for day in plots.days_of(latest)
    }
    if set(indices.values()) != {(None, None)}:
        yield _figure(plots.weather, latest, indices)
    else:
        yield "<figure><figcaption><b>Space weather.</b> None was given for these days.</figure>"


def _figure(draw: Draw, *arguments: object, columns: int = 1, panels: int = 1) -> str:
    title, hint = _CAPTIONS[draw]
    drawing = svg(draw, *arguments, columns=columns, panels=panels)
    caption = f"<figcaption><b>{title}.</b> {hint}</figcaption>"
    return f'<figure class="columns-{columns}">{caption}{drawing}</figure>'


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
    if detail := latest.operator:
        if (given := detail.as_received) and given.containment:
            yield (
                f"As the operator gave them, {percent(given.pass_percent)} of bins pass, and "
                f"{percent(given.containment.within_3_percent)} of errors are within distance 3."
            )
        if days := sorted({f"{left_out.start:%Y-%m-%d}" for left_out in detail.manoeuvres}):
            yield f"Manoeuvres left out: {', '.join(days)}."


def _events(history: History) -> Iterator[str]:
    events = [(a.epoch, f"{tag(a.status)} {escape(a.summary)}") for a in history.alerts]
    events += [(tuning.epoch, summary(tuning)) for tuning in history.tunings]
    if events:
        yield f'<details class="note"><summary>Alerts and tunings: {len(events):,}</summary>'
        yield from (f"<p>{epoch:%Y-%m-%d} {words}</p>" for epoch, words in sorted(events))
        yield "</details>"
