"""CelesTrak's space weather: its CSV and text forms, and an archive of its forecasts as issued."""

import re
from datetime import date

from realcov.formats import table
from realcov.formats.weather.rows import Product, Rows, end_of, index, moment, moment_of, month

_UPDATED = re.compile(
    r"^\s*UPDATED\s+(\d{4})\s+(\w{3})\s+(\d+)\s+(\d+):(\d+):(\d+)", re.IGNORECASE | re.MULTILINE
)
# Counted from the left and from the right, since predicted rows leave a field between them blank.
_AP_FIELD, _OBSERVED_FLUX_FIELD, _FIELD_COUNTS = 22, -3, (32, 33)


def _read_csv(text: str, rows: Rows) -> None:
    issued = None
    for row in table.rows(text, "f10.7_obs"):
        with rows.row(f"line {row.line}", row.text):
            cells = dict(row.named_cells())
            day = moment(_cell(cells, "date")).date()
            match kind := _cell(cells, "f10.7_data_type").upper():
                case "OBS" | "INT":
                    rows.observe(day, **_indices(cells, "f10.7_obs", "ap_avg"))
                case "PRM" if day.day == 1 and not _cell(cells, "ap_avg"):
                    rows.monthly_lines.append(row.line)
                case "PRD" | "PRM":  # CelesTrak has labelled daily rows as monthly
                    issued = issued or rows.undated(end_of(day))
                    rows.predict(issued, day, **_indices(cells, "f10.7_obs", "ap_avg"))
                case _:
                    raise ValueError(f"the data type {kind!r:.20} is not OBS, INT, PRD or PRM")


def _read_text(text: str, rows: Rows) -> None:
    section, issued = "", None
    if updated := _UPDATED.search(text):
        year, name, *rest = updated.groups()
        issued = moment_of(year, month(name), *rest)
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.upper().split()
        if not fields or fields[0].startswith("#"):
            continue
        if fields[0] in ("BEGIN", "END"):
            section = fields[-1] if fields[0] == "BEGIN" else ""
        elif section in ("OBSERVED", "DAILY_PREDICTED") or (section and _is_daily(fields)):
            with rows.row(f"line {number}", line):
                when, indices = _text_row(fields)
                if section == "OBSERVED":
                    rows.observe(when, **indices)
                else:
                    issued = issued or rows.undated(end_of(when))
                    rows.predict(issued, when, **indices)
        elif section:
            rows.monthly_lines.append(number)


def _text_row(fields: list[str]) -> tuple[date, dict[str, float]]:
    if len(fields) not in _FIELD_COUNTS:
        raise ValueError(f"it has {len(fields)} fields, where a day has 32 or 33")
    flux, ap = index(fields[_OBSERVED_FLUX_FIELD]), index(fields[_AP_FIELD])
    return moment_of(*fields[:3]).date(), {"f107_sfu": flux, "ap": ap}


def _read_archive(text: str, rows: Rows) -> None:
    for row in table.rows(text, "target_date"):
        with rows.row(f"line {row.line}", row.text):
            cells = dict(row.named_cells())
            issued, day = moment(_cell(cells, "issued_utc")), moment(cells["target_date"]).date()
            rows.predict(issued, day, **_indices(cells, "f107_obs", "ap_avg"))


def _read_archive_index(text: str, rows: Rows) -> None:
    seen = set()
    for row in table.rows(text, "last_observed_date"):
        with rows.row(f"line {row.line}", row.text):
            cells = dict(row.named_cells())
            # A later issue may revise the day, and the first is what was known at its end.
            if (day := moment(cells["last_observed_date"]).date()) not in seen:
                rows.observe(day, **_indices(cells, "last_f107_obs", "last_ap_avg"))
                seen.add(day)


def _indices(cells: dict[str, str], flux: str, ap: str) -> dict[str, float]:
    given = {"f107_sfu": _cell(cells, flux), "ap": _cell(cells, ap)}
    return {name: index(cell) for name, cell in given.items() if cell}


def _cell(cells: dict[str, str], column: str) -> str:
    if column not in cells:
        raise ValueError(f"the header has no column {column.upper()}")
    return cells[column]


def _is_daily(fields: list[str]) -> bool:
    """A monthly row has no Kp or Ap, whatever section it stands in."""
    return len(fields) in _FIELD_COUNTS


PRODUCTS = (
    Product("celestrak-csv", lambda text: table.has_column(text, "f10.7_obs"), _read_csv),
    Product("celestrak-text", lambda text: "cssispaceweather" in text[:500].lower(), _read_text),
    Product("celestrak-archive", lambda text: table.has_column(text, "target_date"), _read_archive),
    Product(
        "celestrak-archive-index",
        lambda text: table.has_column(text, "last_observed_date"),
        _read_archive_index,
    ),
)
