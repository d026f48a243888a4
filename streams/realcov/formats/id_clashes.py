"""Finding two satellites under one id in one input."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from realcov.formats.ephemerides.motion import coasted
from realcov.formats.members import Contents, Rejection
from realcov.formats.orbits import Orbit, arrival, covered_s, nearest_state
from realcov.orbit.ephemeris import ric_axes
from realcov.utc import DAY_S

_FAR_M = 300e3
# No manoeuvre turns a plane this far unannounced, and J2 turns none faster than this.
_OTHER_PLANE_RAD, _DRIFT_RAD_S = math.radians(5), math.radians(10) / DAY_S
_LONGEST_COAST_S = 3600.0
_TRANSFER_S = DAY_S  # time enough to move to another orbit


def without_impostors(files: Sequence[Contents]) -> list[Contents]:
    """Reject each orbit that has an earlier one's id, but cannot be of the same satellite.

    Where two files agree on a real id and on the name, and one may be a plan, they get a note.
    """
    checked = list(files)
    by_id: dict[str, list[tuple[int, Orbit]]] = defaultdict(list)
    for number, file in enumerate(files):
        for orbit in file.orbits:
            by_id[orbit.object_id].append((number, orbit))
    for object_id, found in by_id.items():
        (kept_in, kept), *later = sorted(found, key=lambda pair: covered_s(pair[1]))
        for number, orbit in later:
            is_assumed = any(object_id in files[n].assumed_ids for n in (kept_in, number))
            is_renamed = _names_differ(kept.name, orbit.name)
            if (is_assumed and is_renamed) or _are_apart(kept, orbit, is_assumed or is_renamed):
                clash = f"{files[kept_in].origin} has another orbit under the same id, {object_id}"
                are_flown = arrival(kept)[1] and arrival(orbit)[1]
                if is_assumed or is_renamed or are_flown or number == kept_in:
                    checked[number] = _rejecting(checked[number], orbit, clash)
                    continue
                note = f"{clash}; if they are two satellites, give each its own id"
                checked[number] = checked[number]._replace(notes=(*checked[number].notes, note))
            kept_in, kept = number, orbit
    return checked


def _rejecting(file: Contents, orbit: Orbit, clash: str) -> Contents:
    cause = f"{clash}; they are two satellites, so each needs its own id or its own --object"
    return file._replace(
        items=[item for item in file.items if item is not orbit],
        rejections=(*file.rejections, Rejection(file.origin, cause, "")),
    )


def _names_differ(name: str, other: str) -> bool:
    """`ISS` and `ISS (ZARYA)` do not, and nor does a missing name, but `SAT-1` and `SAT-12` do."""
    words, others = (set(re.findall(r"[^\W\d_]+|\d+", text.upper())) for text in (name, other))
    return not (words <= others or others <= words)


def _are_apart(earlier: Orbit, later: Orbit, is_in_doubt: bool) -> bool:
    """Predictions of one satellite can drift far apart, so only an id in doubt is held to that."""
    time_s = covered_s(later)[0]
    nearest_s, state = nearest_state(earlier, time_s)
    states = np.array([state, nearest_state(later, time_s)[1]])
    normals, gap_s = ric_axes(states)[:, 2], abs(time_s - nearest_s)
    if gap_s > _TRANSFER_S and not is_in_doubt:
        return False
    inclinations_rad = np.arccos(np.clip(normals[:, 2], -1, 1))
    between_rad = math.acos(np.clip(normals[0] @ normals[1], -1, 1))
    if max(np.ptp(inclinations_rad), between_rad - _DRIFT_RAD_S * gap_s) > _OTHER_PLANE_RAD:
        return True
    if not is_in_doubt or gap_s > _LONGEST_COAST_S:
        return False
    moved = coasted(states[:1], np.array([time_s - nearest_s]))[0]
    return bool(np.linalg.norm(moved[:3] - states[1, :3]) > _FAR_M)
