"""An object's current prediction, found among the messages that were published about it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple, TypeVar

import msgspec

from realcov.errors import RealcovError
from realcov.messages.assessment import Origin
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.tracking.operator.choice import CURRENT_WITHIN, preferred

_Decoded = TypeVar("_Decoded")


class _Part(msgspec.Struct):
    """The few fields of an `EphemerisCovariance` that the choice needs. They decode quickly."""

    ephemeris_id: str
    origin: Origin
    epoch: datetime
    part: int = 1
    parts: int = 1


class _Whole(NamedTuple):
    origin: Origin
    epoch: datetime
    values: list[bytes]


def ephemeris_in_force(newest_first: Iterable[bytes]) -> list[EphemerisCovariance]:
    """Give the parts of the operator path's ephemeris in force, in order, or none."""
    candidates: list[_Whole] = []
    for whole in _whole_ephemerides(newest_first):
        candidates.append(whole)
        oldest = max(candidate.epoch for candidate in candidates) - CURRENT_WITHIN
        # Once a current kind of input has gone back past the limit, the others have too.
        if whole.epoch < oldest and any(
            other.origin == whole.origin and other.epoch >= oldest for other in candidates
        ):
            break
    values = preferred(candidates[::-1]).values if candidates else []
    return [_decoded(value, EphemerisCovariance) for value in values]


def newest_from_tles(newest_first: Iterable[bytes]) -> TleCovariance | None:
    """Give the last covariance that the TLE path published."""
    values = (value for value in newest_first if b'"kind":"tle_covariance"' in value)
    return next((_decoded(value, TleCovariance) for value in values), None)


def _whole_ephemerides(newest_first: Iterable[bytes]) -> Iterator[_Whole]:
    found: dict[str, dict[int, bytes]] = defaultdict(dict)
    for value in newest_first:
        if b'"kind":"ephemeris_covariance"' in value:
            about = _decoded(value, _Part)
            parts = found[about.ephemeris_id]
            parts[about.part] = value
            if len(parts) == about.parts:
                yield _Whole(about.origin, about.epoch, [parts[n] for n in sorted(parts)])


def _decoded(value: bytes, kind: type[_Decoded]) -> _Decoded:
    try:
        return msgspec.json.decode(value, type=kind)
    except msgspec.DecodeError as error:
        raise RealcovError(f"a published covariance is damaged: {error}") from error
