"""An ephemeris in Space-Track's modified ITC format, and the name that its file must have."""

import re
from collections.abc import Sequence
from datetime import date, datetime

import numpy as np

from realcov.errors import RealcovError
from realcov.formats.exports import fields
from realcov.formats.exports.identifiers import catalogue_number
from realcov.orbit.ephemeris import Segment
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.numerical.gravity import MU_M3_S2
from realcov.orbit.time_scales import to_utc
from realcov.settings import Settings

_KINDS = {"operational": "Operational", "candidate": "Special"}


def file_name(orbit: Ephemeris, settings: Settings) -> str:
    """Name the file. The format says which object it is about in no other place."""
    number = catalogue_number(orbit.object_id, settings)
    name = re.sub(r"[^A-Za-z0-9]+", "-", fields.plain(orbit.name)).strip("-")[:64] or number
    start = to_utc(round(float(orbit.segments[0].times_s[0]), 3))
    kind, note = _KINDS[settings.export.basis], "SIMULATED" * orbit.simulated
    return f"MEME_{number:0>5}_{name}_{start:%j%H%M}_{kind}_{note}_UNCLASSIFIED.txt"


def write(orbit: Ephemeris, created: datetime, comments: Sequence[str]) -> str:
    """Write EME2000 states, each with its covariance on the RIC axes, which ITC calls UVW."""
    table = _on_milliseconds(orbit)
    if table.covariances_ric is None:
        raise RealcovError("the modified ITC format needs a covariance for each state")
    stamps = fields.utc_stamps(table.times_s)
    start, stop = (f"{stamp[:19].replace('T', ' ')} UTC" for stamp in (stamps[0], stamps[-1]))
    step_s = round(float(np.median(np.diff(table.times_s)))) if len(stamps) > 1 else 0
    # The three lines are free text. These are the labels that Starlink's files use.
    lines = [
        f"created:{created:%Y-%m-%d %H:%M:%S} UTC",
        f"ephemeris_start:{start} ephemeris_stop:{stop} step_size:{step_s}",
        f"ephemeris_source:{'; '.join(['realcov', *map(fields.plain, comments)])}",
        "UVW",
    ]
    triangles = fields.lower_triangles_km(table.covariances_ric)
    states_km = (table.states / 1e3).tolist()
    for stamp, state, triangle in zip(stamps, states_km, triangles, strict=True):
        day = f"{date.fromisoformat(stamp[:10]):%Y%j}"
        lines.append(" ".join([day + stamp[11:23].replace(":", ""), *(f"{x:.10f}" for x in state)]))
        lines += [fields.numbers(triangle[first : first + 7]) for first in (0, 7, 14)]
    return "\n".join(lines) + "\n"


def _on_milliseconds(orbit: Ephemeris) -> Segment:
    """One table, with each state moved to the time that the format can write.

    Half a millisecond is nearly 4 m in low orbit. The format has no segments, so at an impulsive
    burn it keeps the state after the burn.
    """
    segments = orbit.segments
    exact_s = np.concatenate([segment.times_s for segment in segments])
    states = np.concatenate([segment.states for segment in segments])
    times_s, positions_m = exact_s.round(3), states[:, :3]
    gravity_m_s2 = -MU_M3_S2 * positions_m / np.linalg.norm(positions_m, axis=1)[:, None] ** 3
    states += (times_s - exact_s)[:, None] * np.hstack((states[:, 3:], gravity_m_s2))
    known = [s.covariances_ric for s in segments if s.covariances_ric is not None]
    table = Segment(times_s, states, np.concatenate(known) if len(known) == len(segments) else None)
    earliest_later_s = np.append(np.minimum.accumulate(times_s[::-1])[-2::-1], np.inf)
    return table.rows(times_s < earliest_later_s)
