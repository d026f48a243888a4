import signal
from pathlib import Path
from typing import Annotated

import typer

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
    inputs: Annotated[
        Path | None,
        typer.Option("--write-inputs", help="Only write the simulated inputs here, as files."),
    ] = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Stream a feed through a local Kafka broker and a worker, and show the results."""
    if files and inputs:
        raise typer.BadParameter("--write-inputs writes the simulated feed, and takes no FILES")
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.demo.compiling import compiling_tle_kernels
    from realcov.demo.feed import DESCRIPTION, QUICK, simulated_feed
    from realcov.demo.files import write_inputs
    from realcov.demo.script import run_demo
    from realcov.report.console import say, stderr
    from realcov.report.reading import read_files

    # Each must unwind the stack, so that the broker and the worker are stopped.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)

    if files:
        run_demo(read_files(files, settings, role, object_id), settings, out, plot or (), False)
        return
    stderr.print(DESCRIPTION, soft_wrap=False)
    if inputs:
        say(f"Wrote {write_inputs(simulated_feed(), inputs):,} files to {inputs}.")
    else:
        settings = load_settings(config, overrides, {"tle.method": method}, defaults=QUICK)
        with compiling_tle_kernels():
            feed = simulated_feed()
        run_demo(feed, settings, out, plot or (), True)
