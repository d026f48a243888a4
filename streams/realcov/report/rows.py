"""The fleet table for programs and spreadsheets. Its columns are public."""

import csv
from collections.abc import Sequence
from typing import TextIO

from realcov.messages.status import ObjectStatus
from realcov.report.fleet import printable
from realcov.utc import iso

_FORMULA_STARTS = ("=", "+", "-", "@")


def row_of(status: ObjectStatus) -> dict[str, object]:
    by_set = [percent for percent in status.published.by_set if percent is not None]
    return {
        "object_id": status.object_id,
        "source": status.source,
        "name": status.name,
        "simulated": status.simulated,
        "regime": status.regime,
        "assessed": iso(status.assessed) if status.assessed else None,
        "verdict": status.verdict,
        "pass_percent": status.published.pass_percent,
        "worst_set_pass_percent": min(by_set, default=None),
        "within_3_percent": status.published.within_3_percent,
        "in_sample_pass_percent": status.retuned.pass_percent if status.retuned else None,
        "alert": status.alert or None,
        "since_tuning_pass_percent": status.since_tuning and status.since_tuning.pass_percent,
        "reference": status.reference,
        "input": status.origin,
        "untested_variance_percent": status.scope and status.scope.untested_variance_percent,
        "regime_checked": status.scope and status.scope.regime_checked,
        "verdict_expires": status.expiry and status.expiry.isoformat(),
    }


def write_csv(statuses: Sequence[ObjectStatus], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(row_of(ObjectStatus("", "")))
    writer.writerows(map(_as_text, row_of(status).values()) for status in statuses)


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return "'" * text.lstrip().startswith(_FORMULA_STARTS) + text
