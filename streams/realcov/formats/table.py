"""Delimited text with a header row, as programs and spreadsheets save it."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_LINES = 20  # a title or comments may come first
_FEWEST_TO_SUM = 3
_TOTAL = re.compile(r"(?i)(sub-?)?totals?|sum|mean|average|avg|median|rms")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Row(NamedTuple):
    line: int
    text: str
    header: list[str]
    cells: list[str]

    def named_cells(self) -> list[tuple[str, str]]:
        """Raises `ValueError` if the row does not line up with the header."""
        if len(self.cells) < len(self.header) or any(self.cells[len(self.header) :]):
            raise ValueError(f"{len(self.cells)} cells under a header of {len(self.header)}")
        return list(zip(self.header, self.cells, strict=False))


def has_column(text: str, column: str) -> bool:
    return _find_header(text, column) is not None


def rows(text: str, column: str) -> Iterator[Row]:
    """The rows under the header that has `column`. Names are in lower case; blank rows are left."""
    found = _find_header(text, column)
    if found is None:
        raise ValueError(f"no header row with a column named {column}")
    skipped, delimiter = found
    lines = text.split("\n")[skipped:]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        header = _names(next(reader))
        start = reader.line_num
        for cells in reader:
            written, start = lines[start : reader.line_num], reader.line_num
            if any(cell.strip() for cell in cells) and _names(cells) != header:
                line = skipped + start - len(written) + 1
                yield Row(line, "\n".join(written), header, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise ValueError(f"line {skipped + reader.line_num}: {error}") from error


def check_no_totals(found: Sequence[Row], values: Sequence[Sequence[float]]) -> None:
    """Raises `ValueError` at a row that a spreadsheet added to sum or average the others.

    Such a row has a label that says so, or is first or last with the others' sum or mean.
    """
    for row in found:
        if _TOTAL.search(row.text) and (label := next(filter(_is_total, row.cells), None)):
            raise ValueError(f"line {row.line} is a row of totals, {label!r:.40}; remove it")
    sums = [sum(column) for column in zip(*values, strict=True)]
    for index in (0, -1) if len(found) > _FEWEST_TO_SUM else ():
        # A total of the others is half the sum of all, and their mean is the mean of all.
        for share in (2, len(found)):
            pairs = zip(sums, values[index], strict=True)
            is_summary = all(math.isclose(total / share, own, rel_tol=1e-3) for total, own in pairs)
            if is_summary and values[index] != values[1]:
                cause = "is the total or the mean of the other rows; remove it"
                raise ValueError(f"line {found[index].line} {cause}")


def number(text: str) -> float:
    """The value of a finite decimal number, or NaN for any other text."""
    value = float(text) if _NUMBER.fullmatch(text.strip()) else math.nan
    return value if math.isfinite(value) else math.nan


def numbers(texts: Sequence[str]) -> list[float]:
    """Raises `ValueError` unless each is a finite number. Fortran's 1.5D3 is one."""
    try:
        if math.isfinite(sum(values := list(map(float, texts)))) and "_" not in "".join(texts):
            return values
    except ValueError:
        pass
    values = [number(text.upper().replace("D", "E")) for text in texts]
    for text, value in zip(texts, values, strict=True):
        if math.isnan(value):
            raise ValueError(f"{text.strip()!r:.40} is not a number")
    return values


def number_rows(lines: Sequence[str], count: int) -> Floats:
    """The same for lines of so many numbers each, all at once. Any other line gives NaN."""
    with suppress(ValueError):
        rows = np.loadtxt(lines, comments=None, ndmin=2) if lines else np.empty((0, count))
        if rows.shape == (len(lines), count) and np.isfinite(rows).all():
            return rows
    rows = np.full((len(lines), count), math.nan)
    for row, words in zip(rows, map(str.split, lines), strict=True):
        with suppress(ValueError):
            row[:] = numbers(words) if len(words) == count else math.nan
    return rows


def _is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell.rstrip(":").rpartition(" ")[2]) is not None


def _names(cells: list[str]) -> list[str]:
    names = [cell.strip(' \t"').lower() for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names


def _find_header(text: str, column: str) -> tuple[int, str] | None:
    for index, line in enumerate(text.split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]):
        delimiter = max(_DELIMITERS, key=line.count)
        if delimiter in line and column in _names(line.split(delimiter)):
            return index, delimiter
    return None
