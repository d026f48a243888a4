"""A simulated close approach, as a screener would report it from an operator's own prediction.

The debris is placed far outside the operator's untuned covariance, so the CDM shows no risk. If
that covariance is a few times too small, the tuned one reaches the debris.
"""

import math
from collections.abc import Iterable, Iterator
from datetime import timedelta

import numpy as np

from realcov.arrays import Floats, symmetric, upper_triangle
from realcov.formats.ccsds import STATE_UNITS
from realcov.formats.cdm_fields import COVARIANCE_UNITS, SIMULATED
from realcov.formats.exports import fields
from realcov.messages.conjunction import Conjunction, ConjunctionObject
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.topics import Input
from realcov.orbit.ephemeris import ric_axes
from realcov.settings import Settings
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.replay import replay
from realcov.utc import iso

_DEBRIS_ID, _DEBRIS_NAME = "900000099", "SIMULATED DEBRIS"
_DEBRIS_SIGMAS_RIC = np.array([5.0, 8.0, 5.0, 0.01, 0.005, 0.005])  # it is well tracked
_RADIUS_M = 15.0


def simulated_conjunction(
    inputs: Iterable[Input], settings: Settings, notice_days: float = 2.5, miss_sigmas: float = 7.0
) -> Conjunction:
    """Make the CDM for one solution or predicted ephemeris, given with any weather that it needs.

    Debris crosses the orbit at a right angle, `notice_days` after the input's epoch. It misses by
    `miss_sigmas` of the two objects' sigmas together, mostly along the primary's track.
    """
    parts = [o for o in replay(inputs, settings) if isinstance(o, EphemerisCovariance)]
    own = Primary.of(parts[-parts[-1].parts :])
    about = own.about
    tca = (about.epoch + timedelta(days=notice_days)).replace(microsecond=0)
    state, covariance_ric = own.at(tca)
    radial, in_track, cross_track = ric_axes(state[None])[0]
    level_m2 = covariance_ric.diagonal()[1:3].sum() + (_DEBRIS_SIGMAS_RIC[1:3] ** 2).sum()
    miss_m = miss_sigmas * math.sqrt(level_m2 / 2)
    position_m = state[:3] + miss_m * (in_track + cross_track) / math.sqrt(2)
    velocity_m_s = state[3:] @ radial * radial + state[3:] @ in_track * cross_track
    debris = np.concatenate((position_m, velocity_m_s))
    return Conjunction(
        object_id=about.object_id,
        simulated=True,
        message_id=f"{about.object_id}_conj_{_DEBRIS_ID}_{about.epoch:%Y%m%d_%H%M%S}",
        originator="REALCOV",
        created=about.epoch,
        tca=tca,
        frame="EME2000",
        primary=_object(about.object_id, about.name, state, covariance_ric),
        secondary=_object(_DEBRIS_ID, _DEBRIS_NAME, debris, np.diag(_DEBRIS_SIGMAS_RIC**2)),
        hard_body_radius_m=_RADIUS_M,
        stated_miss_m=round(miss_m),
    )


def kvn(conjunction: Conjunction) -> str:
    """Write a simulated conjunction as a CDM of version 1.0."""
    header = {
        "CREATION_DATE": iso(conjunction.created).removesuffix("Z"),
        "ORIGINATOR": fields.plain(conjunction.originator),
        "MESSAGE_ID": fields.plain(conjunction.message_id),
        "TCA": iso(conjunction.tca).removesuffix("Z"),
        "MISS_DISTANCE": f"{conjunction.stated_miss_m} [m]",
    }
    lines = [
        *fields.keyword_lines({"CCSDS_CDM_VERS": "1.0"}),
        *fields.comment_lines([f"{SIMULATED} data"]),
        *fields.keyword_lines(header),
        *fields.comment_lines([f"HBR = {conjunction.hard_body_radius_m} [m]"]),
    ]
    for number, body in enumerate(filter(None, (conjunction.primary, conjunction.secondary)), 1):
        lines += _object_lines(number, body)
    return "\n".join(lines) + "\n"


def _object(designator: str, name: str, state: Floats, covariance: Floats) -> ConjunctionObject:
    return ConjunctionObject(
        designator=designator,
        name=name,
        state_si=tuple(state.tolist()),
        covariance_rtn_si=tuple(upper_triangle(covariance).tolist()),
    )


def _object_lines(number: int, body: ConjunctionObject) -> Iterator[str]:
    values = {
        "OBJECT": f"OBJECT{number}",
        "OBJECT_DESIGNATOR": body.designator,
        "CATALOG_NAME": "SATCAT",
        "OBJECT_NAME": fields.plain(body.name) or body.designator,
        "INTERNATIONAL_DESIGNATOR": "UNKNOWN",
        "EPHEMERIS_NAME": "NONE",
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "N/A",
        "REF_FRAME": "EME2000",
    }
    triangle = symmetric(np.array(body.covariance_rtn_si))[np.tril_indices(6)]
    numbers = *np.array(body.state_si) / 1e3, *triangle
    for (key, unit), value in zip((STATE_UNITS | COVARIANCE_UNITS).items(), numbers, strict=True):
        values[key] = f"{fields.number(value)} [{unit}]"
    return fields.keyword_lines(values)
