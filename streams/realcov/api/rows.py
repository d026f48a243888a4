"""Results as flat rows, which `pandas.DataFrame` and `csv.DictWriter` both take."""

from collections.abc import Sequence
from datetime import datetime

from msgspec import Struct

Row = dict[str, object]

_ENDS_SHOWN = 4


def flattened(message: Struct, prefix: str = "") -> Row:
    """A message's single values. Nested names are joined by dots, and lists are left out."""
    row: Row = {}
    for name in message.__struct_fields__:
        value = getattr(message, name)
        if isinstance(value, Struct):
            row |= flattened(value, f"{prefix}{name}.")
        elif not isinstance(value, tuple | bytes):
            row[prefix + name] = value
    return row


def as_text(rows: Sequence[Row]) -> str:
    """Rows as aligned columns. Of many, only the first and last few are shown."""
    if not rows:
        return ""
    cut = len(rows) > 2 * _ENDS_SHOWN + 1
    shown = [*rows[:_ENDS_SHOWN], *rows[-_ENDS_SHOWN:]] if cut else rows
    cells = [list(rows[0]), *([_cell(value) for value in row.values()] for row in shown)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, line, widths)) for line in cells]
    if cut:
        lines.insert(1 + _ENDS_SHOWN, "...")
    return "\n".join(lines)


def _cell(value: object) -> str:
    match value:
        case None:
            return "-"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M}"
        case float():
            return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)
