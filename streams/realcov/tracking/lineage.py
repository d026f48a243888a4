"""How a track recognises an input that it has seen, and how its outputs get their ids.

A track's lineage is a hash of everything that it has taken in, in order. Output ids derive from it,
so the same inputs always give the same ids, and a consumer can drop repeats.
"""

from typing import Protocol, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.common import digest


class _Descended(Protocol):
    @property
    def lineage(self) -> str: ...
    @property
    def fingerprints(self) -> tuple[str, ...]: ...


_Track = TypeVar("_Track", bound=_Descended)


def fingerprint(*parts: str) -> str:
    """A short hash by which an input is known if it comes again."""
    return digest(*parts)[:16]


def extended(track: _Track, *causes: str) -> _Track:
    """The track with more in its lineage, such as the id of a forecast that changed it."""
    assert isinstance(track, Struct)
    return replace(track, lineage=digest(track.lineage, *causes))


def remembering(track: _Track, newest: str, kept: int) -> _Track:
    """The track with another input's fingerprint among the last `kept`."""
    assert isinstance(track, Struct)
    return replace(track, fingerprints=(*track.fingerprints, newest)[-kept:])
