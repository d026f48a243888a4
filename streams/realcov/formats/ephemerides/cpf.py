"""The Consolidated Prediction Format of the International Laser Ranging Service."""

import re

import numpy as np

from realcov.formats import epochs, table
from realcov.formats.ephemerides import remarks, tables
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.tables import Lines, Table
from realcov.formats.object_ids import identify
from realcov.formats.reading import Fault, Reading, at
from realcov.orbit.time_scales import ORIGIN_MJD
from realcov.utc import DAY_S

_START = re.compile(r"(?im)^H1[ \t]+CPF[ \t]")
_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
_INSTANTANEOUS = "0"  # the other directions are light paths to the Moon and beyond
_OTHER_RECORDS = ("H3", "H4", "H5", "H9", "20", "30", "40", "50", "60", "70")
_DAYS = range(41_317, 100_000)  # as modified Julian dates, from 1972


def recognises(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read(text: str, reading: Reading) -> None:
    for lines, written in tables.documents(text, _START):
        with reading.record(f"line {lines[0][0]}", written):
            _read_file(lines, reading)


def _read_file(lines: Lines, reading: Reading) -> None:
    """The points before the stated start only pad interpolation, and are left out."""
    records = {words[0].upper(): (n, words) for n, text in lines if (words := text.split())}
    if "99" not in records:
        raise Fault(lines[-1][0], "the file is cut short before its end record, 99")
    (first_line, first), (line, second) = records["H1"], records.get("H2", (lines[0][0], []))
    if len(second) < 20 or len(first) < 10:
        raise Fault(line, "the H1 or H2 header is missing, or lacks some of its fields")
    if (frame := _FRAMES.get(second[19])) is None:
        raise Fault(line, f"the frame {second[19]:.20} is not 0 (ITRF), 1 (TOD) or 2 (EME2000)")
    comments = [(number, text[2:].strip()) for number, text in lines if text.startswith("00")]
    remarks.check_agreement(comments, frame, "UTC", reading)
    if not (rows := _positions(lines, reading)):
        raise reading.nothing_usable(first_line, "positions")
    numbers, labels, positions_m = zip(*rows, strict=True)
    with at(line):
        stated = [epochs.calendar_label(second[4:10]), epochs.calendar_label(second[10:16])]
        start_s, stop_s = epochs.tai_s(stated, "UTC")
    times_s, usable_s = epochs.tai_s(labels, "UTC"), (start_s, np.inf)
    found = Table(np.array(numbers), times_s, np.array(positions_m), frame, line, None, usable_s)
    # Some providers state the end of the last step, and not its start.
    tables.note_span(found, (start_s, stop_s - np.ptp(times_s[-2:])), line, reading)
    name = " ".join(first[9 if first[2] == "1" else 10 :][:1])
    object_id = identify(reading, line, second[3], name=name)
    add_ephemerides(reading, object_id, name, [found._replace(role="predicted")], Claims(line))


def _positions(lines: Lines, reading: Reading) -> list[tuple[int, epochs.Label, list[float]]]:
    rows = []
    for number, text in lines:
        kind, *fields = text.upper().split()
        if kind in ("H1", "H2", "99", *_OTHER_RECORDS) or kind.startswith("00"):
            continue
        try:
            if kind != "10" or len(fields) != 7:
                raise ValueError("a position record is 10 and seven numbers")
            mjd, seconds, *position_m = table.numbers((*fields[1:3], *fields[4:]))
            if mjd % 1 or int(mjd) not in _DAYS or not 0 <= seconds < DAY_S + 1:
                raise ValueError("its day or its seconds are out of range")
        except ValueError as error:
            reading.unreadable_line(number, text, str(error))
            continue
        if fields[0] != _INSTANTANEOUS:
            raise Fault(number, "it is a light path, not an Earth orbit")
        rows.append((number, epochs.Label((int(mjd) - ORIGIN_MJD) * 1440, seconds), position_m))
    return rows
