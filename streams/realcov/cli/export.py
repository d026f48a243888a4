from pathlib import Path
from typing import Annotated, Literal

import typer

from realcov.cli.options import Brokers, Config, ObjectArgument, Overrides, load_settings


def export(
    object_id: ObjectArgument,
    out: Annotated[
        Path | None, typer.Option(help="The file to write. Without it, standard output.")
    ] = None,
    form: Annotated[
        Literal["kvn", "xml"], typer.Option("--format", help="The OEM's form.")
    ] = "kvn",
    folder: Annotated[
        Path | None,
        typer.Option("--from", help="The folder that `replay` or `demo` wrote, in place of Kafka."),
    ] = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Write an object's newest ephemeris and covariance as a CCSDS OEM."""
    kafka = load_settings(config, overrides, {"kafka.brokers": brokers}).kafka
    from realcov.feeds.subscriber import newest_first
    from realcov.formats import topic_files
    from realcov.formats.export import newest_whole, oem_text
    from realcov.messages.topics import COVARIANCES

    if folder:
        values = topic_files.newest_first(folder, COVARIANCES, object_id)
    else:
        values = newest_first(COVARIANCES, object_id, kafka)
    text = oem_text(newest_whole(values, object_id), form)
    if out:
        out.write_text(text, encoding="ascii")
    else:
        print(text, end="")
