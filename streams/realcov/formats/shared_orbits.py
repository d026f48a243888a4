"""Finding the ids in one input that seem to be of the same satellite."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.formats import epochs
from realcov.formats.ephemerides.motion import Flags, coasted
from realcov.formats.members import Contents
from realcov.formats.orbits import Orbit, covered_s, nearest_state
from realcov.messages.element_set import ElementSet
from realcov.messages.identity import alias_of, plain_form
from realcov.orbit import earth
from realcov.orbit.time_scales import to_utc
from realcov.orbit.trajectory import Trajectory
from realcov.settings import ObjectSettings
from realcov.utc import DAY_S

# How near two orbits of one satellite lie: both from its operator, or one of them a rough one.
_NEAR_M, _ROUGHLY_NEAR_M = 2e3, 30e3
_ELEMENT_SET_REACH_S = 3 * DAY_S
# How long a state may coast: to be compared closely, and to be compared at all.
_SHORT_COAST_S, _COAST_S = 300.0, DAY_S
_MOST_TIMES, _MOST_COASTED = 12, 200


def notices(files: Sequence[Contents], rules: ObjectSettings) -> list[str]:
    """A notice for each two ids that seem to be one satellite, with the alias that joins them."""
    orbits: dict[str, list[Orbit]] = defaultdict(list)
    element_sets: dict[str, list[ElementSet]] = defaultdict(list)
    for file in files:
        for orbit in file.orbits:
            orbits[_resolved(orbit.object_id, rules)].append(orbit)
    if not orbits:
        return []
    for file in files:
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
    return _worded(reasons)


def _worded(reasons: dict[tuple[str, str], str]) -> list[str]:
    """An alias cannot lead to another, so three ids of one satellite must all be given the best."""
    best = dict(sorted(reasons, key=lambda pair: _rank(pair[1])))
    found = []
    for (alias, object_id), reason in reasons.items():
        aliases = f"{alias}={object_id}"
        if target := best.get(object_id):
            aliases += f", or with {alias}={target},{object_id}={target} to take in {target} too"
        found.append(
            f"{alias} and {object_id} {reason}. If they are one object, "
            f"join them with --set objects.aliases={aliases}"
        )
    return found


def _times_to_compare(orbits: dict[str, list[Orbit]]) -> Floats:
    """Of any two spans that overlap, one holds the start of the other."""
    starts_s = np.unique([covered_s(found[row])[0] for found in orbits.values() for row in (0, -1)])
    return starts_s[:: -(-len(starts_s) // _MOST_TIMES)]


def _neighbours(
    orbits: dict[str, list[Orbit]], element_sets: dict[str, list[ElementSet]], time_s: float
) -> Iterator[tuple[str, str, float]]:
    """Each operator's orbit that has another id's orbit near it at this time, with the nearest."""
    ids, positions_m, is_rough = _operators_positions(orbits, time_s)
    numbers, from_sets_m = _element_set_positions(element_sets, time_s)
    for row, object_id in enumerate(ids):
        apart_m = np.linalg.norm(positions_m - positions_m[row], axis=1)
        apart_m[apart_m > np.where(is_rough | is_rough[row], _ROUGHLY_NEAR_M, _NEAR_M)] = np.inf
        apart_m[row] = np.inf
        if apart_m.min() < np.inf:
            yield object_id, ids[apart_m.argmin()], float(apart_m.min())
        # An object that has element sets of its own is no other number's, however near.
        if numbers and object_id not in element_sets:
            apart_m = np.linalg.norm(from_sets_m - positions_m[row], axis=1)
            if apart_m.min() < _ROUGHLY_NEAR_M:
                yield object_id, numbers[apart_m.argmin()], float(apart_m.min())


def _element_set_positions(
    element_sets: dict[str, list[ElementSet]], time_s: float
) -> tuple[list[str], Floats]:
    """The numbers that have a set near this time, and their EME2000 positions."""
    moment, teme_m = to_utc(time_s), {}
    for number, sets in element_sets.items():
        elements = min((each.elements for each in sets), key=lambda e: abs(moment - e.epoch))
        if abs(age_s := (moment - elements.epoch).total_seconds()) <= _ELEMENT_SET_REACH_S:
            with suppress(RealcovError):
                teme_m[number] = Trajectory(elements).state(age_s)[:3]
    to_eme2000 = earth.to_eme2000("TEME", np.array([time_s]))[0, :3, :3]
    return list(teme_m), np.reshape(list(teme_m.values()), (-1, 3)) @ to_eme2000.T


def _operators_positions(
    orbits: dict[str, list[Orbit]], time_s: float
) -> tuple[list[str], Floats, Flags]:
    """The ids with a position at this time, the positions, and whether each had to coast far."""
    found = {}
    for object_id, own in orbits.items():
        nearest = min(own, key=lambda orbit: abs(time_s - np.clip(time_s, *covered_s(orbit))))
        nearest_s, state = nearest_state(nearest, time_s)
        if abs(time_s - nearest_s) <= _COAST_S * (len(orbits) <= _MOST_COASTED):
            found[object_id] = (time_s - nearest_s, state)
    gaps_s = np.array([gap_s for gap_s, _ in found.values()])
    states = coasted(np.reshape([state for _, state in found.values()], (-1, 6)), gaps_s)
    return list(found), states[:, :3], np.abs(gaps_s) > _SHORT_COAST_S


def _resolved(object_id: str, rules: ObjectSettings) -> str:
    return alias_of(object_id, rules) or plain_form(object_id)


def _alias_first(*ids: str) -> tuple[str, str]:
    alias, object_id = sorted(ids, key=_rank)
    return alias, object_id


def _rank(object_id: str) -> tuple[bool, bool, str]:
    """A catalogue number is the best id, and a designator the next."""
    return object_id.isdecimal(), object_id[:4].isdecimal(), object_id
