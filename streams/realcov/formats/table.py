"""Delimited text with a header row, as programs and spreadsheets save it."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_DELIMITERS = ",;\t|"
_HEADER_SEARCH_LINES = 20  # a title or comments may come first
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


def number(text: str) -> float:
    """The value of a finite decimal number, or NaN for any other text."""
    value = float(text) if _NUMBER.fullmatch(text.strip()) else math.nan
    return value if math.isfinite(value) else math.nan


def numbers(texts: Iterable[str]) -> list[float]:
    """Raises `ValueError` unless each is a finite number."""
    values = list(map(float, texts))
    if not math.isfinite(sum(values)):
        raise ValueError("a value is not a finite number")
    return values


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
