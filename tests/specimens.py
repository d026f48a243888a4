"""A small simulated file of each format."""

import json
from datetime import UTC, datetime
from functools import cache

import numpy as np

import packing
import writers
from builders import feed, tle_text
from conjunctions import conjunction
from flight import Flight
from realcov.demo import simulated_conjunction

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
_PAIRS = (line.partition(" [")[0].split(" = ") for line in OPM.splitlines()[1:])
OPM_XML = "<opm>" + "".join(f"<{key}>{value}</{key}>" for key, value in _PAIRS) + "</opm>"
CREATED = datetime(2024, 3, 1, tzinfo=UTC)

SOLUTION = {
    "kind": "od_solution",
    "object_id": "SAT-1",
    "epoch": "2024-03-01T00:00:00Z",
    "frame": "EME2000",
    "position_m": [0, 7e6, 0],
    "velocity_m_s": [-7500, 0, 0],
    "covariance_si": np.diag([1, 2, 3, 1e-6, 2e-6, 3e-6]).tolist(),
}
SAMPLES = "object_id,err_r,err_i,err_c,cov_rr,cov_ri,cov_rc,cov_ii,cov_ic,cov_cc\n" + "".join(
    f"5,{n},-20.5,3e0,4,0.5,0,400,1,9\n" for n in range(12)
)

CDM = simulated_conjunction.kvn(conjunction(40, stated_miss_m=40.0))
FLIGHT = Flight(240 * np.arange(30))


@cache
def by_parser():
    """The forms that each of our parsers takes, as text or as bytes."""
    other = FIELDS | {"NORAD_CAT_ID": 5, "EPOCH": "2024-061T06:00:00"}
    short, later = Flight(60 * np.arange(6)), Flight(60 * np.arange(5, 12))
    segments = (writers.oem_segment(short, comment="Definitive"), writers.oem_segment(later))
    boundaries = "BEGIN SegmentBoundaryTimes\n0\n120\nEND SegmentBoundaryTimes\nEphemerisTime"
    packed = {"a.opm": OPM.encode(), "b/c.opm.gz": packing.COMPRESSIONS["gz"](OPM.encode())}
    return {
        "tle": ["0 A NAME\n" + tle_text(feed(2))],
        "omm": [*(f(FIELDS, other) for f in (as_kvn, as_xml, as_csv)), json.dumps([FIELDS, other])],
        "opm": [OPM, OPM_XML, f"{json.dumps(SOLUTION)}\n" * 2],
        "oem": [
            writers.oem(FLIGHT),
            f"<ndm>{writers.oem_xml(short, ('TEME', 'TEME'), ('TDB', 'TDB'))}{OPM_XML}</ndm>",
            writers.lines(writers.oem_header(), *segments, writers.oem_covariances(later)),
        ],
        "ocm": [
            writers.ocm(FLIGHT),
            writers.ocm(short, ("ITRF", "ITRF"), order="LTMWCC", relative=True),
            writers.ocm_xml(short, axes=("TNW_ROTATING", "TNW_ROTATING")),
            writers.ocm(Flight([0])),
        ],
        "stk": [
            writers.stk(FLIGHT),
            writers.stk(short, ("Fixed", "ITRF"), ("UTCG", "UTC")).replace(
                "EphemerisTime", boundaries
            ),
            writers.stk(short, ("TrueOfEpoch", "TOD_FROZEN"), ("JDate", "UTC"), writers.RTN),
        ],
        "eof": [writers.eof(short)],
        "sp3": [writers.sp3(FLIGHT, columns=3), writers.sp3(short), writers.sp3(short) * 2],
        "cpf": [writers.cpf(FLIGHT)],
        "itc": [writers.itc(FLIGHT), writers.itc(short)],
        "cdm": [CDM],
        "archives": [
            *(pack(packed) for pack in packing.ARCHIVES.values()),
            *(compress(OPM.encode()) for compress in packing.COMPRESSIONS.values()),
        ],
        "samples": [SAMPLES],
    }
