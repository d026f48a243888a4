from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from realcov.cli.options import Brokers, Config, ObjectArgument, Overrides, load_settings


def export(
    object_id: ObjectArgument,
    out: Annotated[
        Path | None,
        typer.Option(help="The file to write, or a folder for it. Without it, standard output."),
    ] = None,
    form: Annotated[
        Literal["kvn", "xml", "ocm", "itc"],
        typer.Option(
            "--format", help="An OEM in KVN or XML, TraCSS's OCM, or Space-Track's modified ITC."
        ),
    ] = "kvn",
    source: Annotated[
        Literal["operator", "tle"] | None,
        typer.Option(help="The path to take it from. Without it, the operator path if it can."),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--from", help="The folder that `replay` or `demo` wrote, in place of Kafka."),
    ] = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Write an object's current ephemeris and covariance as an OEM, an OCM or an ITC file."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    from realcov.formats import topic_files
    from realcov.formats.exports.files import exported, save
    from realcov.formats.exports.prediction import current
    from realcov.messages.topics import COVARIANCES
    from realcov.report.console import say

    if folder:
        messages = partial(topic_files.newest_first, folder, COVARIANCES)
    else:
        from realcov.clients.subscriber import newest_first

        messages = partial(newest_first, COVARIANCES, kafka=settings.kafka)
    prediction = current(object_id, messages, source, settings)
    file = exported(prediction, form, datetime.now(UTC), settings)
    for note in file.notes:
        say(f"note: {note}")
    path = save(file, out, form) if out else None
    if path is None:
        print(file.text, end="")
    elif path != out:
        say(f"Wrote {path}")
    if form == "itc" and (path is None or path.name != file.name):
        say(f"note: Space-Track needs the file to be named {file.name}")
