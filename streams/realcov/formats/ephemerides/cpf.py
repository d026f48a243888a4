"""The Consolidated Prediction Format of the International Laser Ranging Service."""

import re
from itertools import compress

import numpy as np

from realcov.arrays import Floats, Integers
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
_POSITION_FIELDS = 8
_INSTANTANEOUS = 0  # the other directions are light paths to the Moon and beyond
_OTHER_RECORD = re.compile(r"\s*(?:00|(?:[Hh][1-59]|[2-7]0|99)(?!\S))")  # than a position
_FIRST_MJD, _LAST_MJD = 41_317, 99_999  # from 1972


def recognises(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read(text: str, reading: Reading) -> None:
    for lines, written in tables.documents(text, _START):
        with reading.record(f"line {lines[0][0]}", written):
            _read_file(lines, reading)


def _read_file(lines: Lines, reading: Reading) -> None:
    """The points before the stated start only pad interpolation, and are left out."""
    others = {number: text for number, text in lines if _OTHER_RECORD.match(text)}
    records = {
        words[0].upper(): (n, words) for n, text in others.items() if (words := text.split())
    }
    if "99" not in records:
        raise Fault(lines[-1][0], "the file is cut short before its end record, 99")
    (first_line, first), (line, second) = records["H1"], records.get("H2", (lines[0][0], []))
    if len(second) < 20 or len(first) < 10:
        raise Fault(line, "the H1 or H2 header is missing, or lacks some of its fields")
    if (frame := _FRAMES.get(second[19])) is None:
        raise Fault(line, f"the frame {second[19]:.20} is not 0 (ITRF), 1 (TOD) or 2 (EME2000)")
    comments = [
        (number, text[2:].strip()) for number, text in others.items() if text.startswith("00")
    ]
    remarks.check_agreement(comments, frame, "UTC", reading)
    numbers, times_s, positions_m = _positions([x for x in lines if x[0] not in others], reading)
    if not len(numbers):
        raise reading.nothing_usable(first_line, "positions")
    with at(line):
        stated = [epochs.calendar_label(second[4:10]), epochs.calendar_label(second[10:16])]
        start_s, stop_s = epochs.tai_s(stated, "UTC")
    found = Table(numbers, times_s, positions_m, frame, line, None, (start_s, np.inf))
    # Some providers state the end of the last step, and not its start.
    tables.note_span(found, (start_s, stop_s - np.ptp(times_s[-2:])), line, reading)
    name = " ".join(first[9 if first[2] == "1" else 10 :][:1])
    object_id = identify(reading, line, second[3], name=name)
    add_ephemerides(reading, object_id, name, [found._replace(role="predicted")], Claims(line))


def _positions(lines: Lines, reading: Reading) -> tuple[Integers, Floats, Floats]:
    """The line, the time and the position of each record that can be read."""
    rows = table.number_rows([text for _, text in lines], _POSITION_FIELDS)
    kind, direction, mjd, seconds = rows[:, :4].T
    usable = (kind == 10) & (mjd % 1 == 0) & (mjd >= _FIRST_MJD) & (mjd <= _LAST_MJD)
    usable &= (seconds >= 0) & (seconds < DAY_S + 1)
    numbers = np.array([number for number, _ in lines], np.intp)
    if (is_light_path := usable & (direction != _INSTANTANEOUS)).any():
        raise Fault(numbers[is_light_path.argmax()], "it is a light path, not an Earth orbit")
    for number, text in compress(lines, (~usable).tolist()):
        reading.unreadable_line(number, text, _what_is_wrong(text.split()))
    labels = np.column_stack(((mjd[usable] - ORIGIN_MJD) * 1440, seconds[usable]))
    return numbers[usable], epochs.tai_s(labels, "UTC"), rows[usable, 5:]


def _what_is_wrong(words: list[str]) -> str:
    if words[0] != "10" or len(words) != _POSITION_FIELDS:
        return "a position record is 10 and seven numbers"
    try:
        table.numbers(words)
    except ValueError as error:
        return str(error)
    return "its day or its seconds are out of range"
