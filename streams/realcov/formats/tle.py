"""Two- and three-line element sets.

The `sgp4` package's own parser is not used: it reads a damaged field as a number without a word.
"""

import calendar
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import partial

from realcov.formats.records import Fields, Record, check_ephemeris_type
from realcov.messages.identity import catalogue_number

_LINE_LENGTH = 69
_FIRST_POINTS, _SECOND_POINTS = (23, 34), (11, 20, 37, 46, 54)  # the columns of decimal points
_CHECKSUM_VALUES = bytes(int(c) if c in "123456789" else c == "-" for c in map(chr, range(256)))
_DATA_LINE = re.compile(r"[12]\s+[0-9A-Za-z]{1,5}[A-Za-z]?\s.*\d\.\d{3}|[12] [0-9A-Z]\d{4}[UCS]?\b")
_FIRST_LINE = re.compile(r"^[ \t]*1[ \t]+\w{1,6}[ \t].{0,20}\d\.\d{4}", re.MULTILINE)
_EPOCH = re.compile(r"(\d\d)([ \d]{2}\d\.\d+)")
_DECIMAL = re.compile(r"[+-]?\d*\.\d+")
_EXPONENTIAL = re.compile(r"([+-]?) *(\d{1,5})(?:([+ -]\d\d?))?")


def recognises(text: str) -> bool:
    return _FIRST_LINE.search(text) is not None


def records(text: str, checksums: bool = True) -> Iterator[Record]:
    """Any other line is a name if a set follows it directly, and is otherwise passed over."""
    lines = [line.strip() for line in text.split("\n")]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line]
    name, index = "", 0
    while index < len(numbered):
        number, line = numbered[index]
        index += 1
        if not _DATA_LINE.match(line):
            name = "" if line.startswith("#") else line.removeprefix("0 ").strip()
            continue
        group = [line]
        following = numbered[index][1] if index < len(numbered) else ""
        if line[0] == "1" and following[:1] == "2" and _DATA_LINE.match(following):
            group.append(following)
            index += 1
        yield Record(f"line {number}", "\n".join(group), partial(_parse, name, group, checksums))
        name = ""


def _parse(name: str, lines: list[str], checksums: bool) -> Fields:
    if len(lines) == 1:
        missing = 2 if lines[0][0] == "1" else 1
        raise ValueError(f"line {missing} of the element set is missing")
    first, second = _first_fields(lines[0]), _second_fields(lines[1])
    if checksums:
        _check_sum(lines[0], _FIRST_POINTS)
        _check_sum(lines[1], _SECOND_POINTS)
    number, epoch, bstar, ephemeris_type = first
    second_number, inclination, node, eccentricity, perigee, anomaly, motion = second
    object_id = catalogue_number(number)
    if catalogue_number(second_number) != object_id:
        raise ValueError(f"the two lines are of different objects, {number} and {second_number}")
    check_ephemeris_type(ephemeris_type.strip())
    if len(eccentricity) != 7:
        raise ValueError(f"the eccentricity {eccentricity!r} does not have seven digits")
    return Fields(
        object_id,
        name,
        {
            "epoch": _epoch(epoch),
            "mean_motion_rev_per_day": _decimal(motion, "mean motion"),
            "eccentricity": _decimal("." + eccentricity.replace(" ", "0"), "eccentricity"),
            "inclination_deg": _decimal(inclination, "inclination"),
            "right_ascension_deg": _decimal(node, "right ascension"),
            "argument_of_perigee_deg": _decimal(perigee, "argument of perigee"),
            "mean_anomaly_deg": _decimal(anomaly, "mean anomaly"),
            "bstar_per_earth_radius": _bstar(bstar),
        },
        lines[0][9:17].strip(),
    )


def _first_fields(line: str) -> tuple[str, ...]:
    if _in_columns(line, _FIRST_POINTS):
        return line[2:7], line[18:32], line[53:61], line[62]
    words = _words(line, counts=(8, 9))  # the designator may be blank
    return words[1].rstrip("UCSucs"), words[-6], words[-3], words[-2]


def _second_fields(line: str) -> tuple[str, ...]:
    if _in_columns(line, _SECOND_POINTS):
        return (
            line[2:7],
            line[8:16],
            line[17:25],
            line[26:33],
            line[34:42],
            line[43:51],
            line[52:63],
        )
    words = _words(line, counts=(8, 9))  # the revolution number may touch the mean motion
    return (*words[1:7], words[7][: words[7].find(".") + 9])


def _in_columns(line: str, points: tuple[int, ...]) -> bool:
    if "\t" in line or {line[column : column + 1] for column in points} != {"."}:
        return False
    if len(line) < _LINE_LENGTH or line[_LINE_LENGTH : _LINE_LENGTH + 1].isdigit():
        raise ValueError(f"line {line[0]} has {len(line)} characters, not {_LINE_LENGTH}")
    return True


def _words(line: str, counts: tuple[int, ...]) -> list[str]:
    """The fields of a line whose columns were lost to tabs or to a web page."""
    words = line.split()
    if len(words) not in counts:
        raise ValueError(f"line {line[0]} does not have the columns of an element set")
    return words


def _check_sum(written: str, points: tuple[int, ...]) -> None:
    line = written[:_LINE_LENGTH] if _in_columns(written, points) else written
    body = line[:-1]
    total = sum(body.encode(errors="replace").translate(_CHECKSUM_VALUES))
    if str(total % 10) != line[-1]:
        raise ValueError(f"line {line[0]} has checksum {line[-1]}, but sums to {total % 10}")


def _decimal(text: str, field: str) -> float:
    if not _DECIMAL.fullmatch(text.strip()):
        raise ValueError(f"the {field} {text!r} is not a number")
    return float(text.strip())


def _bstar(text: str) -> float:
    if not text.strip():
        return 0.0
    match = _EXPONENTIAL.fullmatch(text.strip())
    if not match:
        raise ValueError(f"B* {text!r} is not a number")
    sign, digits, exponent = match.groups()
    return float(f"{sign}0.{digits:0>5}e{(exponent or '0').strip()}")


def _epoch(text: str) -> datetime:
    match = _EPOCH.fullmatch(text.rstrip())
    if not match:
        raise ValueError(f"the epoch {text!r} is not a year and a day")
    year = 1957 + (int(match[1]) - 57) % 100
    day = Decimal(match[2].replace(" ", "0"))
    if not 0 <= day < 367 + calendar.isleap(year):
        raise ValueError(f"the epoch {text!r} has no such day of the year")
    since_new_year = timedelta(microseconds=round((day - 1) * 86_400_000_000))
    return datetime(year, 1, 1, tzinfo=UTC) + since_new_year
