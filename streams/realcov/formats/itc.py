"""The modified ITC ephemeris that SpaceX publishes: EME2000 states, each with a covariance."""

import re

import numpy as np
from msgspec.structs import replace

from realcov.formats import ccsds
from realcov.formats.orbits import Orbit, Reading
from realcov.messages.ephemeris import Ephemeris
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment

_HEADER_LINES = 4  # the last names the covariance's frame
_STATE = re.compile(r"\s*(\d{4})(\d{3})(\d\d)(\d\d)(\d\d\.\d*)((?:\s+\S+){6})\s*")
_FILE_NAME = re.compile(r"MEME_(\d{1,9})_([^_]*)_")


def recognises(text: str) -> bool:
    lines = text[:2000].lstrip().split("\n")
    return len(lines) > _HEADER_LINES and _STATE.fullmatch(lines[_HEADER_LINES]) is not None


def read(text: str) -> Reading:
    lines = text.strip().split("\n")
    stamps: list[str] = []
    points: list[list[float]] = []
    for number, line in enumerate(lines[_HEADER_LINES:], _HEADER_LINES + 1):
        if match := _STATE.fullmatch(line):
            stamps.append("{}-{}T{}:{}:{}".format(*match.groups()))
            points.append([])
        try:
            points[-1] += map(float, (match[6] if match else line).split())
        except ValueError as error:
            raise ValueError(f"line {number} holds something that is not a number") from error
    for stamp, point in zip(stamps, points, strict=True):
        if len(point) != len(points[0]) or len(point) not in (6, 27):
            raise ValueError(f"the point at {stamp} has {len(point)} numbers, not 6 and 21")
    times_s, numbers = ccsds.times_s(stamps, "UTC"), np.array(points)
    states, covariances = numbers[:, :6] * 1e3, None
    ephemeris.check_states(states)
    if numbers.shape[1] > 6:
        given, (rows, columns) = np.empty((len(states), 6, 6)), np.tril_indices(6)
        given[:, rows, columns] = given[:, columns, rows] = numbers[:, 6:] * 1e6
        covariances = ccsds.on_ric_axes(lines[_HEADER_LINES - 1].strip(), times_s, states, given)
    segments = ephemeris.unbroken(Segment(times_s, states, covariances))
    return Reading([Ephemeris("", "", "predicted", segments)], "EME2000")


def identified(orbits: list[Orbit], file_name: str) -> tuple[list[Orbit], tuple[str, ...]]:
    """The format has the object in the file's name alone. Gives the orbits and any note."""
    if match := _FILE_NAME.search(file_name):
        object_id, name = ccsds.object_id(match[1]), ccsds.object_id(match[2] or match[1])
        return [replace(orbit, object_id=object_id, name=name) for orbit in orbits], ()
    object_id = ccsds.object_id(file_name.partition(".")[0], "unnamed")
    note = f"the file's name has no catalogue number, so the object is {object_id} unless --object"
    return [replace(orbit, object_id=object_id) for orbit in orbits], (f"{note} names it",)
