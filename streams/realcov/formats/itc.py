"""The modified ITC ephemeris that SpaceX publishes: EME2000 states, each with a covariance."""

import re
from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from realcov.formats import ccsds, table
from realcov.formats.orbits import BadLines, Orbit, Reading
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment
from realcov.orbit.ephemeris_parts import Ephemeris

_HEADER_LINES = 4  # the last names the covariance's frame
_TIME = re.compile(r"\s*(\d{4})(\d{3})(\d\d)(\d\d)(\d\d\.\d*)\s")
_FILE_NAME = re.compile(r"MEME_(\d{1,9})_([^_]*)_")


def recognises(text: str) -> bool:
    lines = [line for line in text[:2000].split("\n") if line.strip()]
    return len(lines) > _HEADER_LINES and _TIME.match(lines[_HEADER_LINES]) is not None


def read(text: str) -> Reading:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    bad = BadLines(text)
    stamps, points = _points(lines[_HEADER_LINES:], bad)
    times_s, numbers = ccsds.times_s(stamps, "UTC"), np.array(points)
    states, covariances = numbers[:, :6] * 1e3, None
    ephemeris.check_states(states)
    if numbers.shape[1] > 6:
        given, (rows, columns) = np.empty((len(states), 6, 6)), np.tril_indices(6)
        given[:, rows, columns] = given[:, columns, rows] = numbers[:, 6:] * 1e6
        frame = lines[_HEADER_LINES - 1][1].strip()
        covariances = ccsds.on_ric_axes(frame, times_s, states, given)
    segments = ephemeris.unbroken(Segment(times_s, states, covariances))
    return Reading([Ephemeris("", "", "predicted", segments)], "EME2000", bad=bad)


def identified(orbits: list[Orbit], file_name: str) -> tuple[list[Orbit], tuple[str, ...]]:
    """The format has the object in the file's name alone. Gives the orbits and any note."""
    if match := _FILE_NAME.search(file_name):
        object_id, name = ccsds.object_id(match[1]), ccsds.object_id(match[2] or match[1])
        return [replace(orbit, object_id=object_id, name=name) for orbit in orbits], ()
    object_id = ccsds.object_id(file_name.partition(".")[0], "unnamed")
    note = f"the file's name has no catalogue number, so the object is {object_id} unless --object"
    return [replace(orbit, object_id=object_id) for orbit in orbits], (f"{note} names it",)


def _points(lines: list[tuple[int, str]], bad: BadLines) -> tuple[list[str], list[list[float]]]:
    starts = [(row, found) for row, (_, line) in enumerate(lines) if (found := _TIME.match(line))]
    stamps: list[str] = []
    points: list[list[float]] = []
    size = 6 if len(starts) > len(lines) / 2 else 27
    for (start, found), (end, _) in pairwise([*starts, (len(lines), starts[0][1])]):
        written = "\n".join(line for _, line in lines[start:end])
        try:
            if len(point := table.numbers(written.split()[1:])) != size:
                raise ValueError(f"the point has {len(point)} numbers, not {size}")
        except ValueError as error:
            bad.add(lines[end - 1 if end == len(lines) else start][0], written, str(error))
        else:
            stamps.append("{}-{}T{}:{}:{}".format(*found.groups()))
            points.append(point)
    if not points:
        raise ValueError(f"no point is whole: {bad[0].cause}")
    return stamps, points
