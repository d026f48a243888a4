from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import As, Brokers, Config, Object, Overrides, load_settings


def publish(
    files: Annotated[list[Path] | None, typer.Argument(help="Input files or folders.")] = None,
    simulated: Annotated[
        bool, typer.Option("--demo", help="Publish the demo's simulated feed in place of files.")
    ] = False,
    role: As = None,
    object_id: Object = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Put orbit data and space weather on the input topics, oldest first."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    if bool(files) == simulated:
        raise typer.BadParameter("give either FILES or --demo")
    from realcov.clients.publisher import publish
    from realcov.messages.topics import OD_SOLUTIONS, SPACE_WEATHER, TLE
    from realcov.report.console import read_files

    kafka = settings.kafka
    if files:
        feed = read_files(files, settings, role, object_id)
    else:
        from realcov.demo.feed import simulated_feed

        feed = simulated_feed()
    publish(feed.events(), kafka)
    sent = (
        f"{len(items):,} {words} to {topic.name(kafka.prefix)}"
        for items, words, topic in (
            (feed.element_sets, "element sets", TLE),
            (feed.orbits, "solutions and ephemerides", OD_SOLUTIONS),
            (feed.weather, "space-weather bulletins", SPACE_WEATHER),
        )
        if items
    )
    print(f"Published {' and '.join(sent)}; rejected {len(feed.rejections):,}.")
