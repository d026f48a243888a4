"""A small simulated file of each format."""

import json
from datetime import UTC, datetime, timedelta
from functools import cache

import msgspec
import numpy as np
from msgspec.structs import replace

import orbits
from builders import feed, tle_text
from realcov.formats import oem
from realcov.orbit.earth import eme2000_to_itrf

FIELDS = {
    "OBJECT_NAME": "A, B",
    "NORAD_CAT_ID": 123456789,
    "EPOCH": "2024-03-01T06:00:00.000000",
    "MEAN_MOTION": 14.3,
    "ECCENTRICITY": 0.002,
    "INCLINATION": 98.4,
    "RA_OF_ASC_NODE": 40,
    "ARG_OF_PERICENTER": 70,
    "MEAN_ANOMALY": 200,
    "BSTAR": 0,
}


def as_kvn(*records):
    return "".join(
        "CCSDS_OMM_VERS = 3.0\n" + "".join(f"{key} = {value}\n" for key, value in record.items())
        for record in records
    )


def as_xml(*records):
    bodies = ("".join(f"<{key}>{value}</{key}>" for key, value in r.items()) for r in records)
    return '<ndm xmlns="urn:ccsds">' + "".join(f"<omm>{body}</omm>" for body in bodies) + "</ndm>"


def as_csv(*records, delimiter=","):
    rows = [records[0].keys(), *(record.values() for record in records)]
    return "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)


OPM = """CCSDS_OPM_VERS = 2.0
OBJECT_NAME = A NAME
OBJECT_ID = 2024-001-A
CENTER_NAME = Earth
REF_FRAME = J2000
TIME_SYSTEM = TAI
EPOCH = 2024-061T00:00:37
X = 0 [km]
Y = 7000
Z = 0
X_DOT = -7.5 [km/s]
Y_DOT = 0
Z_DOT = 0
MASS = 100 [kg]
SOLAR_RAD_AREA = 2
SOLAR_RAD_COEFF = 1.3
DRAG_AREA = 1
DRAG_COEFF = 2.2
COV_REF_FRAME = RSW
{covariance}
MAN_EPOCH_IGNITION = 2024-03-01T01:00:37
MAN_DURATION = 10 [s]
MAN_REF_FRAME = RIC
MAN_DV_1 = 0
MAN_DV_2 = 0.001 [km/s]
MAN_DV_3 = 0
"""
NAMES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
OPM = OPM.format(
    covariance="\n".join(
        f"C{row}_{column} = {(i + 1) * 1e-6 * (row == column)}"
        for i, row in enumerate(NAMES)
        for column in NAMES[: i + 1]
    )
)
CREATED = datetime(2024, 3, 1, tzinfo=UTC)

POINTS = 30


@cache
def predicted():
    whole = orbits.prediction(orbits.flown(1), 0, np.random.default_rng(0))
    return replace(whole, segments=(whole.segments[0].rows(slice(POINTS)),))


def sp3():
    lines = ["#cP2024  3  1  0  0  0.00000000      30 ORBIT ITRF  FIT TEST", "%c L  cc UTC ccc"]
    for at, position_m in _earth_fixed():
        lines.append(f"*  {at:%Y %m %d %H %M} {at.second:11.8f}")
        lines.append("PL01" + "".join(f"{x / 1e3:14.6f}" for x in position_m) + " 999999.999999")
    return "\n".join([*lines, "EOF\n"])


def cpf():
    lines = [
        "H1 CPF  1  TST 2024  3  1  0  5011 sphere",
        "H2  2400101 1234      101 2024 03 01  0  0  0 2024 03 01  2  0  0   240 1 1  0 0 0",
    ]
    for at, position_m in _earth_fixed():
        numbers = " ".join(f"{x:.3f}" for x in position_m)
        lines.append(f"10 0 60370 {(at - CREATED).total_seconds():.5f} 0 {numbers}")
    return "\n".join([*lines, "99\n"])


def itc():
    (segment,) = predicted().segments
    lines = ["created:2024-03-01 00:00:00 UTC", "step_size:240", "ephemeris_source:test", "UVW"]
    for at, state, covariance in zip(
        _times(), segment.states, segment.covariances_ric, strict=True
    ):
        lines.append(f"{at:%Y%j%H%M%S}.000 " + " ".join(f"{x / 1e3:.10f}" for x in state))
        rows = covariance[np.tril_indices(6)].reshape(3, 7) / 1e6
        lines += [" ".join(f"{x:.10e}" for x in row) for row in rows]
    return "\n".join(lines) + "\n"


@cache
def by_parser():
    """The forms that each of our parsers takes."""
    other = FIELDS | {"NORAD_CAT_ID": 5, "EPOCH": "2024-061T06:00:00"}
    pairs = (line.replace("]", "").split(" = ") for line in OPM.splitlines()[1:])
    tags = "".join(f"<{key}>{value.split(' [')[0]}</{key}>" for key, value in pairs)
    solution = msgspec.json.encode(orbits.solution(orbits.flown(1), 0)).decode()
    row = "1,-20.5,3e0,4,0.5,0,400,1,9\n"
    return {
        "tle": ["0 A NAME\n" + tle_text(feed(2))],
        "omm": [*(f(FIELDS, other) for f in (as_kvn, as_xml, as_csv)), json.dumps([FIELDS, other])],
        "opm": [OPM, f"<opm>{tags}</opm>", f"{solution}\n{solution}\n"],
        "oem": [oem.write(predicted(), CREATED, ["Predicted"], form) for form in ("kvn", "xml")],
        "sp3": [sp3()],
        "cpf": [cpf()],
        "itc": [itc()],
        "samples": ["err_r,err_i,err_c,cov_rr,cov_ri,cov_rc,cov_ii,cov_ic,cov_cc\n" + 12 * row],
    }


def _times():
    return [CREATED + timedelta(seconds=240 * n) for n in range(POINTS)]


def _earth_fixed():
    (segment,) = predicted().segments
    positions_m = eme2000_to_itrf(segment.times_s) @ segment.states[:, :3, None]
    return zip(_times(), positions_m[..., 0], strict=True)
