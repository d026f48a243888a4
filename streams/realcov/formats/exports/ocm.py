"""An ephemeris as a CCSDS Orbit Comprehensive Message, in the profile that TraCSS accepts.

The profile is that of TraCSS-Spec-002, release 2.1.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from realcov.errors import RealcovError
from realcov.formats.exports import fields
from realcov.formats.exports.blocks import Block, blocks
from realcov.formats.exports.identifiers import catalogue_number, international_designator
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.settings import Settings
from realcov.settings.screening import for_object

_UNITS = "[km,km,km,km/s,km/s,km/s]"
# Each mandatory keyword about the operator, and its setting in the `export` section.
_DETAILS = {
    "ORIGINATOR": "originator",
    "ORIGINATOR_PHONE": "phone",
    "ORIGINATOR_EMAIL": "email",
    "ORIGINATOR_ADDRESS": "address",
    "OPERATOR": "operator",
    "OWNER": "owner",
    "COUNTRY": "country",
}


def write(orbit: Ephemeris, created: datetime, comments: Sequence[str], settings: Settings) -> str:
    """Write the message as KVN. Raises `RealcovError` that names each setting that it lacks."""
    details, number = _details(settings), catalogue_number(orbit.object_id, settings)
    designator = international_designator(orbit.object_id, settings)
    pieces, radius_m = blocks(orbit.segments), for_object(settings.export.radii_m, orbit.object_id)
    trajectories = [_trajectory(n, b, settings.export.basis) for n, b in enumerate(pieces, 1)]
    covariances = [lines for n, b in enumerate(pieces, 1) if (lines := [*_covariance(n, b)])]
    elements = ["ORB"] * len(trajectories) + ["COV"] * len(covariances) + ["USER"] * bool(radius_m)
    times_s = pieces[0].records.times_s[0], pieces[0].first_s, pieces[-1].last_s
    first_record, start, stop = fields.utc_stamps(np.array(times_s))
    header = {
        "CREATION_DATE": f"{created:%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR": details.pop("ORIGINATOR"),
        "MESSAGE_ID": f"{number}_{created:%Y-%m-%dT%H:%M:%S.%f}",
    }
    metadata = {
        "OBJECT_NAME": fields.plain(orbit.name) or orbit.object_id,
        "INTERNATIONAL_DESIGNATOR": designator or "UNKNOWN",
        "OBJECT_DESIGNATOR": number,
        **details,
        "TIME_SYSTEM": "UTC",
        "EPOCH_TZERO": first_record,
        "OCM_DATA_ELEMENTS": ", ".join(elements),
        "START_TIME": start,
        "STOP_TIME": stop,
    }
    lines = [
        *fields.keyword_lines({"CCSDS_OCM_VERS": "3.0"}),
        *fields.comment_lines(comments),
        *fields.keyword_lines(header),
        *("META_START", *fields.keyword_lines(metadata), "META_STOP"),
        *(line for block in (*trajectories, *covariances) for line in block),
    ]
    if radius_m:
        lines += ["USER_START", "COMMENT The hard-body radius is in metres"]
        lines += [*fields.keyword_lines({"USER_DEFINED_HBR": radius_m}), "USER_STOP"]
    return "\n".join(lines) + "\n"


def _details(settings: Settings) -> dict[str, str]:
    details = {key: fields.plain(getattr(settings.export, name)) for key, name in _DETAILS.items()}
    if missing := [f"export.{name}" for key, name in _DETAILS.items() if not details[key]]:
        raise RealcovError(f"an OCM for TraCSS needs these settings: {', '.join(missing)}")
    return details


def _trajectory(number: int, block: Block, basis: str) -> Iterator[str]:
    start, stop = fields.utc_stamps(np.array((block.first_s, block.last_s)))
    about = {
        "TRAJ_ID": number,
        "TRAJ_BASIS": basis.upper(),
        "CENTER_NAME": "EARTH",
        "TRAJ_REF_FRAME": "EME2000",
        "USEABLE_START_TIME": start,
        "USEABLE_STOP_TIME": stop,
        "TRAJ_TYPE": "CARTPV",
        "TRAJ_UNITS": _UNITS,
    }
    yield from ("TRAJ_START", *fields.keyword_lines(about))
    yield from _records(block, (block.records.states / 1e3).tolist())
    yield "TRAJ_STOP"


def _covariance(number: int, block: Block) -> Iterator[str]:
    if (covariances_ric := block.records.covariances_ric) is None:
        return
    about = {
        "COV_ID": number,
        "COV_REF_FRAME": "RSW_INERTIAL",
        "COV_TYPE": "CARTPV",
        "COV_ORDERING": "LTM",
        "COV_UNITS": _UNITS,
    }
    yield from ("COV_START", *fields.keyword_lines(about))
    yield from _records(block, fields.lower_triangles_km(covariances_ric))
    yield "COV_STOP"


def _records(block: Block, rows: list[list[float]]) -> Iterator[str]:
    for stamp, row in zip(fields.utc_stamps(block.records.times_s), rows, strict=True):
        yield f"{stamp} {fields.numbers(row)}"
