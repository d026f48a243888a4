from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import As, Config, Files, Method, Object, Overrides, load_settings
from realcov.errors import RealcovError


def backtest(
    files: Files,
    samples: Annotated[Path | None, typer.Option(help="The CSV file to write.")] = None,
    truth: Annotated[
        list[Path] | None,
        typer.Option(help="Precise ephemerides to score against: a file or folder. Repeatable."),
    ] = None,
    space_weather: Annotated[
        list[Path] | None,
        typer.Option(help="Observed or forecast indices: a file or folder. Repeatable."),
    ] = None,
    daily: Annotated[
        bool,
        typer.Option(
            "--daily", help="Take long definitive arcs as if each day had come on its own."
        ),
    ] = False,
    role: As = None,
    object_id: Object = None,
    method: Method = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Score each covariance, as it was issued, against later data."""
    settings = load_settings(config, overrides, {"tle.method": method})
    from realcov.backtest.daily import days_in, in_days
    from realcov.backtest.samples import write_rows
    from realcov.backtest.scorecard import Scorecard
    from realcov.backtest.scoring import Observer, scored_rows
    from realcov.report.console import say, with_progress
    from realcov.report.reading import read_files, read_truth, with_weather
    from realcov.report.scores import show_scores

    feed = read_files(files, settings, role, object_id)
    if daily:
        feed = feed._replace(orbits=in_days(feed.orbits))
    elif long_arcs := sum(days_in(orbit) > 1 for orbit in feed.orbits):
        say(f"Definitive arcs of several days: {long_arcs:,}. --daily would predict from each day.")
    if space_weather:
        feed = with_weather(feed, space_weather)
    precise = read_truth(truth, object_id) if truth else []
    if samples is None and not (precise or feed.orbits):
        raise RealcovError("a backtest against later element sets needs --samples")
    inputs = [*files, *(truth or ()), *(space_weather or ())]
    if samples and samples.exists() and any(map(samples.samefile, inputs)):
        raise RealcovError(f"{samples} is one of the inputs, and would be overwritten")
    scorecard = Scorecard(settings.assessment)
    rows = scored_rows(feed, precise, scorecard, settings, Observer(say, with_progress))
    if samples:
        samples.parent.mkdir(parents=True, exist_ok=True)
        with samples.open("w", newline="") as file:
            count = write_rows(rows, file)
    else:
        count = sum(1 for _ in rows)
    done = f"Wrote {count:,} samples to {samples}" if samples else f"Scored {count:,} samples"
    say(f"{done}. Each came after its covariance was issued.")
    show_scores(scorecard)
