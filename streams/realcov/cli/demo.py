import signal
from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import Config, Method, Overrides, load_settings


def demo(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="TLE or OMM files or folders. Without any, a simulated fleet."),
    ] = None,
    out: Annotated[
        Path, typer.Option(help="The folder for the topics' files and the report.")
    ] = Path("realcov-demo"),
    method: Method = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Stream a feed through a local Kafka broker and a worker, and show the results."""
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.cli.running import read_files, say, with_progress, write_results
    from realcov.cli.streaming import announced, through_local_kafka
    from realcov.feeds.simulated import DEMO_DAYS, demo_feed
    from realcov.formats.files import Feed
    from realcov.service.local_broker import missing_tools
    from realcov.tracking.replay import replay

    # Each must unwind the stack, so that the broker and the worker are stopped.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)

    if files:
        feed = read_files(files)
    else:
        say(f"Simulated data: {DEMO_DAYS} days of a fleet in which one object thrusts for a while.")
        feed = Feed(demo_feed(), [], [], [], [])
    if missing := missing_tools():
        say(f"Kafka needs {' and '.join(missing)}, so this run uses the same step with no broker.")
        outputs = replay(with_progress(feed.element_sets), settings)
        write_results(feed, announced(outputs), out, settings)
    else:
        with through_local_kafka(feed.element_sets, settings) as outputs:
            write_results(feed, announced(outputs), out, settings)
