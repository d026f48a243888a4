"""The samples CSV: one row for each prediction and reference epoch."""

import math
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TextIO

import msgspec
import numpy as np

from realcov.arrays import symmetric
from realcov.errors import RealcovError
from realcov.formats import table
from realcov.formats.text import read_text
from realcov.orbit.prediction import Residual
from realcov.realism.residuals import Residuals
from realcov.utc import iso

_MOST_SIGMAS = 1e30  # whose moments still fit a float
_NUMBER_COLUMNS = (
    *("err_r", "err_i", "err_c"),
    *("cov_rr", "cov_ri", "cov_rc", "cov_ii", "cov_ic", "cov_cc"),
)
_TAIL_COLUMNS = ("distance_99", "distance_999")
_iso = lru_cache(maxsize=4096)(iso)  # An epoch is in a dozen rows.


class Sample(NamedTuple):
    """One covariance, as it was issued, beside the error that a later reference showed."""

    object_id: str
    issue_epoch: datetime
    truth_epoch: datetime
    residual: Residual
    distances: tuple[float, float]  # that the message says hold 99% and 99.9% at this age


def csv_row(sample: Sample) -> str:
    """One line. No cell needs quotes, since no object's id has a comma or a quote."""
    object_id, issue_epoch, truth_epoch, (error_m, triangle_m2), distances = sample
    # JSON has the shortest exact digits, as `repr` does, in a tenth of the time.
    numbers = msgspec.json.encode((*error_m, *triangle_m2, *distances))[1:-1].decode()
    return f"{object_id},{_iso(issue_epoch)},{_iso(truth_epoch)},{numbers}\n"


def write_rows(rows: Iterable[str], file: TextIO) -> int:
    """Write the header and the rows, and count those."""
    header = "object_id", "issue_epoch", "truth_epoch", *_NUMBER_COLUMNS, *_TAIL_COLUMNS
    file.write(",".join(header) + "\n")
    return sum(file.write(row) > 0 for row in rows)


def read_samples(path: Path) -> Residuals:
    """Any bad row is an error: leaving it out would change the verdict without saying so."""
    try:
        rows = list(table.rows(read_text(path).text, "err_r"))
        parsed = [(row.line, _numbers(row)) for row in rows]
        table.check_no_totals(rows, [numbers for _, numbers in parsed])
    except ValueError as error:
        raise RealcovError(f"{path}: {error}") from error
    numbers = np.array([row for _, row in parsed]).reshape(-1, len(_NUMBER_COLUMNS))
    covariances_m2 = symmetric(numbers[:, 3:])
    try:
        with np.errstate(over="ignore"):
            residuals = Residuals.of(numbers[:, :3], covariances_m2)
    except np.linalg.LinAlgError as error:
        eigenvalues = np.linalg.eigvalsh(covariances_m2)
        line = parsed[int(np.argmax(eigenvalues[:, 0] <= 1e-15 * eigenvalues[:, -1]))][0]
        raise RealcovError(
            f"{path}: line {line}: the covariance is not positive definite"
        ) from error
    if not (plausible := residuals.squared_distances < _MOST_SIGMAS**2).all():
        line = parsed[int(plausible.argmin())][0]
        raise RealcovError(f"{path}: line {line}: the error is over {_MOST_SIGMAS:g} sigmas")
    return residuals


def _numbers(row: table.Row) -> list[float]:
    for column in _NUMBER_COLUMNS:
        if row.header.count(column) != 1:
            raise ValueError(f"the header needs exactly one column named {column}")
    try:
        cells = dict(row.named_cells())
    except ValueError as error:
        raise ValueError(f"line {row.line}: {error}") from error
    numbers = [table.number(cells[column]) for column in _NUMBER_COLUMNS]
    for column, number in zip(_NUMBER_COLUMNS, numbers, strict=True):
        if math.isnan(number):
            raise ValueError(f"line {row.line}: {column} is {cells[column]!r}, not a number")
    return numbers
