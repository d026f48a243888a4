"""SP3 precise orbits, versions a to d."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from realcov.arrays import Floats
from realcov.formats import ccsds, table
from realcov.formats.orbits import BadLines, Orbit, Reading
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.ephemeris_parts import Ephemeris

_START = re.compile(r"(?i)\s*#[a-d][PV]\d{4} ")
_TIME_SYSTEM = re.compile(r"(?im)^%c.{7}(?!ccc)([A-Z]{3})")
_MANOEUVRE_COLUMN, _PREDICTION_COLUMN = 78, 79

# The columns of a satellite's rows.
_EPOCH, _POSITION_KM, _VELOCITY, _BURNT = 0, slice(1, 4), slice(4, 7), 7


def recognises(text: str) -> bool:
    return _START.match(text) is not None


def read(text: str) -> Reading:
    """Each satellite's definitive orbit, under its SP3 id."""
    stamps, satellites, predicted = _records(text, bad := BadLines(text))
    scale = _TIME_SYSTEM.search(text)
    times_s = ccsds.times_s(stamps, scale[1] if scale else "GPS")
    orbits: list[Orbit] = []
    for satellite, listed in satellites.items():
        rows = np.array(listed)
        rows = rows[rows[:, _POSITION_KM].any(axis=1)]  # zeros stand for a missing position
        cuts = np.unique([0, *np.flatnonzero(rows[:, _BURNT]), len(rows)])
        segments = [s for a, b in pairwise(cuts) for s in _segments(times_s, rows[a:b])]
        if segments:
            orbits.append(Ephemeris(ccsds.object_id(satellite), "", "definitive", (*segments,)))
    if not orbits:
        raise ValueError("it has no positions, other than predicted ones")
    notes = ("positions flagged as predicted are left out",) * predicted
    return Reading(orbits, "ITRF", notes, bad)


def _records(text: str, bad: BadLines) -> tuple[list[str], dict[str, list[list[float]]], bool]:
    stamps: list[str] = []
    satellites: dict[str, list[list[float]]] = defaultdict(list)
    predicted = dated = False
    for number, written in enumerate(text.split("\n"), 1):
        line = written.upper()
        rows = satellites[line[1:4]] if dated and line.startswith(("P", "V")) else []
        placed = bool(rows) and rows[-1][_EPOCH] == len(stamps) - 1
        try:
            if line.startswith("*"):
                dated = False
                stamps.append(_stamp(line))
                dated = True
            elif line.startswith("P") and dated:
                if placed:
                    raise ValueError("its satellite already has a position at this epoch")
                foreseen = line[_PREDICTION_COLUMN:].startswith("P")
                predicted |= foreseen
                position_km = [0.0] * 3 if foreseen else _vector(line)
                burnt = line[_MANOEUVRE_COLUMN:].startswith("M")
                rows.append([len(stamps) - 1, *position_km, 0, 0, 0, burnt])
            elif line.startswith("V") and placed and not any(rows[-1][_VELOCITY]):
                row = rows.pop()  # which is lost with a bad velocity
                row[_VELOCITY] = _vector(line)
                rows.append(row)
        except (ValueError, IndexError) as error:
            bad.add(number, written, f"not a valid SP3 record: {error}")
    return stamps, {name: rows for name, rows in satellites.items() if rows}, predicted


def _stamp(line: str) -> str:
    *whole, seconds = line[1:].split()
    clock = "{:04}-{:02}-{:02}T{:02}:{:02}".format(*map(int, whole))
    return f"{clock}:{float(seconds):011.8f}"


def _vector(line: str) -> list[float]:
    if len(line) < 46:
        raise ValueError("the line is cut short")
    return table.numbers(line[start : start + 14] for start in (4, 18, 32))


def _segments(all_times_s: Floats, rows: Floats) -> Segments:
    times_s = all_times_s[rows[:, _EPOCH].astype(int)]
    positions_m, velocities = rows[:, _POSITION_KM] * 1e3, rows[:, _VELOCITY]
    has_velocities = len(rows) > 1 and velocities.any(axis=1).all()
    if has_velocities:
        # The standard has dm/s, and some producers write m/s.
        chords_m = np.linalg.norm(np.diff(positions_m, axis=0), axis=1)
        written = np.linalg.norm(velocities[1:], axis=1) * np.diff(times_s)
        velocities = velocities / (10 if np.median(written) > 3 * np.median(chords_m) else 1)
    states = ccsds.in_eme2000("ITRF", times_s, np.hstack((positions_m, velocities)))
    if has_velocities:
        return ephemeris.unbroken(Segment(times_s, states))
    return ephemeris.from_positions(times_s, states[:, :3])
