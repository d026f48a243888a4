"""SP3 precise orbits, versions a to d. Each satellite goes by its SP3 id, such as `L47`."""

import re
from collections import defaultdict
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np

from realcov.arrays import Floats
from realcov.formats import epochs, frames, table
from realcov.formats.ephemerides import remarks
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.tables import Lines, Table, documents
from realcov.formats.object_ids import plain_id
from realcov.formats.reading import Fault, Reading, at
from realcov.messages.ephemeris import Role

_START = re.compile(r"(?im)^[ \t]*#[a-d ][PV ]\d{4} ")
_COLUMNS = (slice(4, 18), slice(18, 32), slice(32, 46))
_MANOEUVRE_COLUMN, _PREDICTION_COLUMN = 78, 79
_NO_VALUE = "999999.999"  # as are three zeros
_ORBIT_TYPES: dict[str, Role] = {"FIT": "definitive", "HLM": "definitive"}
_ORBIT_TYPES |= dict.fromkeys(("EXT", "BCT", "PRD", "PRE"), "predicted")

# The columns of a satellite's rows.
_LINE, _EPOCH, _POSITION_KM, _VELOCITY, _BURNT, _PREDICTED = 0, 1, slice(2, 5), slice(5, 8), 8, 9


@dataclass
class _Records:
    labels: list[epochs.Label] = field(default_factory=list)
    satellites: dict[str, list[list[float]]] = field(default_factory=lambda: defaultdict(list))
    epochs_listed: int = 0
    is_dated: bool = False


def recognises(text: str) -> bool:
    return _START.match(text[:1000].lstrip()) is not None


def read(text: str, reading: Reading) -> None:
    for lines, written in documents(text, _START):
        with reading.record(f"line {lines[0][0]}", written):
            _read_file(lines, reading)


def _read_file(lines: Lines, reading: Reading) -> None:
    line, header = lines[0][0], lines[0][1].strip().upper()
    comments = [(n, text.lstrip("%/* ")) for n, text in lines if text.startswith(("/*", "%/*"))]
    frame, system = _frame(line, header, comments, reading), _time_system(lines, comments)
    remarks.check_agreement(comments, frame, system, reading)
    records = _records(lines, reading)
    _check_count(lines, header, records.epochs_listed, reading)
    with at(line):
        times_s = epochs.tai_s(records.labels, system)
    is_flagged = any(row[_PREDICTED] for rows in records.satellites.values() for row in rows)
    named = [_ORBIT_TYPES[word] for word in header[46:].split() if word in _ORBIT_TYPES]
    said = [role for _, text in comments for role in remarks.roles_in(text)]
    roles: list[Role] = [*named, *said, *remarks.roles_in(reading.file_name), "definitive"]
    role = "definitive" if is_flagged else roles[0]
    found = {
        satellite: tables
        for satellite, rows in records.satellites.items()
        if (tables := _tables(np.array(rows), times_s, frame, line, role, reading))
    }
    if not found:
        raise reading.nothing_usable(line, "positions")
    for satellite, tables in found.items():
        object_id = reading.options.object_id or plain_id(satellite)
        # One satellite's fault does not spoil the others.
        place = f"line {line}, satellite {satellite}"
        with reading.record(place, "") if len(found) > 1 else nullcontext():
            add_ephemerides(reading, object_id, "", tables, Claims(line, said=said))


def _frame(line: int, header: str, comments: remarks.Comments, reading: Reading) -> str:
    """The header's coordinate system. Where that is blank, a comment or the name may give it."""
    written = header[45:52].strip()
    if not frames.known(written):  # a header whose columns have slipped
        written = next(filter(frames.known, header[39:].split()), header[46:51].strip())
    if written not in ("", "UNDEF", "XXXXX", "CCCCC"):
        return written
    if said := remarks.frame_in(comments):
        return said[1]
    if named := remarks.frame_in_name(reading.file_name):
        return named
    reading.note("no coordinate system is given, so it is Earth-fixed, as SP3 usually is", line)
    return "ITRF"


def _time_system(lines: Lines, comments: remarks.Comments) -> str:
    """The first `%c` line has it. Versions a and b leave it out, and are in GPS time."""
    line, words = next(((n, t.upper().split()) for n, t in lines if t[:2] in ("%c", "%C")), (0, []))
    if written := next((word for word in words[1:4] if len(word) > 1 and word.strip("C")), ""):
        with at(line):
            return epochs.time_system(written)
    return said[1] if (said := remarks.time_system_in(comments)) else "GPS"


def _check_count(lines: Lines, header: str, listed: int, reading: Reading) -> None:
    """Some producers leave out the closing `EOF`, so only the count can show a file to be cut."""
    stated = table.number(header[31:39])
    if stated > listed:
        cause = f"it has {listed:,} of the {stated:,.0f} epochs that its header states"
        if not lines[-1][1].upper().startswith("EOF"):
            raise Fault(lines[-1][0], f"the file is cut short: {cause}")
        reading.note(cause, lines[0][0])


def _records(lines: Lines, reading: Reading) -> _Records:
    records = _Records()
    for number, written in lines:
        line = written.upper()
        try:
            if line.lstrip().startswith("*"):
                records.epochs_listed += 1
                records.is_dated = False
                records.labels.append(epochs.calendar_label(line.replace("*", " ").split()))
                records.is_dated = True
            elif records.epochs_listed and not line.startswith(("EP", "EV", "EOF", "/*")):
                _add_record(records, number, line, reading)
        except ValueError as error:
            reading.unreadable_line(number, written, f"not a valid SP3 record: {error}")
    return records


def _add_record(records: _Records, number: int, line: str, reading: Reading) -> None:
    if line[0] not in "PV" or not line[1:4].strip().replace(" ", "0").isalnum():
        raise ValueError("it is neither an epoch, a position nor a velocity")
    if not records.is_dated:
        reading.count("a record under an epoch that cannot be read is left out", [number])
        return
    # Version a has GPS satellites alone, and gives them no letter.
    satellite = line[1].replace(" ", "G") + line[2:4].replace(" ", "0")
    rows, epoch = records.satellites.get(satellite), len(records.labels) - 1
    is_placed = rows is not None and rows[-1][_EPOCH] == epoch
    if line[0] == "P":
        if is_placed:
            raise ValueError("its satellite already has a position at this epoch")
        flags = line[_MANOEUVRE_COLUMN:].startswith("M"), line[_PREDICTION_COLUMN:].startswith("P")
        row = [number, epoch, *_vector(line), 0, 0, 0, *flags]
        records.satellites[satellite].append(row)
    elif rows and is_placed and not any(rows[-1][_VELOCITY]):
        rows[-1][_VELOCITY] = _vector(line)


def _vector(line: str) -> list[float]:
    """From its columns, or from between its spaces if the numbers have outgrown them."""
    fields = [line[columns] for columns in _COLUMNS]
    is_aligned = fields[0].find(".") == fields[1].find(".") == fields[2].find(".")
    if not is_aligned or line[46:47].isdigit() or len(line) < 46:
        fields = line[4:].replace("-", " -").replace("E -", "E-").split()[:3]
        if len(fields) < 3 or len({len(text.partition(".")[2]) for text in fields}) > 1:
            raise ValueError("it does not have three numbers of one format")
    values = table.numbers(fields)
    return [0.0] * 3 if _NO_VALUE in "".join(fields) else values


def _tables(
    rows: Floats, times_s: Floats, frame: str, line: int, role: Role, reading: Reading
) -> list[Table]:
    """One satellite's points that are flagged as predicted, and its others."""
    is_given, is_predicted = rows[:, _POSITION_KM].any(axis=1), rows[:, _PREDICTED] > 0
    reading.count("a position is marked as missing", rows[~is_given, _LINE].astype(int))
    parts: dict[Role, Floats] = {role: rows[is_given & ~is_predicted]}
    if reading.options.role == "definitive":
        lines = rows[is_given & is_predicted, _LINE].astype(int)
        reading.count("a position flagged as predicted is left out", lines)
    elif is_predicted.any():
        parts["predicted"] = rows[is_given & is_predicted]
    tables = []
    for part_role, part in parts.items():
        if len(part):
            at_s = times_s[part[:, _EPOCH].astype(int)]
            part, at_s, values = _values(part, at_s, reading)
            burns_s = list(np.nextafter(at_s[part[:, _BURNT] > 0], -np.inf))
            lines = part[:, _LINE].astype(int)
            tables.append(Table(lines, at_s, values, frame, line, breaks_s=burns_s, role=part_role))
    return tables


def _values(rows: Floats, times_s: Floats, reading: Reading) -> tuple[Floats, Floats, Floats]:
    """The rows that are kept, their times, and their states or positions in SI units."""
    lines, has_velocity = rows[:, _LINE].astype(int), rows[:, _VELOCITY].any(axis=1)
    if has_velocity.mean() < 0.9 or len(rows) < 2:
        reading.count("a velocity is ignored, since too many are missing", lines[has_velocity])
        return rows, times_s, rows[:, _POSITION_KM] * 1e3
    reading.count("a position without its velocity is left out", lines[~has_velocity])
    rows, times_s = rows[has_velocity], times_s[has_velocity]
    positions_m, velocities = rows[:, _POSITION_KM] * 1e3, rows[:, _VELOCITY]
    # The standard has dm/s, and some producers write m/s or km/s.
    chords_m = np.median(np.linalg.norm(np.diff(positions_m, axis=0), axis=1))
    written = np.median(np.linalg.norm(velocities[1:], axis=1) * np.abs(np.diff(times_s)))
    per_m_s = 10 if written >= 3 * chords_m else 1 if written > chords_m / 30 else 1e-3
    return rows, times_s, np.hstack((positions_m, velocities / per_m_s))
