"""What a file holds, in brief."""

from datetime import UTC, datetime, time
from typing import Any, get_args

from realcov.formats.members import Contents
from realcov.messages.ephemeris import Role
from realcov.messages.solution import OdSolution
from realcov.messages.weather import Bulletin
from realcov.orbit.ephemeris import span_s
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.time_scales import to_utc
from realcov.utc import iso


def facts_of(contents: Contents) -> dict[str, Any]:
    """A record is an element set, a solution, a conjunction, one state, or a day of weather."""
    arcs = [orbit for orbit in contents.orbits if isinstance(orbit, Ephemeris)]
    segments = [segment for arc in arcs for segment in arc.segments]
    epochs = [message.elements.epoch for message in contents.element_sets]
    epochs += [orbit.epoch for orbit in contents.orbits if isinstance(orbit, OdSolution)]
    epochs += [conjunction.tca for conjunction in contents.conjunctions]
    days = [row.day for b in contents.weather for row in (*b.observed, *b.forecast)]
    epochs += [datetime.combine(day, time(), UTC) for day in days]
    records = len(epochs) + sum(len(segment.times_s) for segment in segments)
    epochs += [to_utc(time_s) for arc in arcs for time_s in span_s(arc.segments)]
    ids = {item.object_id for item in contents.items if not isinstance(item, Bulletin)}
    facts = {
        "format": contents.format,
        "records": records,
        "rejected": len(contents.rejections),
        "objects": sorted(ids, key=lambda name: (len(name), name)),
        "span": {"start": iso(min(epochs)), "end": iso(max(epochs))} if epochs else None,
        "frame": contents.frame,
    }
    if arcs:
        with_covariance = sum(len(s.times_s) for s in segments if s.covariances_ric is not None)
        role = "+".join(sorted({arc.role for arc in arcs}))
        facts |= {"role": role, "segments": len(segments), "covariances": with_covariance}
    if len({arc.role for arc in arcs}) > 1:
        facts |= {role: _span([a for a in arcs if a.role == role]) for role in get_args(Role)}
    if days:
        facts["forecasts"] = sum(bool(bulletin.forecast) for bulletin in contents.weather)
    return facts


def _span(arcs: list[Ephemeris]) -> dict[str, str]:
    first_s, last_s = span_s(tuple(segment for arc in arcs for segment in arc.segments))
    return {"start": iso(to_utc(first_s)), "end": iso(to_utc(last_s))}
