"""Whether an input can be of the object whose id it has.

The limits are loose. They catch another satellite's orbit or a date that is days off, and let
through all but a large manoeuvre that nobody declared. The input after such a burn confirms it.
"""

import math
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.numerical.burn_detection import Interval
from realcov.orbit.numerical.propagator import Forces, propagate
from realcov.tracking.operator.sources import EpochState, Source
from realcov.tracking.operator.track import Sighting, Track
from realcov.utc import DAY_S

# A position may be off by this, and by the drift that an undeclared burn of this size causes.
_NEAR_M, _UNDECLARED_M_S = 100e3, 3.0
# The angular momentum may differ by this share: about a degree of plane, or 280 km of low orbit.
_ALIKE, _ALIKE_PER_DAY = 0.02, 0.005
_AS_FRESH_S = 1.5 * DAY_S
_FORGOTTEN_S = 30 * DAY_S
_CONFIRMS_AFTER_S = 3600.0  # a solution and an arc from one run must not confirm each other
_FORCES = Forces(gravity_degree=4, tides=False, atmosphere=None)


class _Orbit(NamedTuple):
    """Something known of the object's orbit, which is at its best at `epoch_s`."""

    segments: Segments
    epoch_s: float
    planned_m_s: float = 0.0


class _Match(NamedTuple):
    apart_m: float
    alike: bool  # in plane and size
    near: bool  # and in position too


def checked(track: Track, segments: Segments, time_s: float) -> tuple[Track, str | None]:
    """The track once it has seen an input's orbit, and the reason if the input is to be refused.

    `time_s` is a prediction's epoch, or the end of a definitive arc.
    """
    known = _known(track, segments)
    matches = []
    for orbit in known:
        matches.append(_match(orbit, segments))
        if matches[-1].near:
            break
    suspect = track.suspect
    if not known or matches[-1].near:
        refuted = suspect is not None and time_s >= suspect.time_s
        return replace(track, suspect=None if refuted else suspect, moving_fast=False), None
    if track.moving_fast and any(match.alike for match in matches):
        return track, None
    if suspect and _match(_Orbit(points(suspect), suspect.time_s), segments).alike:
        if time_s >= suspect.time_s + _CONFIRMS_AFTER_S:
            burn = Interval(min(known[0].epoch_s, suspect.time_s), suspect.time_s)
            detected = tuple(sorted({*track.detected, burn}))
            return replace(track, suspect=None, moving_fast=True, detected=detected), None
    else:
        track = replace(track, suspect=_nearest(segments, time_s))
    where = f"{matches[0].apart_m / 1e3:,.0f} km from where earlier inputs put it"
    return track, (
        f"it is far from the object's own orbit: {where}"
        f"{'' if matches[0].alike else ', in an orbit of another plane or size'}. Check its id "
        "and its date. If the next input confirms the new orbit, that one will be accepted"
    )


def points(source: Source | Sighting) -> Segments:
    """The states that an input gives by itself, with no propagation."""
    if isinstance(source, Sighting):
        return (Segment(np.array([source.time_s]), source.state[None]),)
    if isinstance(source, EpochState):
        return points(Sighting(source.epoch_s, source.state))
    return source.segments


def _known(track: Track, segments: Segments) -> list[_Orbit]:
    """What the track knows from about as near to the input's time as anything, nearest first."""
    orbits = [_Orbit(track.definitive, track.definitive_end_s)] if track.definitive else []
    for _, source in track.newest:
        plan = source.manoeuvres if isinstance(source, EpochState) else ()
        planned_m_s = sum(math.hypot(*manoeuvre.delta_v_m_s) for manoeuvre in plan)
        orbits.append(_Orbit(points(source), source.epoch_s, planned_m_s))
    ages_s = [abs(_nearest(segments, orbit.epoch_s).time_s - orbit.epoch_s) for orbit in orbits]
    oldest_s = min(min(ages_s, default=0.0) + _AS_FRESH_S, _FORGOTTEN_S)
    return [orbits[row] for row in np.argsort(ages_s, kind="stable") if ages_s[row] <= oldest_s]


def _match(known: _Orbit, segments: Segments) -> _Match:
    new = _nearest(segments, known.epoch_s)
    first, last = sorted((new, _nearest(known.segments, new.time_s)), key=lambda s: s.time_s)
    ages_s = np.array([last.time_s - first.time_s])
    flown = propagate(first.time_s, first.state, ages_s, _FORCES, partials=False)
    state = flown.states[0] if len(flown.states) else first.state
    apart_m, age_s = math.dist(state[:3], last.state[:3]), abs(new.time_s - known.epoch_s)
    momenta = np.cross([state[:3], last.state[:3]], [state[3:], last.state[3:]])
    change = math.dist(*momenta) / math.hypot(*momenta[0])
    planned = known.planned_m_s * math.hypot(*state[:3]) / math.hypot(*momenta[0])
    alike = change <= _ALIKE + _ALIKE_PER_DAY * age_s / DAY_S + planned
    reach_m = _NEAR_M + 3 * (_UNDECLARED_M_S + known.planned_m_s) * age_s
    return _Match(apart_m, alike, alike and apart_m <= reach_m)


def _nearest(segments: Segments, time_s: float) -> Sighting:
    rows = ((segment, int(np.abs(segment.times_s - time_s).argmin())) for segment in segments)
    segment, row = min(rows, key=lambda pair: abs(pair[0].times_s[pair[1]] - time_s))
    return Sighting(float(segment.times_s[row]), segment.states[row].copy())
