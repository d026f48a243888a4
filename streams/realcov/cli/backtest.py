from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import Config, Files, Method, Overrides, load_settings
from realcov.errors import RealcovError


def backtest(
    files: Files,
    samples: Annotated[Path, typer.Option(help="The CSV file to write.")],
    method: Method = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Score each covariance, as it was issued, against later element sets."""
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.cli.running import read_files, say, with_progress
    from realcov.formats.samples import write_samples
    from realcov.tracking.backtest import against_later_sets
    from realcov.tracking.replay import covariances

    feed = read_files(files)
    if samples.exists() and any(samples.samefile(file) for file in files):
        raise RealcovError(f"{samples} is one of the inputs, and would be overwritten")
    issued = covariances(with_progress(feed.element_sets), settings, on_refusal=say)
    samples.parent.mkdir(parents=True, exist_ok=True)
    with samples.open("w", newline="") as file:
        count = write_samples(against_later_sets(issued, settings.assessment.span_days), file)
    say(f"Wrote {count:,} samples to {samples}. Each came after its covariance was issued.")
