"""Times, numbers and text, as every exported file writes them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from realcov.arrays import Floats
from realcov.orbit.time_scales import utc_labels

_MAX_TEXT = 200  # which keeps a line within the standard's 254 characters
_NUMBER = "%.15e"  # 16 significant digits are the most that CCSDS allows
_TRIANGLE = "\n".join(" ".join([_NUMBER] * row) for row in range(1, 7))


def utc_stamps(tai_s: Floats) -> list[str]:
    """Write times in ISO 8601, to the microsecond. A leap second is the 60th of its minute."""
    labels = utc_labels(tai_s)
    stamps: list[str] = np.datetime_as_string(labels).tolist()
    for row in np.flatnonzero(labels == utc_labels(tai_s + 1)):
        before = str(labels[row] - np.timedelta64(1, "s"))
        stamps[row] = f"{before[:17]}60{before[19:]}"
    return stamps


def number(value: float) -> str:
    return _NUMBER % value


def numbers(values: Sequence[float]) -> str:
    """Write numbers on one line."""
    return " ".join([_NUMBER] * len(values)) % tuple(values)


def triangle_lines(triangle: Sequence[float]) -> str:
    """Write the 21 numbers of a lower triangle, with a line for each of its rows."""
    return _TRIANGLE % tuple(triangle)


def lower_triangles_km(covariances_si: Floats) -> list[list[float]]:
    """Give the 21 numbers of each 6x6 covariance, row by row, in km and km/s."""
    rows, columns = np.tril_indices(6)
    triangles: list[list[float]] = (covariances_si[:, rows, columns] / 1e6).tolist()
    return triangles


def plain(text: str) -> str:
    """Reduce text to one line of printable ASCII, so that a name cannot become a keyword."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]+", " ", "".join(letters)).strip()[:_MAX_TEXT]


def keyword_lines(values: Mapping[str, object]) -> Iterator[str]:
    """Write each keyword and its value as a line of KVN."""
    return (f"{key:<20} = {value}" for key, value in values.items())


def comment_lines(comments: Iterable[str]) -> Iterator[str]:
    """Write each comment as a line of KVN."""
    return (f"COMMENT {plain(comment)}" for comment in comments)
