import signal
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from realcov.cli.options import As, Config, Method, Object, Overrides, Plotted, load_settings


def demo(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Input files or folders. Without any, a simulated fleet."),
    ] = None,
    out: Annotated[
        Path, typer.Option(help="The folder for the topics' files and the report.")
    ] = Path("realcov-demo"),
    role: As = None,
    object_id: Object = None,
    method: Method = None,
    plot: Plotted = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Stream a feed through a local Kafka broker and a worker, and show the results."""
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.demo.feed import DESCRIPTION, simulated_feed
    from realcov.demo.local_broker import missing_tools
    from realcov.demo.simulated_operator import GRAVITY_DEGREE
    from realcov.demo.streaming import announced, through_local_kafka
    from realcov.report.console import read_files, say
    from realcov.report.results import replayed, write_results

    # Each must unwind the stack, so that the broker and the worker are stopped.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)

    if files:
        feed = read_files(files, settings, role, object_id)
    else:
        say(DESCRIPTION)
        feed = simulated_feed()
        # The paper's predictor, with a short and sparse output, so that the demo is quick.
        quick = replace(
            settings.operator, gravity_degree=GRAVITY_DEGREE, span_days=3.5, step_s=300.0
        )
        settings = replace(settings, operator=quick)
    if missing := missing_tools():
        say(f"Kafka needs {' and '.join(missing)}, so this run uses the same step with no broker.")
        write_results(feed, announced(replayed(feed, settings)), out, settings, plot or ())
    else:
        with through_local_kafka(feed, settings) as run:
            write_results(feed, announced(run), out, settings, plot or ())
