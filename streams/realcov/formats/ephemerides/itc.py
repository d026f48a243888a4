"""The modified ITC ephemeris that SpaceX publishes and the US Space Force screens.

Each state has a covariance. The frame and the object are given only by the file's name, as in
`MEME_44714_STARLINK-1008_1851109_Operational_1404299400_UNCLASSIFIED.txt`.
"""

import math
import re
from contextlib import suppress
from itertools import pairwise

import numpy as np

from realcov.formats import epochs, table
from realcov.formats.ephemerides import remarks, tables
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.tables import Covariances, Lines, Table
from realcov.formats.object_ids import identify, screening_fields
from realcov.formats.reading import Fault, Reading, at

_TIME = re.compile(r"\s*(\d{4})(\d{3})(\d\d)(\d\d)(\d\d\.\d*)\s")
_START = re.compile(r"(?im)^[ \t]*created:")
_STATED = re.compile(r"(?i)ephemeris_(start|stop): *([\d-]{8,10}[ T][\d:.]+)(?: ([A-Z]{2,3}1?)\b)?")
_MOST_HEADER_LINES = 8


def recognises(text: str) -> bool:
    lines = [line for line in text[:3000].split("\n") if line.strip()]
    return any(_TIME.match(line) for line in lines[: _MOST_HEADER_LINES + 1])


def read(text: str, reading: Reading) -> None:
    for lines, written in tables.documents(text, _START):
        with reading.record(f"line {lines[0][0]}", written):
            _read_file(lines, reading)


def _read_file(lines: Lines, reading: Reading) -> None:
    size = next((n for n, (_, text) in enumerate(lines) if _TIME.match(text)), len(lines))
    header, line = lines[:size], lines[0][0]
    frame, fields = _frame(header, line, reading), screening_fields(reading.file_name)
    stated = {f[1].lower(): (n, f) for n, text in header for f in _STATED.finditer(text)}
    system = next((found[3] for _, found in stated.values() if found[3]), "")
    system = system or (remarks.time_system_in(header) or (line, "UTC"))[1]
    if not (points := _points(lines[size:], reading)):
        raise reading.nothing_usable(line, "points")
    tables.check_last_number(lines[size:], reading)
    numbers, labels, values = zip(*points, strict=True)
    with at(line):
        remarks.check_agreement(header, frame, system, reading)
        times_s, given = epochs.tai_s(labels, system), np.array(values)
    found = Table(np.array(numbers), times_s, given[:, :6] * 1e3, frame, line)
    if given.shape[1] > 6:
        if not header or len(header[-1][1].split()) > 1:
            raise Fault(
                numbers[0], "the line before the first state must name the covariance's frame"
            )
        matrices = tables.from_triangles(given[:, 6:]) * 1e6
        covariances = Covariances.in_frame(header[-1][1].strip(), numbers, times_s, matrices)
        found = found._replace(covariances=covariances)
    span_s = {"start": -math.inf, "stop": math.inf}
    for end, (_, match) in stated.items():
        with suppress(ValueError):
            span_s[end] = epochs.time_s(match[2], system)
    if math.isfinite(span_s["stop"]):
        tables.check_whole(found, "ephemeris_stop", span_s["stop"], stated["stop"][0], reading)
    found = found._replace(usable_s=(span_s["start"] - 1, span_s["stop"] + 1))  # whole seconds
    tables.note_span(found, (span_s["start"], span_s["stop"]), line, reading)
    said = [role for _, text in header for role in remarks.roles_in(text)]
    number, name = (fields.catalogue_number, fields.name) if fields else ("", "")
    object_id = identify(reading, line, remarks.object_id_in(header), number, name=name)
    add_ephemerides(reading, object_id, name, [found], Claims(line, said=said))


def _frame(header: Lines, line: int, reading: Reading) -> str:
    if fields := screening_fields(reading.file_name):
        return fields.frame
    if said := remarks.frame_in(header):
        return said[1]
    if (named := remarks.frame_in_name(reading.file_name)) is None:
        reading.note("the file's name gives no frame, so it is EME2000, as is usual", line)
    return named or "EME2000"


def _points(lines: Lines, reading: Reading) -> list[tuple[int, epochs.Label, list[float]]]:
    starts = [row for row, (_, text) in enumerate(lines) if _TIME.match(text)]
    size, points = 6 if len(starts) > len(lines) / 2 else 27, []
    for start, end in pairwise([*starts, len(lines)]):
        written = "\n".join(text for _, text in lines[start:end])
        stamp, *numbers = written.split()
        try:
            if len(numbers) != size:
                raise ValueError(f"the point has {len(numbers)} numbers, not {size}")
            stamp = f"{stamp[:4]}-{stamp[4:7]}T{stamp[7:9]}:{stamp[9:11]}:{stamp[11:]}"
            points.append((lines[start][0], epochs.label(stamp), table.numbers(numbers)))
        except ValueError as error:
            number = lines[-1 if end == len(lines) else start][0]
            reading.unreadable_line(number, written, str(error))
    return points
