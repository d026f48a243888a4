import json
from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import AsJson, Config, Overrides, load_settings
from realcov.errors import RealcovError

_OBJECTS_SHOWN = 10


def inspect(
    file: Annotated[Path, typer.Argument(help="A file of any kind that is read.")],
    as_json: AsJson = False,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Say what a file holds, and why any record in it is rejected."""
    from realcov.formats.contents import read_file
    from realcov.report.contents import facts_of
    from realcov.report.fleet import printable

    contents = read_file(file, load_settings(config, overrides).files)
    facts, rejections = facts_of(contents), contents.rejections
    usable = facts["records"]
    if as_json:
        listed = [{"origin": origin, "cause": cause} for origin, cause, _ in rejections]
        print(json.dumps(facts | {"rejections": listed, "notes": contents.notes}))
    else:
        objects, span = facts["objects"], facts["span"]
        shown = ", ".join(objects[:_OBJECTS_SHOWN]) + ", ..." * (len(objects) > _OBJECTS_SHOWN)
        facts["objects"] = f"{len(objects)} ({shown})" if objects else 0
        facts["span"] = " to ".join(span.values()) if span else "none"
        for key, value in facts.items():
            print(printable(f"{key:9} {value}"))
        for remark in (*contents.notes, *rejections):
            print(printable(str(remark)))
    if not usable:
        reason = rejections[0] if rejections else f"{file}: it has no records"
        raise RealcovError(printable(f"no usable record: {reason}"))
