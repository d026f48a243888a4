from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import Config, Files, Method, Overrides, load_settings


def replay(
    files: Files,
    out: Annotated[Path, typer.Option(help="The folder for the topics' files and the report.")],
    method: Method = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Write what a worker would publish for these files, with no broker."""
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.cli.running import read_files, with_progress, write_results
    from realcov.tracking.replay import replay

    feed = read_files(files)
    write_results(feed, replay(with_progress(feed.element_sets), settings), out, settings)
