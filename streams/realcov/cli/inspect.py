import json
from pathlib import Path
from typing import Annotated

import typer

from realcov.cli.options import AsJson, Config, Overrides, load_settings
from realcov.errors import RealcovError

_OBJECTS_SHOWN = 10


def inspect(
    file: Annotated[Path, typer.Argument(help="A file, an archive or a folder.")],
    as_json: AsJson = False,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Say what a file holds, and why any record in it is rejected."""
    from realcov.formats.contents import read_file
    from realcov.report.contents import facts_of
    from realcov.report.fleet import printable

    settings = load_settings(config, overrides)
    contents = read_file(file, settings.files, settings.objects)
    facts, rejections = facts_of(contents), contents.rejections
    usable = facts["records"]
    if as_json:
        listed = [{"origin": origin, "cause": cause} for origin, cause, _ in rejections]
        remarks = {"rejections": listed, "notes": contents.notes, "skipped": contents.skipped}
        print(json.dumps(facts | remarks))
    else:
        objects = facts["objects"]
        shown = ", ".join(objects[:_OBJECTS_SHOWN]) + ", ..." * (len(objects) > _OBJECTS_SHOWN)
        facts["objects"] = f"{len(objects)} ({shown})" if objects else 0
        for key, value in facts.items():
            words = " to ".join(value.values()) if isinstance(value, dict) else value
            print(printable(f"{key:11} {'none' if value is None else words}"))
        for remark in (*contents.notes, *rejections, *(f"skipped {s}" for s in contents.skipped)):
            print(printable(str(remark)))
    if not usable:
        reason = rejections[0] if rejections else f"{file}: it has no records"
        raise RealcovError(printable(f"no usable record: {reason}"))
