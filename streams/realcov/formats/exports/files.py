"""A prediction as a file of any of the exported formats."""

from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple

from realcov.formats.exports import itc, ocm, oem
from realcov.formats.exports.identifiers import international_designator
from realcov.formats.exports.prediction import Prediction
from realcov.orbit.ephemeris import span_s
from realcov.orbit.time_scales import to_utc
from realcov.settings import Settings
from realcov.utc import iso, utc_date

Format = Literal["kvn", "xml", "ocm", "itc"]

_SUFFIXES = {"kvn": "oem", "xml": "xml", "ocm": "ocm"}


class Export(NamedTuple):
    """A file's name and text, and what the user should know before sending it."""

    name: str
    text: str
    notes: list[str]


def exported(prediction: Prediction, form: Format, now: datetime, settings: Settings) -> Export:
    """Write the prediction. Raises `RealcovError` if the format needs a setting that is empty."""
    orbit, comments, notes = prediction.orbit, prediction.comments(utc_date(now)), []
    if (end := to_utc(span_s(orbit.segments)[1])) < now:
        notes.append(f"the prediction ended at {iso(end)}")
    if form == "itc":
        return Export(itc.file_name(orbit, settings), itc.write(orbit, now, comments), notes)
    name = f"{orbit.object_id}.{_SUFFIXES[form]}"
    if form != "ocm":
        originator = settings.export.originator
        return Export(name, oem.write(orbit, now, comments, form, originator), notes)
    if international_designator(orbit.object_id, settings) is None:
        notes.append("INTERNATIONAL_DESIGNATOR is UNKNOWN; export.designators can give it")
    return Export(name, ocm.write(orbit, now, comments, settings), notes)


def save(export: Export, out: Path, form: Format) -> Path:
    """Write to the file `out`, or into it under the export's own name if it is a folder.

    An ITC file needs its own name, so there a path with no suffix is a folder to be made.
    """
    if form == "itc" and not (out.suffix or out.exists()):
        out.mkdir(parents=True)
    path = out / export.name if out.is_dir() else out
    path.write_text(export.text, encoding="ascii")
    return path
