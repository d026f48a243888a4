"""The samples CSV: one row for each prediction and reference epoch."""

import csv
import math
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from realcov.arrays import symmetric, upper_triangle
from realcov.errors import RealcovError
from realcov.formats import table
from realcov.formats.text import read_text
from realcov.messages.tail import Tail
from realcov.orbit.prediction import Residual
from realcov.realism.residuals import Residuals
from realcov.realism.tail import NORMAL, Mixture, mixture_at
from realcov.utc import DAY_S, iso

_MOST_SIGMAS = 1e30  # whose moments still fit a float
_NUMBER_COLUMNS = (
    *("err_r", "err_i", "err_c"),
    *("cov_rr", "cov_ri", "cov_rc", "cov_ii", "cov_ic", "cov_cc"),
)
_TAIL_COLUMNS = ("distance_99", "distance_999")


class Sample(NamedTuple):
    """One covariance, as it was issued, beside the error that a later reference showed."""

    object_id: str
    issue_epoch: datetime
    truth_epoch: datetime
    residual: Residual
    tail: Mixture  # as the message gives it for this age


def tail_at(tail: Tail | None, age_s: float) -> Mixture:
    """What a message claims at an age. One without a tail claims that its errors are normal."""
    return mixture_at(tail, age_s / DAY_S) if tail else NORMAL


def write_samples(samples: Iterable[Sample], file: TextIO) -> int:
    """Write the rows, and count them."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(("object_id", "issue_epoch", "truth_epoch", *_NUMBER_COLUMNS, *_TAIL_COLUMNS))
    count = 0
    for object_id, issue_epoch, truth_epoch, (error_m, covariance_m2), tail in samples:
        numbers = error_m.tolist() + upper_triangle(covariance_m2).tolist()
        numbers += tail.distance_99, tail.distance_999
        writer.writerow((object_id, iso(issue_epoch), iso(truth_epoch), *numbers))
        count += 1
    return count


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
