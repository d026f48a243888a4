"""The report's section on close approaches."""

from collections.abc import Iterable, Iterator
from datetime import UTC
from html import escape

from realcov.messages.collision_risk import CollisionRisk
from realcov.report import conjunction_words as words
from realcov.report.canvas import figure_html
from realcov.report.conjunction_plots import plots_of
from realcov.tracking.conjunction.decisions import GRAVITY

_MOST_ROWS, _MOST_PLOTTED = 200, 6
_HEADER = "Objects", "Closest approach, UTC", "Miss", "As received", "Tuned", "Decision", "Status"
_TAGS = {"act": "fail", "watch": "pass", "clear": "good", "unknown": ""}  # the page's own colours


def gravest_first(risks: Iterable[CollisionRisk]) -> list[CollisionRisk]:
    """Keep each event's last message, and put open events with changed decisions first."""
    latest = {risk.event_id: risk for risk in risks}.values()
    return sorted(
        latest,
        key=lambda r: (r.status == "open", GRAVITY[r.decision], r.decision_changed, r.pc or 0),
        reverse=True,
    )


def section(risks: Iterable[CollisionRisk]) -> Iterator[str]:
    """Write a table of the events, and plots of the gravest. Without events it writes nothing."""
    if not (events := gravest_first(risks)):
        return
    changed, first = sum(risk.decision_changed for risk in events), events[0]
    yield '<section id="conjunctions"><h2>Close approaches, gravest first</h2>'
    yield f"<p>realcov's covariance changes the decision in {changed:,} of {len(events):,}.</p>"
    yield '<div class="scroll"><table><tr>' + "".join(f"<th>{name}</th>" for name in _HEADER)
    for risk in events[:_MOST_ROWS]:
        yield "<tr>" + "".join(f"<td>{cell}</td>" for cell in _cells(risk))
    cut = f" The gravest {_MOST_ROWS} are listed." * (len(events) > _MOST_ROWS)
    yield (
        f'</table></div><p class="note">The thresholds are {first.act_pc:g} to act and '
        f"{first.watch_pc:g} to watch. A question mark follows an unreliable probability.{cut}</p>"
    )
    for risk in events[:_MOST_PLOTTED]:
        yield from _event(risk)
    yield "</section>"


def _cells(risk: CollisionRisk) -> list[str]:
    found = risk.as_received.probability
    return [
        _title(risk),
        f"{risk.tca.astimezone(UTC):%Y-%m-%d %H:%M:%S}",
        f"{found.miss_distance_m:,.0f} m" if found else "-",
        words.best(risk.as_received),
        words.best(risk.tuned),
        _tag(risk),
        risk.status,
    ]


def _title(risk: CollisionRisk) -> str:
    return escape(words.pair(risk)) + " (simulated)" * risk.simulated


def _tag(risk: CollisionRisk) -> str:
    text = words.decision(risk).replace("->", "→")
    return f'<span class="tag {_TAGS[risk.decision]}">{text}</span>'


def _event(risk: CollisionRisk) -> Iterator[str]:
    yield f"<h3>{_title(risk)} {_tag(risk)}</h3>"
    remarks = [*words.cautions(risk), *words.findings(risk)]
    yield "<ul>" + "".join(f"<li>{escape(remark)}</li>" for remark in remarks) + "</ul>"
    if plots := plots_of(risk):
        yield f'<div class="plots">{"".join(map(figure_html, plots))}</div>'
