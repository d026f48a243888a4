import json
from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import AsJson
from realcov.errors import RealcovError

_OBJECTS_SHOWN = 10


def inspect(
    file: Annotated[Path, typer.Argument(help="A TLE or OMM file.")], as_json: AsJson = False
) -> None:
    """Say what a file holds, and why any record in it is rejected."""
    from realcov.formats.files import read_file
    from realcov.orbit.time import iso
    from realcov.report.fleet import printable

    name, element_sets, rejections, *_ = read_file(file)
    objects = sorted({message.object_id for message in element_sets}, key=int)
    epochs = [message.elements.epoch for message in element_sets]
    span = {"start": iso(min(epochs)), "end": iso(max(epochs))} if epochs else None
    facts = {
        "format": name,
        "records": len(element_sets),
        "rejected": len(rejections),
        "objects": objects,
        "span": span,
        "frame": "TEME",
    }
    if as_json:
        listed = [{"origin": origin, "cause": cause} for origin, cause, _ in rejections]
        print(json.dumps(facts | {"rejections": listed}))
    else:
        shown = ", ".join(objects[:_OBJECTS_SHOWN]) + ", ..." * (len(objects) > _OBJECTS_SHOWN)
        facts["objects"] = f"{len(objects)} ({shown})" if objects else 0
        facts["span"] = " to ".join(span.values()) if span else "none"
        for key, value in facts.items():
            print(f"{key:10}{value}")
        for rejection in rejections:
            print(printable(str(rejection)))
    if not element_sets:
        reason = rejections[0] if rejections else f"{file}: it has no records"
        raise RealcovError(printable(f"no usable element set: {reason}"))
