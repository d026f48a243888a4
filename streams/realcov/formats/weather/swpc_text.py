"""NOAA SWPC's text forecasts: 3-day, geomagnetic, 27-day and 45-day."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta

from realcov.formats.weather.kp import daily_ap
from realcov.formats.weather.rows import Product, Rows, index, moment_of, month

_ISSUED = re.compile(r":issued:\s*(\d{4})\s+(\w{3})\s+(\d\d?)\s+(\d\d):?(\d\d)\b")
_KP_HEADER = re.compile(r"\s*(?:[a-z]{3}\s+\d\d?\s*){3}")
_KP_ROW = re.compile(r"\s*\d\d-\d\dut\s(.*)")
_STORM_TAG = re.compile(r"\(g\d\)")
_AP_LINE = re.compile(
    r"\s*(observed|estimated|predicted)\s+ap\s+(\d+)\s+([a-z]+)(?:-\S+\s+\S+)?\s+(\S+)\s*"
)
_LONG_RANGE_HEADING = re.compile(r"\s*45-day\s+(ap|f10\.7\s+cm\s+flux)\s+forecast\s*")
_LONG_RANGE_DAY = re.compile(r"(\d\d)([a-z]{3})(\d\d)")


def _read_kp_table(text: str, rows: Rows) -> None:
    issued, days, slots = _issued(text), list[date](), list[list[float]]()
    for _, line in _lines(text):
        if _KP_HEADER.fullmatch(line) and not slots:
            days = [_near(issued, *day) for day in re.findall(r"([a-z]{3})\s+(\d+)", line)]
        elif row := _KP_ROW.fullmatch(line):
            slots.append([index(kp) for kp in _STORM_TAG.sub("", row[1]).split()])
    if not (days and slots) or any(len(slot) != len(days) for slot in slots):
        raise ValueError("its table of Kp by day is missing or ragged")
    for day, kps in zip(days, zip(*slots, strict=True), strict=True):
        rows.predict(issued, day, ap=daily_ap(kps))


def _read_geomagnetic(text: str, rows: Rows) -> None:
    issued = _issued(text)
    for place, line in _lines(text):
        if found := _AP_LINE.fullmatch(line):
            with rows.row(place, line):
                kind, day, name, values = found.groups()
                for later, value in enumerate(values.split("-")):
                    when = _near(issued, name, day) + timedelta(days=later)
                    if kind == "observed":
                        rows.observe(when, ap=index(value))
                    else:
                        rows.predict(issued, when, ap=index(value))


def _read_outlook(text: str, rows: Rows) -> None:
    issued = _issued(text)
    for place, line in _lines(text):
        if line.strip()[:1] not in ("", ":", "#"):
            with rows.row(place, line):
                if len(fields := line.split()) != 6:
                    raise ValueError("a row is a date, the flux, Ap and Kp")
                day = moment_of(fields[0], month(fields[1]), fields[2]).date()
                rows.predict(issued, day, f107_sfu=index(fields[3]), ap=index(fields[4]))


def _read_long_range(text: str, rows: Rows) -> None:
    issued, name = _issued(text), ""
    for place, line in _lines(text):
        fields = line.split()
        if heading := _LONG_RANGE_HEADING.fullmatch(line):
            name = "ap" if heading[1] == "ap" else "f107_sfu"
        elif fields and fields[0].startswith(("forecaster", "99999")):
            name = ""
        elif name:
            with rows.row(place, line):
                if len(fields) % 2:
                    raise ValueError("a row is pairs of a date and a value")
                for day, value in zip(fields[::2], fields[1::2], strict=True):
                    rows.predict(issued, _long_range_day(issued, day), **{name: index(value)})


def _long_range_day(issued: datetime, text: str) -> date:
    if not (found := _LONG_RANGE_DAY.fullmatch(text)):
        raise ValueError(f"{text!r:.20} is not a date such as 29Dec25")
    return _near(issued, found[2], found[1])


def _issued(text: str) -> datetime:
    if not (found := _ISSUED.search(text.lower())):
        raise ValueError("it has no line such as `:Issued: 2026 Jan 20 1230 UTC`")
    year, name, day, hour, minute = found.groups()
    return moment_of(year, month(name), day, hour, minute)


def _near(issued: datetime, name: str, day: str) -> date:
    """Table dates have no year, and may lie across New Year from the issue."""
    years_on = round((issued.month - month(name)) / 12)
    return moment_of(issued.year + years_on, month(name), day).date()


def _lines(text: str) -> Iterator[tuple[str, str]]:
    return ((f"line {number}", line) for number, line in enumerate(text.lower().split("\n"), 1))


def _titled(title: str) -> Callable[[str], bool]:
    pattern = re.compile(rf":product:\s*{title}", re.IGNORECASE)
    return lambda text: bool(pattern.search(text[:500]))


PRODUCTS = (
    Product("swpc-3-day", _titled(r"3-day\s+forecast"), _read_kp_table),
    Product("swpc-geomagnetic", _titled(r"geomagnetic\s+forecast"), _read_geomagnetic),
    Product("swpc-27-day", _titled("27-day"), _read_outlook),
    Product("swpc-45-day", _titled(r"45[\s-]+day"), _read_long_range),
)
