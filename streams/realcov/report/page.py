"""The report: one HTML file that needs nothing else."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from html import escape
from importlib.resources import files

from realcov.messages.status import Key, ObjectStatus
from realcov.messages.weather import Bulletin
from realcov.report import conjunction, table, wording
from realcov.report.fleet import Fleet, History
from realcov.report.section import anchor, section, tag
from realcov.report.window_residuals import window_residuals
from realcov.settings import Settings
from realcov.tracking.weather.record import Record

Tracks = Callable[[Collection[Key]], Mapping[Key, object]]

_MOST_PLOTTED, _MOST_ROWS, _MOST_STORMS = 12, 1_000, 6

_TAGGED = "Verdict", "Alert"

_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>Covariance realism</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>{}</style></head><body>"""


def plotted(fleet: Fleet, named: Collection[str] = ()) -> list[ObjectStatus]:
    """The objects with these ids, and the worst of those that have a verdict or a percentage."""
    ranked = fleet.worst_first()
    judged = [s for s in ranked if s.verdict == "fail" or s.published.pass_percent is not None]
    worst = {status.key for status in judged[:_MOST_PLOTTED]}
    return [status for status in ranked if status.key in worst or status.object_id in named]


def render(
    fleet: Fleet,
    tracks: Tracks,
    weather: Iterable[Bulletin],
    settings: Settings,
    named: Collection[str] = (),
) -> str:
    """The report's HTML. The objects in `named` are plotted, whatever their rank."""
    statuses, record = plotted(fleet, named), Record(weather)
    found = tracks([status.key for status in statuses])
    parts = [
        _HEAD.format(files("realcov.report").joinpath("style.css").read_text()),
        *_opening(fleet),
        "<main>",
    ]
    if fleet.statuses:
        parts += ["<section><h2>The fleet, worst first</h2>", *_table(fleet, statuses)]
        parts += [*_notes(fleet, settings), "</section>"]
    parts += conjunction.section(fleet.risks.values())
    for status in statuses:
        window = window_residuals(found[status.key], settings) if status.key in found else None
        history = fleet.histories.get(status.key, History())
        parts += section(status, history, window, record, settings.assessment)
    return "\n".join([*parts, "</main></body></html>\n"])


def _opening(fleet: Fleet) -> Iterator[str]:
    failing, passing, unknown = fleet.counts()
    tiles = {
        "passing": passing,
        "failing": failing,
        "with no verdict": unknown,
        "tuning alerts standing": sum(
            status.alert == "firing" for status in fleet.statuses.values()
        ),
    }
    if fleet.covariances:
        tiles |= {"covariances issued": fleet.covariances, "inputs refused": fleet.dead_letters}
    latest = max(
        (status.assessed for status in fleet.statuses.values() if status.assessed), default=None
    )
    dated = f" · to {latest:%Y-%m-%d}" if latest else ""
    simulated = " · simulated data" * any(status.simulated for status in fleet.statuses.values())
    yield f'<header><div class="brand">realcov · covariance realism{dated}{simulated}</div>'
    yield f"<h1>{wording.headline(fleet)}</h1><div>{escape(wording.advice(fleet))}</div>"
    shown = "".join(f"<div><b>{count:,}</b>{words}</div>" for words, count in tiles.items())
    yield f'<div class="tiles">{shown}</div></header>'


def _table(fleet: Fleet, linked: Collection[ObjectStatus]) -> Iterator[str]:
    statuses = [s for n, s in enumerate(fleet.worst_first()) if n < _MOST_ROWS or s in linked]
    columns = table.columns_for(statuses, wide=True)
    yield '<div class="scroll"><table><tr>' + "".join(f"<th>{c.header}</th>" for c in columns)
    for status in statuses:
        name, *cells = (
            tag(column.cell(status)) if column.header in _TAGGED else escape(column.cell(status))
            for column in columns
        )
        name = f'<a href="#{anchor(status)}">{name}</a>' if status in linked else name
        yield "<tr>" + "".join(f"<td>{cell}</td>" for cell in (name, *cells))
    yield "</table></div>"


def _notes(fleet: Fleet, settings: Settings) -> Iterator[str]:
    rules, count = settings.assessment, len(fleet.statuses)
    cut = f" The worst {_MOST_ROWS:,} of {count:,} are listed." * (count > _MOST_ROWS)
    cut += f" The worst {_MOST_PLOTTED} are plotted; --plot adds others." * (count > _MOST_PLOTTED)
    yield (
        f'<p class="note">{table.notes(fleet.worst_first())} '
        f"Each set needs {rules.required_percent:g}% of its "
        f"bins to pass, and {rules.good_percent:g}% is good. An exact covariance holds 97% of its "
        f"errors within distance 3.{cut}</p>"
    )
    for storm in fleet.storms[-_MOST_STORMS:]:
        words = escape(f"{wording.subject(storm).capitalize()}. {wording.detail(storm)}")
        yield f'<p class="note">{storm.epoch:%Y-%m-%d} {tag(storm.status)} {words}</p>'
