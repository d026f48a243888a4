"""A run's outputs, written as the topics' files, the report and the fleet table."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from realcov.backtest.parallel import Run
from realcov.formats.files import Feed
from realcov.formats.topic_files import topic_files
from realcov.messages.identity import spellings
from realcov.report.console import say, stdout
from realcov.report.fleet import Fleet
from realcov.settings import Settings

_MOST_RISKS = 20


def write_results(
    feed: Feed, run: Run, out: Path, settings: Settings, named: Sequence[str] = ()
) -> Fleet:
    """Write the topics' files and the report, and show the fleet table."""
    from realcov.report import conjunction_table
    from realcov.report.conjunction import gravest_first
    from realcov.report.page import render
    from realcov.report.terminal import show_fleet

    fleet = Fleet()
    with topic_files(out) as write:
        for output in chain(feed.dead_letters(), run.outputs):
            write(output)
            fleet.add(output)
    report = out / "report.html"
    ids = {spelling for name in named for spelling in spellings(name, settings.objects)}
    for name in named:
        if not any(key[0] in spellings(name, settings.objects) for key in fleet.statuses):
            say(f"No input is of object {name}, so it is not plotted.")
    report.write_text(render(fleet, run.tracks, feed.weather, settings, ids), encoding="utf-8")
    say(f"Wrote {fleet.covariances:,} covariances to {out}, and the report to {report}")
    if fleet.statuses or not fleet.risks:
        show_fleet(fleet, stdout)
    if risks := gravest_first(fleet.risks.values())[:_MOST_RISKS]:
        conjunction_table.show([conjunction_table.Row(r.message_id, r) for r in risks], stdout)
    return fleet
