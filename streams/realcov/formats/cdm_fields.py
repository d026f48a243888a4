"""The keywords of one conjunction data message, as a `Conjunction`.

Only what bears on the probability is read, so a placeholder or a wrong unit elsewhere does no harm.
"""

import re
from collections.abc import Iterable
from datetime import datetime

import msgspec
import numpy as np

from realcov.arrays import upper_triangle
from realcov.formats import ccsds, epochs, frames
from realcov.formats.ccsds import STATE_UNITS, Block, Entry
from realcov.formats.object_ids import is_default, plain_id
from realcov.formats.reading import Fault, Reading, at
from realcov.formats.records import in_plain_words
from realcov.messages.common import MAX_NAME, encodable
from realcov.messages.conjunction import UNKNOWN, Conjunction
from realcov.orbit.ephemeris import check_states
from realcov.orbit.time_scales import to_tai_s, to_utc

_AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
# The lower triangle, row by row.
COVARIANCE_UNITS = {
    f"C{_AXES[row]}_{_AXES[column]}": ("m**2", "m**2/s", "m**2/s**2")[row // 3 + column // 3]
    for row in range(6)
    for column in range(row + 1)
}
SIMULATED = "SIMULATED"  # a comment that starts with this marks the message

_SIGMA = "DENSITY_FORECAST_UNCERTAINTY"
_SENSITIVITIES = "DCP_SENSITIVITY_VECTOR_POSITION", "DCP_SENSITIVITY_VECTOR_VELOCITY"
_COMBINED_RADIUS = "COMBINED_HBR"
# Version 1.0 has no keywords for these, so screeners put them in comments.
_IN_COMMENTS = {
    "HBR": _COMBINED_RADIUS,
    "OPERATOR_HARD_BODY_RADIUS": "HBR",
    "EXCLUSION_VOLUME_RADIUS": "EXCLUSION_VOLUME_RADIUS",
    "DCP_DENSITY_FORECAST_UNCERTAINTY": _SIGMA,
    "DCP_SENSITIVITY_VECTOR_RTN_POS": _SENSITIVITIES[0],
    "DCP_SENSITIVITY_VECTOR_RTN_VEL": _SENSITIVITIES[1],
}
_NO_VALUE = re.compile(r"(?i)(nan|null|n/a)?\s*(\[.*\])?")


def conjunction(line: int, entries: Iterable[Entry], reading: Reading) -> Conjunction:
    """Make the message from the entries of a CDM that starts at `line`. Raises `ValueError`."""
    header, objects = _blocks(line, entries)
    tca, created = _moment(header, "TCA"), _moment(header, "CREATION_DATE")
    if "OBJECT1" not in objects:
        raise Fault(line, "OBJECT1 is missing")
    bodies = {label: _object(block, tca) for label, block in objects.items()}
    if bodies["OBJECT1"]["designator"] == UNKNOWN:
        raise Fault(objects["OBJECT1"].line, "OBJECT1 has no OBJECT_DESIGNATOR to know it by")
    reading.frames += [b.get("REF_FRAME") for b in objects.values() if "REF_FRAME" in b]
    fields = {
        "kind": "conjunction",
        "object_id": bodies["OBJECT1"]["designator"],
        "simulated": SIMULATED in header,
        "message_id": _text(header, "MESSAGE_ID"),
        "originator": _text(header, "ORIGINATOR"),
        "created": created,
        "tca": tca,
        "frame": "EME2000",
        "primary": bodies["OBJECT1"],
        "secondary": bodies.get("OBJECT2"),
        "hard_body_radius_m": _radius_m(header, _COMBINED_RADIUS) or _radius_m(header, "HBR"),
        "stated_pc": _optional(header, "COLLISION_PROBABILITY", ""),
        "stated_method": _text(header, "COLLISION_PROBABILITY_METHOD"),
        "stated_miss_m": _optional(header, "MISS_DISTANCE", "m"),
    }
    with in_plain_words():
        return msgspec.convert(fields, Conjunction)


def _blocks(line: int, entries: Iterable[Entry]) -> tuple[Block, dict[str, Block]]:
    """The entries before the first `OBJECT`, and those of each object, less any placeholders."""
    block = header = Block(line)
    objects: dict[str, Block] = {}
    for entry in map(_out_of_comment, entries):
        if entry.key == "OBJECT":
            if (label := entry.value.upper()) in objects or label not in ("OBJECT1", "OBJECT2"):
                raise Fault(entry.line, "a CDM has one OBJECT1, one OBJECT2 and no other object")
            block = objects[label] = Block(entry.line)
        elif not _NO_VALUE.fullmatch(entry.value):
            (header if entry.key in (_COMBINED_RADIUS, SIMULATED) else block).add(entry)
    return header, objects


def _out_of_comment(entry: Entry) -> Entry:
    if entry.key != "COMMENT":
        return entry
    if entry.value.startswith(SIMULATED):
        return entry._replace(key=SIMULATED)
    label, _, value = entry.value.partition("=")
    key = _IN_COMMENTS.get("_".join(label.upper().split()))
    return Entry(entry.line, key, value.strip()) if key else entry


def _object(block: Block, tca: datetime) -> dict[str, object]:
    designator = block.get("OBJECT_DESIGNATOR")
    return {
        "designator": UNKNOWN if is_default(designator) else plain_id(designator),
        "name": _text(block, "OBJECT_NAME"),
        "international_designator": _text(block, "INTERNATIONAL_DESIGNATOR"),
        "state_si": _state(block, tca),
        "covariance_rtn_si": _covariance_rtn(block),
        "radius_m": _radius_m(block, "HBR"),
        "exclusion_radius_m": _radius_m(block, "EXCLUSION_VOLUME_RADIUS"),
        "density": _density(block),
    }


def _state(block: Block, tca: datetime) -> list[float] | None:
    if not any(key in block for key in STATE_UNITS):
        return None
    given = np.array([[block.number(key, unit) for key, unit in STATE_UNITS.items()]]) * 1e3
    with at(block.line_of("REF_FRAME")):
        frames.check_centre(block.get("ORBIT_CENTER", "EARTH"))
        states = frames.in_eme2000(block.required("REF_FRAME"), np.array([to_tai_s(tca)]), given)
    with at(block.line_of("X")):
        check_states(states)
    return list(states[0].tolist())


def _covariance_rtn(block: Block) -> list[float] | None:
    """A covariance of position alone gets zeros for the velocity."""
    if not (present := [key for key in COVARIANCE_UNITS if key in block]):
        return None
    rows, columns = np.tril_indices(6 if "DOT" in present[-1] else 3)
    units = list(COVARIANCE_UNITS.items())[: len(rows)]
    covariance = np.zeros((6, 6))
    covariance[rows, columns] = covariance[columns, rows] = [block.number(*u) for u in units]
    return list(upper_triangle(covariance).tolist())


def _density(block: Block) -> dict[str, object] | None:
    if _SIGMA not in block or _SENSITIVITIES[0] not in block:
        return None
    sensitivity = []
    for key in _SENSITIVITIES:
        with at(block.line_of(key)):
            if len(texts := block.get(key, "0 0 0").partition("[")[0].split()) != 3:
                raise ValueError(f"{key} has {len(texts)} numbers, not 3")
            sensitivity += [ccsds.number(key, text, "") for text in texts]
    return {"sigma": block.number(_SIGMA, ""), "sensitivity_rtn_si": sensitivity}


def _optional(block: Block, key: str, unit: str) -> float | None:
    return block.number(key, unit) if key in block else None


def _radius_m(block: Block, key: str) -> float | None:
    """Screeners write a radius of 0 where they have none, and some leave the unit bare."""
    if key not in block:
        return None
    with at(block.line_of(key)):
        return ccsds.number(key, re.sub(r"\s*m$", "", block.get(key)), "m") or None


def _moment(block: Block, key: str) -> datetime:
    with at(block.line_of(key)):
        return to_utc(epochs.time_s(block.required(key), "UTC"))


def _text(block: Block, key: str) -> str:
    return encodable(block.get(key))[:MAX_NAME]
