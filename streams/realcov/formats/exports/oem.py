"""An ephemeris as a CCSDS Orbit Ephemeris Message, version 2.0, in KVN or XML."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Literal
from xml.sax.saxutils import escape

from realcov.formats.exports import fields
from realcov.orbit.ephemeris import Segment, ric_axes
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.frames import for_states, mapped

_VERSION = "2.0"
_MOST_DEGREE = 7
_COMPONENTS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_TRIANGLE = [f"C{a}_{b}" for row, a in enumerate(_COMPONENTS) for b in _COMPONENTS[: row + 1]]


def write(
    orbit: Ephemeris,
    created: datetime,
    comments: Sequence[str],
    form: Literal["kvn", "xml"],
    originator: str = "",
) -> str:
    """Write the message in EME2000 and UTC, with a covariance for each state that has one."""
    header = {
        "CREATION_DATE": f"{created:%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR": fields.plain(originator) or "REALCOV",
    }
    return "\n".join((_kvn if form == "kvn" else _xml)(orbit, header, comments)) + "\n"


def _kvn(orbit: Ephemeris, header: dict[str, str], comments: Sequence[str]) -> Iterator[str]:
    yield from fields.keyword_lines({"CCSDS_OEM_VERS": _VERSION})
    yield from fields.comment_lines(comments)
    yield from fields.keyword_lines(header)
    for segment in orbit.segments:
        stamps = fields.utc_stamps(segment.times_s)
        yield from ("META_START", *fields.keyword_lines(_metadata(orbit, stamps)), "META_STOP", "")
        for stamp, state in zip(stamps, (segment.states / 1e3).tolist(), strict=True):
            yield f"{stamp} {fields.numbers(state)}"
        if triangles := _triangles_km(segment):
            yield from ("", "COVARIANCE_START")
            for stamp, triangle in zip(stamps, triangles, strict=True):
                yield from fields.keyword_lines({"EPOCH": stamp, "COV_REF_FRAME": "EME2000"})
                yield fields.triangle_lines(triangle)
            yield "COVARIANCE_STOP"


def _xml(orbit: Ephemeris, header: dict[str, str], comments: Sequence[str]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<oem id="CCSDS_OEM_VERS" version="{_VERSION}">'
    yield _element("header", [*(("COMMENT", fields.plain(c)) for c in comments), *header.items()])
    yield "<body>"
    for segment in orbit.segments:
        stamps = fields.utc_stamps(segment.times_s)
        yield from ("<segment>", _element("metadata", _metadata(orbit, stamps).items()), "<data>")
        for stamp, state in zip(stamps, (segment.states / 1e3).tolist(), strict=True):
            values = zip(_COMPONENTS, map(fields.number, state), strict=True)
            yield _element("stateVector", [("EPOCH", stamp), *values])
        for stamp, triangle in zip(stamps, _triangles_km(segment), strict=False):
            values = zip(_TRIANGLE, map(fields.number, triangle), strict=True)
            about = ("EPOCH", stamp), ("COV_REF_FRAME", "EME2000")
            yield _element("covarianceMatrix", [*about, *values])
        yield "</data></segment>"
    yield "</body></oem>"


def _element(name: str, children: Iterable[tuple[str, str]]) -> str:
    inside = "".join(f"<{key}>{escape(value)}</{key}>" for key, value in children)
    return f"<{name}>{inside}</{name}>"


def _metadata(orbit: Ephemeris, stamps: Sequence[str]) -> dict[str, str]:
    return {
        "OBJECT_NAME": fields.plain(orbit.name) or orbit.object_id,
        "OBJECT_ID": orbit.object_id,
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": "UTC",
        "START_TIME": stamps[0],
        "STOP_TIME": stamps[-1],
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": str(max(min(_MOST_DEGREE, len(stamps) - 1), 1)),
    }


def _triangles_km(segment: Segment) -> list[list[float]]:
    if segment.covariances_ric is None:
        return []
    to_eme2000 = for_states(ric_axes(segment.states).mT)
    return fields.lower_triangles_km(mapped(to_eme2000, segment.covariances_ric))
