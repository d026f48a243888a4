from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import As, Config, Files, Method, Object, Overrides, Plotted, load_settings


def replay(
    files: Files,
    out: Annotated[Path, typer.Option(help="The folder for the topics' files and the report.")],
    role: As = None,
    object_id: Object = None,
    method: Method = None,
    plot: Plotted = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Write what a worker would publish for these files, with no broker."""
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.backtest.parallel import replayed
    from realcov.report.console import with_progress
    from realcov.report.reading import read_files
    from realcov.report.results import write_results

    feed = read_files(files, settings, role, object_id)
    with replayed(feed, settings, with_progress) as run:
        write_results(feed, run, out, settings, plot or ())
