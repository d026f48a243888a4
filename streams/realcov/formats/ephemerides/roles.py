"""Which part of an ephemeris is definitive, and which is predicted."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from realcov.formats import epochs
from realcov.formats.ephemerides import remarks
from realcov.formats.ephemerides.tables import SAME_TIME_S
from realcov.formats.reading import Reading
from realcov.messages.ephemeris import Role
from realcov.orbit.ephemeris import Segment, span_s, within
from realcov.utc import DAY_S

# A prediction starts at the last observation, some hours before its file is made: up to 28 for
# NASA's 15 days of the ISS. An unlabelled past is definitive only if it is longer than that.
_LONG_PAST_S, _SHORT_PAST_S, _LARGE_SHARE = 2 * DAY_S, 20 * 3600.0, 0.1
_USUAL_PAST_S = 3600.0  # which needs no note
_JUST_BEFORE_S = 600.0  # a burn, the other cause of a break, seldom falls so near the making
_ROUNDING_S = 1.0  # of a creation date


class Piece(NamedTuple):
    """A segment, with the number of the table that it came from and the role that table has."""

    segment: Segment
    table: int
    role: Role | None


class Claims(NamedTuple):
    """What a file's header says of the ephemeris as a whole."""

    line: int
    created_s: float | None = None
    said: Sequence[Role] = ()  # by its comments
    boundary_s: float | None = None  # where it says that the prediction starts


def divided(pieces: list[Piece], claims: Claims, reading: Reading) -> dict[Role, list[Piece]]:
    """The pieces of each role. The point at which one role ends is in both."""
    if role := reading.options.role:
        return {role: pieces}
    marks = [piece.role for piece in pieces if piece.role]
    if len(set(marks)) == 2:
        return _as_marked(pieces, marks[0])
    time_s = _boundary_s(pieces, claims, reading)
    times_s = np.concatenate([piece.segment.times_s for piece in pieces])
    if time_s + SAME_TIME_S >= times_s.max():
        return {"definitive": pieces}
    time_s = times_s[times_s <= time_s + SAME_TIME_S].max(initial=-math.inf)
    if time_s <= times_s.min():
        return {"predicted": pieces}
    reading.note(
        f"it is taken as definitive until {epochs.shown(time_s)}, and as a prediction from then",
        claims.line,
    )
    return {
        "definitive": _within(pieces, -math.inf, time_s),
        "predicted": _within(pieces, time_s, math.inf),
    }


def _as_marked(pieces: list[Piece], role: Role) -> dict[Role, list[Piece]]:
    """A table that says nothing goes on from the one before it."""
    parts: dict[Role, list[Piece]] = {"definitive": [], "predicted": []}
    for piece in pieces:
        parts[role := piece.role or role].append(piece)
    return parts


def _within(pieces: list[Piece], first_s: float, last_s: float) -> list[Piece]:
    """A segment that only touches the span belongs to the other role."""
    touching = (
        p for p in pieces if p.segment.times_s[0] < last_s and first_s < p.segment.times_s[-1]
    )
    return [p._replace(segment=s) for p in touching for s in within((p.segment,), first_s, last_s)]


def _boundary_s(pieces: list[Piece], claims: Claims, reading: Reading) -> float:
    """When the prediction starts: −inf if it is all predicted, and inf if none of it is."""
    if claims.boundary_s is not None:
        return claims.boundary_s
    said, created_s = _said(claims, reading), claims.created_s
    marked = [piece for piece in pieces if piece.role]
    if len(marked) == len(pieces):
        own = marked[0].role or "predicted"
        if said and own not in said:
            what = f"its name or a comment says {said[0]}, but its states are marked as {own}"
            reading.note(what, claims.line)
        said = [own]
    elif marked:
        first_s, last_s = span_s(tuple(piece.segment for piece in marked))
        is_past = created_s is not None and first_s <= created_s + _ROUNDING_S
        if marked[0].role == "predicted" and (is_past or "definitive" in said):
            return first_s
        is_over = created_s is not None and _span_s(pieces)[1] <= created_s + _ROUNDING_S
        if marked[0].role == "definitive" and ("predicted" in said or not is_over):
            return last_s if created_s is None else min(last_s, created_s + _ROUNDING_S)
    if created_s is None or _span_s(pieces)[1] <= created_s + _ROUNDING_S:
        default: Role = "predicted" if created_s is None else "definitive"
        return _as_first_said(said or [default], claims.line, reading)
    return _by_creation(pieces, said, created_s, claims.line, reading)


def _said(claims: Claims, reading: Reading) -> list[Role]:
    named = remarks.roles_in(reading.file_name)
    if len(named) == 1 and claims.said and named[0] not in claims.said:
        cause = f"the file's name says {named[0]}, but its comment, {claims.said[0]}, is taken"
        reading.note(cause, claims.line)
    return list(dict.fromkeys(claims.said)) or named


def _as_first_said(said: list[Role], line: int, reading: Reading) -> float:
    role = said[0]
    if len(said) > 1:
        reading.note(
            "it is called both definitive and predicted, but nothing says where one ends; "
            f"all of it is taken as {role}",
            line,
        )
    return math.inf if role == "definitive" else -math.inf


def _by_creation(
    pieces: list[Piece], said: list[Role], created_s: float, line: int, reading: Reading
) -> float:
    """For a file that runs past its own making. What comes after that is always a prediction."""
    first_s, last_s = _span_s(pieces)
    past_s = created_s - first_s
    share = past_s / (last_s - first_s) if past_s > 0 else 0.0
    # A break shortly before the file was made is where the observations ended.
    breaks_s = [b.segment.times_s[0] for a, b in pairwise(pieces) if a.table != b.table]
    reach_s = min(_SHORT_PAST_S, past_s / 2)
    recent_s = [s for s in breaks_s if -_ROUNDING_S <= created_s - s < reach_s]
    has_reference = said != ["predicted"] and (
        past_s >= (_SHORT_PAST_S if share >= _LARGE_SHARE else _LONG_PAST_S)
        or said == ["definitive", "predicted"]
        or (said == ["definitive"] and share > 0.5)
        or created_s - max(recent_s, default=-math.inf) < _JUST_BEFORE_S
    )
    if has_reference:
        return float(max(recent_s, default=created_s))
    if said == ["definitive"]:
        what = "it is called definitive, but mostly comes after its making, and is a prediction"
        reading.note(what, line)
    elif past_s >= (_USUAL_PAST_S if share >= _LARGE_SHARE else _LONG_PAST_S):
        reading.note("part of it is older than the file, but all is taken as predicted", line)
    return -math.inf


def _span_s(pieces: list[Piece]) -> tuple[float, float]:
    return span_s(tuple(piece.segment for piece in pieces))
