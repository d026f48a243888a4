from itertools import chain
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
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    from realcov.clients.subscriber import newest_first
    from realcov.formats import topic_files
    from realcov.formats.export import newest_whole, oem_text
    from realcov.messages.identity import spellings
    from realcov.messages.topics import COVARIANCES

    values = chain.from_iterable(
        topic_files.newest_first(folder, COVARIANCES, name)
        if folder
        else newest_first(COVARIANCES, name, settings.kafka)
        for name in spellings(object_id, settings.objects)
    )
    text = oem_text(newest_whole(values, object_id), form)
    if out:
        out.write_text(text, encoding="ascii")
    else:
        print(text, end="")
