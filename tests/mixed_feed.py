"""Simulated inputs of every kind, with one object that has all three tracks."""

from datetime import timedelta
from unittest.mock import patch

import numpy as np
from msgspec.structs import replace

import orbits
from builders import feed, forecast, geo_feed, low_feed
from conjunctions import body, conjunction
from realcov.demo.simulated import START
from realcov.formats.files import known_from
from realcov.messages.conjunction import Conjunction
from realcov.orbit.ephemeris import states_at
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.tracking.conjunction.pipeline import CONJUNCTION_PIPELINE
from realcov.tracking.replay import replay

SETTINGS = orbits.quick()
FOLLOWED = "301"


def inputs(objects, days, operator_days):
    """Element sets of so many objects and daily forecasts, and `FOLLOWED` for its own days."""
    sets = [s for n in range(objects) for s in (feed, low_feed)[n % 2](days, str(1001 + n))]
    forecasts = [
        forecast(START + timedelta(d + 0.3), 120 if d % 11 == 5 else 7) for d in range(days)
    ]
    operator = [_moved(orbit) for orbit in orbits.history(operator_days, 0.25)]
    warnings = [cdm for arc in operator if arc.role == "definitive" for cdm in _close_pass(arc)]
    items = [*forecasts, *sets, *geo_feed(operator_days, FOLLOWED), *operator, *warnings]
    items.sort(key=lambda item: item.created if isinstance(item, Conjunction) else known_from(item))
    return [m for item in items for m in (item.parts() if isinstance(item, Ephemeris) else [item])]


def replayed(events, tracks=None):
    """What undisturbed workers give. They leave a history's conjunctions open for an hour."""
    with patch.object(CONJUNCTION_PIPELINE, "keeps_time", False):
        return list(replay(events, SETTINGS, tracks))


def _moved(orbit):
    """In GEO the orbit's errors do not depend on the date, so it can be moved to the sets' days."""
    by_s = orbits.to_tai_s(START) - orbits.START_S
    segments = tuple(replace(s, times_s=s.times_s + by_s) for s in orbit.segments)
    return replace(orbit, object_id=FOLLOWED, segments=segments)


def _close_pass(arc):
    """Two CDMs of a crossing at noon: one before that day's prediction, and one after it."""
    tca_s = arc.segments[0].times_s[0] + orbits.DAY_S / 2
    (state,) = states_at(arc.segments, np.array([tca_s]))
    up = state[:3] / np.linalg.norm(state[:3])
    other = np.hstack((state[:3] + 40 * up, np.cross(up, state[3:])))
    bodies = {"primary": body(FOLLOWED, state), "secondary": body("99", other)}
    for hours in (18, 6):
        cdm = conjunction(0, hours, tca=orbits.to_utc(tca_s), object_id=FOLLOWED, simulated=True)
        yield replace(cdm, **bodies)
