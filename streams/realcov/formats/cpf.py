"""The Consolidated TlePrediction Format of the International Laser Ranging Service."""

import re

import numpy as np

from realcov.formats import ccsds, table
from realcov.formats.orbits import BadLines, Reading
from realcov.messages.common import MAX_NAME
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import ORIGIN_MJD, tai_minus_utc_s
from realcov.utc import DAY_S

_START = re.compile(r"(?im)^H1 +CPF ")
_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
_INSTANTANEOUS = "0"  # the other directions are light paths to the Moon and beyond


def recognises(text: str) -> bool:
    return _START.search(text[:10_000]) is not None


def read(text: str) -> Reading:
    """The points before the stated start only pad interpolation, and are left out."""
    headers, rows = _records(text, bad := BadLines(text))
    try:
        first, second = headers["H1"], headers["H2"]
        name, frame = first[9 if first[2] == "1" else 10], _FRAMES[second[19]]
        start = "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*map(int, second[4:10]))
    except (LookupError, ValueError) as error:
        raise ValueError("the H1 or H2 header is missing or not valid") from error
    if not rows or "99" not in headers:
        raise ValueError("it has no positions, or is cut short before its end record")
    mjd, seconds, *position_m = np.array(rows).T
    midnights_s = (mjd - ORIGIN_MJD) * DAY_S
    times_s = midnights_s + tai_minus_utc_s(midnights_s) + seconds
    states = ccsds.in_eme2000(frame, times_s, np.pad(np.transpose(position_m), ((0, 0), (0, 3))))
    padded = ephemeris.from_positions(times_s, states[:, :3])
    if not (segments := ephemeris.within(padded, ccsds.times_s([start], "UTC")[0], np.inf)):
        raise ValueError(f"it has no positions after its start, {start}")
    object_id = ccsds.object_id(second[3].lstrip("0"), name)
    return Reading([Ephemeris(object_id, name[:MAX_NAME], "predicted", segments)], frame, bad=bad)


def _records(text: str, bad: BadLines) -> tuple[dict[str, list[str]], list[list[float]]]:
    headers, rows = {}, []
    for number, line in enumerate(text.split("\n"), 1):
        match line.split():
            case ["10", *fields]:
                try:
                    direction, mjd, seconds, _leap_second, x, y, z = fields
                    rows.append(table.numbers((mjd, seconds, x, y, z)))
                except ValueError:
                    bad.add(number, line, "a position record is 10 and seven numbers")
                    continue
                if direction != _INSTANTANEOUS:
                    raise ValueError(f"line {number} is a light path, not an Earth orbit")
            case [kind, *_] as fields:
                headers[kind.upper()] = fields
    return headers, rows
