import json
import sys
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import AsJson, Brokers, Config, Overrides, load_settings
from realcov.errors import RealcovError


def status(
    objects: Annotated[
        list[str] | None, typer.Argument(help="Only these objects. Without any, the whole fleet.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Also write the HTML report here.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    as_json: AsJson = False,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Show how the running fleet's covariances fare, worst first."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    from realcov.clients import fleet as running
    from realcov.messages.identity import spellings
    from realcov.messages.status import as_of
    from realcov.report import rows
    from realcov.report.console import say, stdout
    from realcov.report.fleet import Fleet
    from realcov.report.terminal import show_fleet

    kafka = settings.kafka
    statuses = as_of(running.statuses(kafka), datetime.now(UTC).date())
    if objects:
        names = {name: spellings(name, settings.objects) for name in objects}
        statuses = [
            status for status in statuses if any(status.object_id in ids for ids in names.values())
        ]
        for name, ids in names.items():
            if not any(status.object_id in ids for status in statuses):
                raise RealcovError(f"no worker has reported on object {name!r}")
    fleet = Fleet(statuses)
    if as_json:
        print(json.dumps([*map(rows.row_of, fleet.worst_first())]))
    elif as_csv:
        rows.write_csv(fleet.worst_first(), sys.stdout)
    else:
        show_fleet(fleet, stdout)
    if report:
        from realcov.report.page import plotted, render

        named = {status.object_id for status in statuses} if objects else set()
        for message in running.history(
            {status.object_id for status in plotted(fleet, named)}, kafka
        ):
            fleet.remember(message)
        tracks = partial(running.tracks, kafka=kafka)
        report.write_text(render(fleet, tracks, running.bulletins(kafka), settings, named), "utf-8")
        say(f"Wrote the report to {report}")
