"""One simulated orbit in every frame, time system and step of each format.

It reads back to the same EME2000 states and covariances, or is refused by name.
"""

import random
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest

import writers
from flight import START_TAI_S, Flight


def same(*names):
    return [(name, name) for name in names]


def spelt(name, words):
    return [(word, name) for word in words.split()]


CCSDS_FRAMES = [
    *same("EME2000", "GCRF", "MOD", "TOD", "TEME", "CIRS", "TIRS", "ITRF"),
    *[("J2000", "EME2000"), ("ICRF3", "GCRF"), ("TOD_EARTH", "TOD"), ("TEMEOFDATE", "TEME")],
    *[("TDR", "TIRS"), ("EFG", "TIRS"), ("GRC", "ITRF"), ("ITRF-97", "ITRF")],
    *[("MOE_EARTH", "MOD_FROZEN"), ("TOE_EARTH", "TOD_FROZEN"), ("TEMEOFEPOCH", "TEME_FROZEN")],
]
CCSDS_SYSTEMS = same("UTC", "TAI", "TT", "GPS", "BDT", "TDB", "TCB", "TCG", "UT1")
CCSDS_AXES = [
    *spelt("RTN", "RTN RSW RIC UVW RSW_INERTIAL"),
    *[("RSW_ROTATING", "RTN_ROTATING"), ("VNC_INERTIAL", "VNB"), ("VNC_ROTATING", "VNB_ROTATING")],
    *same("TNW", "TNW_ROTATING", "NTW_INERTIAL", "LVLH_INERTIAL", "LVLH_ROTATING"),
    *same("EME2000", "GCRF", "ITRF"),
]
ORDERS = ["LTM", "UTM", "FULL", "LTMWCC", "UTMWCC"]
STEPS_S, COARSE_STEP_S = (1, 60, 360), 900


class Format(NamedTuple):
    writers: list
    frames: list
    systems: list
    options: dict  # the values that are drawn from, for each file
    other_frames: str = ""  # that the format allows, but realcov does not read
    other_systems: str = ""


FORMATS = {
    "oem": Format(
        [writers.oem, writers.oem_xml],
        CCSDS_FRAMES,
        CCSDS_SYSTEMS,
        {"axes": CCSDS_AXES},
        "B1950 MCI J2000_ECLIPTIC",
        "MET MRT SCLK GMST",
    ),
    "ocm": Format(
        [writers.ocm, writers.ocm_xml],
        CCSDS_FRAMES,
        CCSDS_SYSTEMS,
        {"axes": CCSDS_AXES, "order": ORDERS, "relative": [False, True]},
        "B1950 ALIGN_EARTH INERTIAL_CB",
        "SCLK GLONASS GMST",
    ),
    "stk": Format(
        [writers.stk],
        [
            *[("J2000", "EME2000"), ("ICRF", "GCRF"), ("Inertial", "GCRF"), ("Fixed", "ITRF")],
            *[("MeanOfDate", "MOD"), ("TrueOfDate", "TOD"), ("TEMEOfDate", "TEME")],
            *[("MeanOfEpoch", "MOD_FROZEN"), ("TrueOfEpoch", "TOD_FROZEN")],
            ("TEMEOfEpoch", "TEME_FROZEN"),
        ],
        [
            *[("EpSec", "TAI"), ("EpSec", "TDB"), ("EpDay", "TAI"), ("TAIG", "TAI")],
            *[
                ("TDTG", "TT"),
                ("TDBG", "TDB"),
                ("GPSG", "GPS"),
                *spelt("UTC", "UTCG ISO-YMD JDate"),
            ],
        ],
        {
            "axes": [None, None, ("RIC", "RTN"), ("VNC", "VNB"), ("Fixed", "ITRF")],
            "kilometres": [False, True],
            "upper": [False, True],
            "columns": [6, 6, 3],
        },
        "B1950 AlignmentAtEpoch",
        "LCLG",
    ),
    "eof": Format(
        [writers.eof],
        [
            *[("EARTH_FIXED", "ITRF"), ("PSEUDO_EARTH_FIXED", "TIRS"), ("TRUE_DATE", "TOD")],
            *[("MEAN_DATE", "MOD"), ("GEO_MEAN_2000", "EME2000")],
        ],
        same("UTC", "TAI", "UT1"),
        {},
        "BAR_MEAN_2000 HEL_MEAN_2000",
    ),
    "sp3": Format(
        [writers.sp3],
        [
            *spelt("ITRF", "ITRF IGS20 IGb14 ITR05 SLR08 WGS84 ECF"),
            *[*spelt("EME2000", "EME2K J2000"), *same("GCRF", "TEME", "TOD")],
        ],
        [*same("UTC", "TAI", "TT", "GPS", "BDT"), *spelt("GPS", "GAL QZS IRN")],
        {"columns": [3, 6]},
        "ECI INERT B1950",
        "GLO",
    ),
    "cpf": Format(
        [writers.cpf], [("0", "ITRF"), ("1", "TOD"), ("2", "EME2000")], same("UTC"), {}, "3"
    ),
    "itc": Format(
        [writers.itc],
        [*spelt("EME2000", "MEME J2000"), *same("TEME", "ITRF", "GCRF", "TOD")],
        same("UTC", "GPS", "TAI"),
        {"axes": [("UVW", "RTN"), ("RTN", "RTN"), ("J2000", "EME2000"), ("ITRF", "ITRF")]},
        "B1950 ECI",
        "MET",
    ),
}


@cache
def flight(step_s):
    return Flight(step_s * np.arange(12), seed=step_s)


@pytest.mark.parametrize("name", FORMATS)
def test_every_frame_time_system_and_step_reads_back_to_the_same_orbit(read, name):
    """Each frame meets each time system, and each of those meets each step."""
    form, chance = FORMATS[name], random.Random(name)
    systems = form.systems * (len(STEPS_S) if len(form.systems) == 1 else 1)
    for (row, frame), (column, system) in product(enumerate(form.frames), enumerate(systems)):
        step_s = STEPS_S[(row + column) % len(STEPS_S)]
        case = frame, system, step_s
        options = {key: chance.choice(values) for key, values in form.options.items()}
        truth, file_name = flight(step_s), writers.itc_name(frame[0] if name == "itc" else "X")
        contents = read(chance.choice(form.writers)(truth, frame, system, **options), file_name)
        assert (contents.format, contents.rejections) == (name, []), (case, options)
        ((found,),) = (orbit.segments for orbit in contents.orbits)
        misses = np.abs(found.states - truth.states)
        is_from_positions = name == "cpf" or options.get("columns") == 3
        assert np.abs(found.times_s - START_TAI_S - truth.ages_s).max() < 2e-6, case
        assert misses[:, :3].max() < 0.05, case
        assert misses[:, 3:].max() < (0.3 if is_from_positions else 1e-3), (case, options)
        if "axes" in options:
            sigmas = np.sqrt(np.diagonal(truth.covariances_ric, axis1=1, axis2=2))
            wrong = (found.covariances_ric - truth.covariances_ric) / sigmas[:, None]
            worst = np.abs(wrong / sigmas[..., None]).max()
            assert worst < (1e-3 if is_from_positions else 1e-5), (case, options)


@pytest.mark.parametrize("name", FORMATS)
def test_any_other_frame_time_system_or_step_is_refused_by_name(read, name):
    form = FORMATS[name]
    frame, system = form.frames[0], form.systems[0]
    cases = [(f"step of {COARSE_STEP_S} s", COARSE_STEP_S, frame, system)]
    cases += [(f"frame {word}", 60, (word, frame[1]), system) for word in form.other_frames.split()]
    cases += [(word, 60, frame, (word, "UTC")) for word in form.other_systems.split()]
    for (cause, step_s, frame, system), write in product(cases, form.writers):
        file_name = writers.itc_name(frame[0] if name == "itc" else "X")
        contents = read(write(flight(step_s), frame, system), file_name)
        (rejection,) = contents.rejections
        assert not contents.orbits
        assert cause in rejection.cause
        assert ", line " in rejection.origin


# Vallado et al. 2006, "Revisiting Spacetrack Report #3", and his Example 3-15, in kilometres.
VALLADO = {
    "ITRF": (-1033.4793830, 7901.2952754, 6380.3565958),
    "PEF": (-1033.4750313, 7901.3055856, 6380.3445327),
    "TEME": (5094.1801621, 6127.6446595, 6380.3445327),
    "TOD": (5094.5147804, 6127.3664612, 6380.3445327),
    "MOD": (5094.0290167, 6127.8709363, 6380.2478885),
    "GCRF": (5102.5089579, 6123.0114007, 6378.1369282),
}


@pytest.mark.parametrize("frame", VALLADO)
def test_a_published_position_is_the_same_from_each_frame(read, frame):
    """The frames of date leave out the observed offsets of the pole, which are a metre here."""
    stamp = "2004-04-06T07:51:28.386009"
    segment = writers.oem_segment(flight(60), REF_FRAME=frame, START_TIME=stamp, STOP_TIME=stamp)
    segment[segment.index("META_STOP") + 1 :] = [
        writers.row(stamp, *VALLADO[frame], -4.7, 0.8, 5.5)
    ]
    (orbit,) = read(writers.lines(writers.oem_header(), segment)).orbits
    tolerance_km = 1e-5 if frame in ("TEME", "TOD", "MOD") else 1.5e-3
    expected_km = (5102.5096000, 6123.0115200, 6378.1363000)
    assert orbit.segments[0].states[0, :3] / 1e3 == pytest.approx(expected_km, abs=tolerance_km)
