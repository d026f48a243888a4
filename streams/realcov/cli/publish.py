from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import As, Brokers, Config, Object, Overrides, load_settings


def publish(
    files: Annotated[list[Path] | None, typer.Argument(help="Input files or folders.")] = None,
    simulated: Annotated[
        bool, typer.Option("--demo", help="Publish the demo's simulated feed in place of files.")
    ] = False,
    rebuild: Annotated[
        bool,
        typer.Option("--rebuild", help="Start the files' objects again from these inputs alone."),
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
    from realcov.clients import lateness
    from realcov.clients.publisher import publish
    from realcov.clients.repair import rebuilding
    from realcov.report.console import say
    from realcov.report.reading import read_files

    kafka = settings.kafka
    if files:
        feed = read_files(files, settings, role, object_id)
    else:
        from realcov.demo.feed import simulated_feed

        feed = simulated_feed()
    late = None if rebuild else lateness.warning(feed.events(), settings)
    publish(rebuilding(feed.events, settings.objects) if rebuild else feed.events(), kafka)
    sent = (
        f"{len(items):,} {words} to {topic.name(kafka.prefix)}"
        for items, words, topic in feed.groups()
        if items
    )
    print(f"Published {' and '.join(sent)}; rejected {len(feed.rejections):,}.")
    if rebuild:
        print("The workers start these objects again from them.")
        late = lateness.after_rebuild(feed.events(), settings)
    if late:
        say(late)
