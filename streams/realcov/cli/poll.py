import os
import signal
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import As, Brokers, Config, Object, Overrides, load_settings
from realcov.errors import RealcovError


def poll(
    folder: Annotated[
        str | None, typer.Option(metavar="DIR", help="Publish the files that are dropped in it.")
    ] = None,
    celestrak: Annotated[
        str | None, typer.Option(metavar="LIST", help="Catalogue numbers and group names.")
    ] = None,
    spacetrack: Annotated[
        str | None, typer.Option(metavar="LIST", help="Catalogue numbers, or `all`.")
    ] = None,
    weather: Annotated[
        str | None, typer.Option(metavar="LIST", help="Space weather from `swpc` and `celestrak`.")
    ] = None,
    watch: Annotated[
        str | None, typer.Option(metavar="LIST", help="Raise an alert if one of these goes quiet.")
    ] = None,
    backfill: Annotated[
        list[Path] | None,
        typer.Option(
            help="First publish the last 90 days in this file or folder. Can be repeated."
        ),
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Take what is due now, and stop.")] = False,
    role: As = None,
    object_id: Object = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Publish from CelesTrak, Space-Track, NOAA SWPC and a watched folder, until stopped."""
    flags = {
        "kafka.brokers": brokers,
        "poll.folder": folder,
        "poll.celestrak": celestrak,
        "poll.spacetrack": spacetrack,
        "poll.weather": weather,
        "poll.watch": watch,
    }
    settings = load_settings(config, overrides, flags)
    from realcov.clients.cluster import ensure_topics
    from realcov.clients.exposition import exposing
    from realcov.clients.publisher import publish
    from realcov.formats.files import read_feed
    from realcov.ingest.listener import Listener
    from realcov.ingest.memory import opened
    from realcov.ingest.poller import Poller
    from realcov.ingest.services import services

    own, kafka = settings.poll, settings.kafka
    asked = services(own, os.environ)
    if not (asked or own.folder or backfill or own.watch):
        raise RealcovError(
            "nothing to poll: give --folder, --celestrak, --spacetrack, --weather or --watch"
        )
    read = partial(
        read_feed, role=role, object_id=object_id, rules=settings.files, names=settings.objects
    )
    with opened(Path(own.state_dir), ensure_topics(kafka).changelog_id) as store:
        poller = Poller(
            own, asked, store, read, partial(publish, kafka=kafka), listen=Listener(settings)
        )
        if backfill:
            poller.backfill(backfill)
            if not poller.feeds:
                return
        if once:
            poller.run_once()
            return
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with (
            exposing(poller.metrics.registry, own.host, own.port, "poll.port"),
            suppress(KeyboardInterrupt),
        ):
            poller.run()
