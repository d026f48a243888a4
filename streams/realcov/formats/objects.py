"""Checks across an input's files that each satellite has one id, and each id one satellite."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.formats import epochs
from realcov.formats.ephemerides.motion import coasted
from realcov.formats.members import Contents, Rejection
from realcov.formats.orbits import Orbit, covered_s, nearest_state
from realcov.messages.element_set import ElementSet
from realcov.messages.identity import alias_of, plain_form
from realcov.orbit import earth
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import Trajectory
from realcov.settings import ObjectSettings
from realcov.utc import DAY_S

# How near two orbits of one satellite lie: both from its operator, or one of them a rough one.
_NEAR_M, _ROUGHLY_NEAR_M = 2e3, 30e3
_FAR_M = 300e3
# No manoeuvre turns a plane this far unannounced, and J2 turns none faster than this.
_OTHER_PLANE_RAD, _DRIFT_RAD_S = math.radians(5), math.radians(10) / DAY_S
_ELEMENT_SET_REACH_S = 3 * DAY_S
# How long a state may coast: to be compared closely, to show a clash, and to be compared at all.
_SHORT_COAST_S, _CLASH_COAST_S, _COAST_S = 300.0, 3600.0, DAY_S
_MOST_TIMES, _MOST_COASTED, _MOST_NOTICES = 12, 200, 20


def without_impostors(files: Sequence[Contents]) -> list[Contents]:
    """Reject each orbit that has an earlier one's id, but cannot be of the same satellite.

    Where the files agree on a real id and on the name, they are trusted, with a note.
    """
    checked, by_id = list(files), defaultdict[str, list[tuple[int, Orbit]]](list)
    for number, file in enumerate(files):
        for orbit in file.orbits:
            by_id[orbit.object_id].append((number, orbit))
    for object_id, found in by_id.items():
        (kept_in, kept), *later = sorted(found, key=lambda pair: covered_s(pair[1]))
        for number, orbit in later:
            is_assumed = any(object_id in files[n].assumed_ids for n in (kept_in, number))
            if _are_apart(kept, orbit, is_assumed):
                clash = f"{files[kept_in].origin} has another orbit under the same id, {object_id}"
                names = {name.upper() for name in (kept.name, orbit.name) if name}
                if is_assumed or len(names) > 1:
                    checked[number] = _rejecting(checked[number], orbit, clash)
                    continue
                note = f"{clash}; if they are two satellites, give each its own id"
                checked[number] = checked[number]._replace(notes=(*checked[number].notes, note))
            kept_in, kept = number, orbit
    return checked


def shared_orbits(files: Sequence[Contents], rules: ObjectSettings) -> list[str]:
    """A notice for each two ids that seem to be one satellite, with the alias that joins them."""
    orbits, element_sets = (
        defaultdict[str, list[Orbit]](list),
        defaultdict[str, list[ElementSet]](list),
    )
    for file in files:
        for orbit in file.orbits:
            orbits[_resolved(orbit.object_id, rules)].append(orbit)
    for file in files if orbits else ():
        for element_set in file.element_sets:
            element_sets[_resolved(element_set.object_id, rules)].append(element_set)
    reasons = {
        (plain_form(designator), number): "are one satellite's designator and catalogue number"
        for file in files
        for number, designator in file.designators.items()
        if plain_form(designator) in orbits and plain_form(designator) != _resolved(number, rules)
    }
    if len(orbits.keys() | element_sets.keys()) > 1:
        for time_s in _times_to_compare(orbits):
            for first, second, distance_m in _neighbours(orbits, element_sets, time_s):
                reason = f"share an orbit: {distance_m:,.0f} m apart at {epochs.shown(time_s)}"
                reasons.setdefault(_alias_first(first, second), reason)
    # An alias cannot lead to another alias, so all the ids of one satellite are given the best.
    best = dict(sorted(reasons, key=lambda pair: _rank(pair[1])))
    notices = []
    for (alias, object_id), reason in list(reasons.items())[:_MOST_NOTICES]:
        aliases = f"{alias}={object_id}"
        if target := best.get(object_id):
            aliases += f", or with {alias}={target},{object_id}={target} to take in {target} too"
        notices.append(
            f"{alias} and {object_id} {reason}. If they are one object, "
            f"join them with --set objects.aliases={aliases}"
        )
    return notices


def _rejecting(file: Contents, orbit: Orbit, clash: str) -> Contents:
    cause = f"{clash}; they are two satellites, so give each its own id, or use --object"
    return file._replace(
        items=[item for item in file.items if item is not orbit],
        rejections=(*file.rejections, Rejection(file.origin, cause, "")),
    )


def _are_apart(earlier: Orbit, later: Orbit, is_assumed: bool) -> bool:
    """Predictions of one satellite can drift far apart, so only an assumed id is held to that."""
    time_s = covered_s(later)[0]
    nearest_s, state = nearest_state(earlier, time_s)
    states = np.array([state, nearest_state(later, time_s)[1]])
    normals, gap_s = ric_axes(states)[:, 2], abs(time_s - nearest_s)
    inclinations_rad = np.arccos(np.clip(normals[:, 2], -1, 1))
    between_rad = math.acos(np.clip(normals[0] @ normals[1], -1, 1))
    if max(np.ptp(inclinations_rad), between_rad - _DRIFT_RAD_S * gap_s) > _OTHER_PLANE_RAD:
        return True
    if not is_assumed or gap_s > _CLASH_COAST_S:
        return False
    moved = coasted(states[:1], np.array([time_s - nearest_s]))[0]
    return bool(np.linalg.norm(moved[:3] - states[1, :3]) > _FAR_M)


def _times_to_compare(orbits: dict[str, list[Orbit]]) -> Floats:
    """Of any two spans that overlap, one holds the start of the other."""
    starts_s = np.unique([covered_s(found[row])[0] for found in orbits.values() for row in (0, -1)])
    return starts_s[:: -(-len(starts_s) // _MOST_TIMES)]


def _neighbours(
    orbits: dict[str, list[Orbit]], element_sets: dict[str, list[ElementSet]], time_s: float
) -> Iterator[tuple[str, str, float]]:
    """Each operator's orbit that has another id's orbit near it at this time, with the nearest."""
    ids, positions_m, is_rough = _operators_positions(orbits, time_s)
    count, to_eme2000 = len(ids), earth.to_eme2000("TEME", np.array([time_s]))[0, :3, :3]
    for object_id, sets in element_sets.items():
        ages_s = [time_s - to_tai_s(element_set.elements.epoch) for element_set in sets]
        row = int(np.argmin(np.abs(ages_s)))
        if object_id not in orbits and abs(ages_s[row]) <= _ELEMENT_SET_REACH_S:
            with suppress(RealcovError):
                positions_m.append(
                    to_eme2000 @ Trajectory(sets[row].elements).state(ages_s[row])[:3]
                )
                ids.append(object_id)
    all_m, rough = (
        np.reshape(positions_m, (-1, 3)),
        np.array(is_rough + [True] * (len(ids) - count)),
    )
    for row in range(count):
        distances_m = np.linalg.norm(all_m - all_m[row], axis=1)
        distances_m[row] = np.inf
        is_near = distances_m < np.where(rough | rough[row], _ROUGHLY_NEAR_M, _NEAR_M)
        # An object that has element sets of its own is no other object's, however near.
        is_near[count:] &= ids[row] not in element_sets
        for rows in np.split(np.arange(len(ids)), [count]):
            if is_near[rows].any():
                nearest = rows[is_near[rows]][distances_m[rows][is_near[rows]].argmin()]
                yield ids[row], ids[nearest], float(distances_m[nearest])


def _operators_positions(
    orbits: dict[str, list[Orbit]], time_s: float
) -> tuple[list[str], list[Floats], list[bool]]:
    """The ids with a position at this time, the positions, and whether each had to coast far."""
    found = {}
    for object_id, own in orbits.items():
        nearest = min(own, key=lambda orbit: abs(time_s - np.clip(time_s, *covered_s(orbit))))
        nearest_s, state = nearest_state(nearest, time_s)
        if abs(time_s - nearest_s) <= _COAST_S * (len(orbits) <= _MOST_COASTED):
            found[object_id] = (time_s - nearest_s, state)
    gaps_s = np.array([gap_s for gap_s, _ in found.values()])
    states = coasted(np.reshape([state for _, state in found.values()], (-1, 6)), gaps_s)
    return list(found), list(states[:, :3]), (np.abs(gaps_s) > _SHORT_COAST_S).tolist()


def _resolved(object_id: str, rules: ObjectSettings) -> str:
    return alias_of(object_id, rules) or plain_form(object_id)


def _alias_first(*ids: str) -> tuple[str, str]:
    alias, object_id = sorted(ids, key=_rank)
    return alias, object_id


def _rank(object_id: str) -> tuple[bool, bool, str]:
    """A catalogue number is the best id, and a designator the next."""
    return object_id.isdecimal(), object_id[:4].isdecimal(), object_id
