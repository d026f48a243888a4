"""STK ephemeris files (`.e`), which ODTK, GMAT and FreeFlyer also write, with their covariance."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from realcov.arrays import Floats
from realcov.formats import frames, table
from realcov.formats.ccsds import Block, Entry
from realcov.formats.ephemerides import headers, remarks, stk_times, tables
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.stk_times import Clock
from realcov.formats.ephemerides.tables import Covariances, Lines, Table
from realcov.formats.object_ids import identify
from realcov.formats.reading import Fault, Reading, at

_START = re.compile(r"(?im)^[ \t]*stk\.v\.\d")
_BEGIN = re.compile(r"(?im)^[ \t]*BEGIN[ \t]+Ephemeris[ \t]*$")
_STATES = {"EPHEMERISTIMEPOS": 3, "EPHEMERISTIMEPOSVEL": 6, "EPHEMERISTIMEPOSVELACC": 9}
_COVARIANCES = {"COVARIANCETIMEPOSVEL": 21, "COVARIANCETIMEPOS": 6}
_LIST = re.compile(r"EPHEMERIS\w*TIME\w+|COVARIANCETIME\w+|STATEERRORTRANSITION|\w+TIMES")
_METRES = {"METERS": 1.0, "M": 1.0, "KILOMETERS": 1e3, "KM": 1e3, "FEET": 0.3048, "FT": 0.3048}
_METRES |= {"NAUTICALMILES": 1852.0, "NM": 1852.0, "STATUTEMILES": 1609.344, "MI": 1609.344}
_USED = {
    *("NUMBEROFEPHEMERISPOINTS", "SCENARIOEPOCH", "CENTRALBODY", "DISTANCEUNIT", "TIMEFORMAT"),
    *("TIMESCALE", "COORDINATESYSTEM", "COORDINATESYSTEMEPOCH", "COVARIANCEFORMAT"),
    *("COVARIANCECOORDINATESYSTEM", "COVARIANCECOORDINATESYSTEMEPOCH"),
    "COVARIANCEINCLUDEANGLEVELINVELCOVXFM",
}
_UNUSED = {
    *("INTERPOLATIONMETHOD", "INTERPOLATIONORDER", "INTERPOLATIONSAMPLESM1", "BLOCKINGFACTOR"),
    *("COVARIANCEINTERPOLATIONMETHOD", "NUMBEROFCOVARIANCEPOINTS", "MESSAGELEVEL", "SMOOTHDATA"),
    *("COMPUTEVELOCITY", "TRENDINGCONTROLSTEP", "STATEERRORTRANSITIONREFERENCEEPOCH"),
    "COVARIANCEPROJREFCOORDINATESYSTEM",
}
_SAID_NAME = re.compile(r"(?i)(?:satellite|object|spacecraft)(?:[ _]?name)?\s*[:=]\s*(.+)")
_SAID_CREATION = re.compile(r"(?i)(?:creation date|created(?: on)?)\s*[:=]\s*(.+)")


@dataclass
class _File:
    header: Block
    lists: dict[str, tuple[int, list[tuple[int, str]]]] = field(default_factory=dict)
    is_ended: bool = False


def recognises(text: str) -> bool:
    return bool(_START.search(text[:10_000]) and _BEGIN.search(text))


def read(text: str, reading: Reading) -> None:
    for lines, written in tables.documents(text, _START):
        with reading.record(f"line {lines[0][0]}", written):
            _read_file(_parsed(lines), reading)


def _parsed(lines: Lines) -> _File:
    """The keywords, and the lines of each list of times, states or covariances."""
    file, rows = _File(Block(lines[0][0])), None
    for number, written in lines:
        first, rest = (*written.split(None, 1), "")[:2]
        key = rest.strip().upper() if first.upper() == "BEGIN" else first.upper()
        if first.startswith("#"):
            file.header.add(Entry(number, "COMMENT", written.strip("# \t")))
        elif key == "END":
            file.is_ended, rows = file.is_ended or rest.strip().upper() == "EPHEMERIS", None
        elif _LIST.fullmatch(key):
            rows = file.lists.setdefault(key, (number, []))[1]
        elif rows is not None and key not in _USED | _UNUSED:
            rows.append((number, written))
        elif first.upper() != "BEGIN":
            file.header.add(Entry(number, key, rest.strip().strip('"')))
    if not file.is_ended:
        raise Fault(lines[-1][0], "the file is cut short: END Ephemeris is missing")
    return file


def _read_file(file: _File, reading: Reading) -> None:
    header, comments = file.header, headers.comments(file.header)
    header.check_keywords(_USED, _UNUSED, reading)
    with at(header.line_of("CENTRALBODY")):
        frames.check_centre(header.get("CENTRALBODY", "Earth"))
    clock = Clock(header)
    found = _table(file, clock, reading)
    remarks.check_agreement(comments, found.frame, clock.system, reading)
    found = found._replace(covariances=_covariances(file, found, clock, reading))
    name, created_s = _said(_SAID_NAME, header), None
    with suppress(ValueError):
        created_s = stk_times.date_s(_said(_SAID_CREATION, header))
    object_id = identify(reading, header.line, remarks.object_id_in(comments), name=name)
    claims = Claims(
        header.line, created_s, headers.roles(header), remarks.boundary_s(comments, "UTC")
    )
    add_ephemerides(reading, object_id, name, [found], claims)


def _said(pattern: re.Pattern[str], header: Block) -> str:
    found = (pattern.search(comment.value[:200]) for comment in header.comments)
    return next((match[1] for match in found if match), "")


def _table(file: _File, clock: Clock, reading: Reading) -> Table:
    header = file.header
    if not (kinds := [key for key in file.lists if key.startswith("EPHEMERIS")]):
        raise Fault(header.line, "it has no list of states, such as EphemerisTimePosVel")
    line, rows = file.lists[kinds[0]]
    if len(kinds) > 1 or kinds[0] not in _STATES:
        cause = f"{' with '.join(kinds):.80} is not read; write it as EphemerisTimePosVel"
        raise Fault(line, cause)
    lines, times_s, values = clock.rows(_counted(rows, header, reading), _STATES[kinds[0]], reading)
    if not lines:
        raise reading.nothing_usable(line, "states")
    if "COORDINATESYSTEM" not in header:
        reading.note("no CoordinateSystem is given, so it is Fixed, as in STK", line)
    frame = _frame(header.get("COORDINATESYSTEM", "Fixed"))
    return Table(
        np.array(lines),
        times_s,
        values[:, :6] * _metres(header),
        frame,
        header.line_of("COORDINATESYSTEM"),
        _frame_epoch_s(header, "COORDINATESYSTEMEPOCH", frame),
        breaks_s=_breaks_s(file, times_s, clock, reading),
    )


def _counted(rows: Lines, header: Block, reading: Reading) -> Lines:
    """STK reads no more than the stated number of points."""
    stated, line = header.get("NUMBEROFEPHEMERISPOINTS"), header.line_of("NUMBEROFEPHEMERISPOINTS")
    if math.isnan(count := table.number(stated)) or count <= 0:
        return rows
    if count > len(rows):
        reading.note(f"NumberOfEphemerisPoints is {stated}, but it lists {len(rows):,}", line)
    beyond = [number for number, _ in rows[int(count) :]]
    reading.count("a state beyond NumberOfEphemerisPoints is left out, as in STK", beyond)
    return rows[: int(count)]


def _breaks_s(file: _File, times_s: Floats, clock: Clock, reading: Reading) -> list[float]:
    _, rows = file.lists.get("SEGMENTBOUNDARYTIMES", (0, []))
    listed_s = clock.rows(rows, 0, reading)[1]
    return list(tables.snapped(listed_s, times_s))


def _covariances(file: _File, found: Table, clock: Clock, reading: Reading) -> Covariances | None:
    header = file.header
    if (kind := next((key for key in _COVARIANCES if key in file.lists), None)) is None:
        return None
    layout = header.get("COVARIANCEFORMAT", "LowerTriangular").upper()
    if layout not in ("LOWERTRIANGULAR", "LT", "UPPERTRIANGULAR", "UT"):
        cause = f"CovarianceFormat {layout:.40} is neither LowerTriangular nor UpperTriangular"
        raise Fault(header.line_of("COVARIANCEFORMAT"), cause)
    rows = clock.unwrapped(file.lists[kind][1], _COVARIANCES[kind])
    lines, times_s, values = clock.rows(rows, _COVARIANCES[kind], reading)
    matrices = tables.from_triangles(values, layout[0] == "L") * _metres(header) ** 2
    frame, frame_epoch_s = found.frame, found.frame_epoch_s
    if "COVARIANCECOORDINATESYSTEM" in header:
        frame = _frame(header.get("COVARIANCECOORDINATESYSTEM"))
        frame_epoch_s = _frame_epoch_s(header, "COVARIANCECOORDINATESYSTEMEPOCH", frame)
    is_turning = header.get("COVARIANCEINCLUDEANGLEVELINVELCOVXFM").upper() in ("YES", "TRUE", "ON")
    if is_turning and frames.local_axes(frame):
        frame += "_ROTATING"
    return Covariances.in_frame(frame, lines, times_s, matrices, frame_epoch_s)


def _frame(written: str) -> str:
    """For Earth, STK's `Inertial` is the ICRF."""
    return "ICRF" if written.upper() == "INERTIAL" else written


def _frame_epoch_s(header: Block, key: str, frame: str) -> float | None:
    """STK ignores the epoch of a frame of date."""
    if key not in header or frames.known(frame) or not frames.depends_on_epoch(frame):
        return None
    with at(header.line_of(key)):
        return stk_times.date_s(header.get(key))


def _metres(header: Block) -> float:
    unit = header.get("DISTANCEUNIT", "Meters")
    if (metres := _METRES.get(unit.upper()) or _METRES.get(f"{unit.upper()}S")) is None:
        cause = f"the DistanceUnit {unit:.40} is not read; use Meters or Kilometers"
        raise Fault(header.line_of("DISTANCEUNIT"), cause)
    return metres
