"""A published ephemeris, from its messages to an OEM."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Literal

import msgspec

from realcov.errors import RealcovError
from realcov.formats.exports import oem
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.orbit.ephemeris_parts import Ephemeris, joined, table_of
from realcov.utc import iso


def newest_whole(newest_first: Iterable[bytes], object_id: str) -> list[EphemerisCovariance]:
    """The parts, in order, of the object's newest ephemeris that has them all."""
    found: dict[str, dict[int, EphemerisCovariance]] = defaultdict(dict)
    for value in newest_first:
        if b'"kind":"ephemeris_covariance"' not in value:
            continue
        try:
            part = msgspec.json.decode(value, type=EphemerisCovariance)
        except msgspec.DecodeError as error:
            raise RealcovError(f"a covariance of {object_id} is damaged: {error}") from error
        parts = found[part.ephemeris_id]
        parts[part.part] = part
        if len(parts) == part.parts:
            return [parts[number] for number in sorted(parts)]
    raise RealcovError(f"no whole ephemeris has been published for object {object_id}")


def oem_text(parts: Sequence[EphemerisCovariance], form: Literal["kvn", "xml"]) -> str:
    about = parts[0]
    segments = joined([(part.segment, table_of(part)) for part in parts])
    orbit = Ephemeris(about.object_id, about.name, "predicted", segments)
    return oem.write(orbit, datetime.now(UTC), list(_comments(about)), form)


def _comments(about: EphemerisCovariance) -> Iterator[str]:
    yield f"Predicted ephemeris {about.ephemeris_id}, from {about.origin}"
    if about.simulated:
        yield "SIMULATED data"
    if about.tuned_at:
        yield f"Covariance tuned by the {about.method} method at {iso(about.tuned_at)}"
        yield f"Calibrated against: {about.calibrated_against}"
    else:
        yield "Covariance NOT TUNED: it rests on defaults, or on the input alone"
    yield f"Latest assessment of the covariances as published: {about.realism.verdict}"
    if about.forces:
        yield f"Space weather: {about.forces.space_weather}"
    if about.reenters:
        yield "The object re-enters at the end of this ephemeris"
