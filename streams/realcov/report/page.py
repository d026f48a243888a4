"""The report: one HTML file that needs nothing else."""

from collections.abc import Iterator
from html import escape

from realcov.messages.assessment import Assessment, OperatorDetail
from realcov.report.fleet import Fleet, ObjectHistory, key, label
from realcov.report.plots import growth_svg, pass_percent_svg
from realcov.report.tuning import summary
from realcov.settings import AssessmentSettings
from realcov.tracking.alerts import describe

_MAX_SECTIONS = 20

_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>realcov report</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin: 2.5rem 0 .3rem; font-size: 1.15rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: .3rem .7rem; border-bottom: 1px solid #dde2e8 }
svg { width: 100%; height: auto }
.note { color: #5b6876 } .fail, .firing { color: firebrick; font-weight: 600 }
.good, .resolved { color: #1a7344 }
</style></head><body>
<h1>Covariance realism</h1>"""
_STYLED = ("fail", "firing", "good", "resolved")


def render(fleet: Fleet, rules: AssessmentSettings) -> str:
    header, rows = fleet.table()
    assessed = [h for h in fleet.worst_first() if h.latest.realism.pass_percent is not None]
    parts = [
        _HEAD,
        f"<p><strong>{fleet.verdict()}</strong></p>",
        f'<p class="note">{fleet.provenance()} Each set needs {rules.required_percent:g}% of its '
        f"bins to pass, and {rules.good_percent:g}% is good. An exact covariance holds 97% of its "
        f"errors within distance 3. Covariances issued: {fleet.covariances:,}. "
        f"Inputs refused: {fleet.dead_letters:,}.</p>",
        "<table><tr>" + "".join(f"<th>{name}</th>" for name in header) + "</tr>",
        *("<tr>" + "".join(map(_cell, row)) + "</tr>" for row in rows),
        "</table>",
        *(part for history in assessed[:_MAX_SECTIONS] for part in _section(fleet, history, rules)),
    ]
    if len(assessed) > _MAX_SECTIONS:
        parts.append(f'<p class="note">The worst {_MAX_SECTIONS} objects are plotted.</p>')
    return "\n".join([*parts, "</body></html>\n"])


def _cell(text: str) -> str:
    return f'<td class="{text}">{text}</td>' if text in _STYLED else f"<td>{escape(text)}</td>"


def _section(fleet: Fleet, history: ObjectHistory, rules: AssessmentSettings) -> Iterator[str]:
    latest = history.latest
    alerts = fleet.alerts.get(key(latest), [])
    yield f"<h2>{escape(label(latest))}</h2>"
    for result in latest.realism.sets:
        if result.findings:
            yield f"<p>{escape(describe(result))}</p>"
    yield pass_percent_svg(history, alerts, rules)
    for alert in alerts:
        yield (
            f'<p class="note">{alert.epoch:%Y-%m-%d} <span class="{alert.status}">{alert.status}'
            f"</span>: {escape(alert.summary)}</p>"
        )
    if latest.operator:
        yield from _operator_section(latest, latest.operator)
    for tuning in fleet.tunings.get(key(latest), []):
        yield f'<p class="note">{tuning.epoch:%Y-%m-%d} {summary(tuning)}</p>'


def _operator_section(latest: Assessment, detail: OperatorDetail) -> Iterator[str]:
    for words, realism in (
        ("As published, out of sample", latest.realism),
        ("Retuned, in sample", detail.retuned),
        ("As the operator gave them", detail.as_received),
    ):
        if realism and realism.containment:
            outliers = sorted(day for result in realism.sets for day in result.outlier_days)
            yield (
                f"<p>{words}: {realism.pass_percent:.0f}% of bins pass, and "
                f"{realism.containment.within_3_percent:.0f}% of errors are within distance 3. "
                f"Outliers: {', '.join(map(str, outliers)) or 'none'}.</p>"
            )
    if detail.manoeuvres:
        days = sorted({f"{manoeuvre.start:%Y-%m-%d}" for manoeuvre in detail.manoeuvres})
        yield f"<p>Manoeuvres left out: {', '.join(days)}.</p>"
    yield growth_svg(detail.growth)
