"""Earth's orientation (IERS Conventions 2010), and the frames that ephemerides come in."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np
from astropy_iers_data import IERS_A_FILE

from realcov.arrays import Floats
from realcov.orbit.errors import OrbitError
from realcov.orbit.time_scales import (
    ORIGIN_JD,
    ORIGIN_MJD,
    TT_MINUS_TAI_S,
    tai_minus_utc_s,
    to_utc,
)
from realcov.utc import DAY_S

SPIN_RAD_S = 7.292115146706979e-5
GCRF_TO_EME2000: Floats = erfa.bp06(ORIGIN_JD, 0.5)[0]

# Between nodes this far apart, a straight line follows precession and nutation to 2 mm in LEO.
NODE_STEP_S = 10_800.0
_NODES_A_DAY = round(DAY_S / NODE_STEP_S)


class Orientation(NamedTuple):
    """ITRF = polar_motion · Rz(angle) · to_intermediate · EME2000, at each of some times."""

    to_intermediate: Floats
    angle_rad: Floats  # never wrapped, so that it can be interpolated
    polar_motion: Floats


class NodeTable:
    """A costly function's values at the nodes, kept by the day, since predictions share days."""

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        times_s = NODE_STEP_S * np.arange(_NODES_A_DAY)
        self._of_day = lru_cache(maxsize=512)(lambda day: function(day * DAY_S + times_s))

    def at(self, nodes_s: Floats) -> Floats:
        """A row for each of some consecutive nodes."""
        first, last = round(nodes_s[0] / NODE_STEP_S), round(nodes_s[-1] / NODE_STEP_S)
        days = range(first // _NODES_A_DAY, last // _NODES_A_DAY + 1)
        return np.concatenate([*map(self._of_day, days)])[first % _NODES_A_DAY :][: len(nodes_s)]


def nodes_s(first_tai_s: float, last_tai_s: float) -> Floats:
    """Fixed nodes that enclose a span, so that a result does not depend on the span asked for."""
    first, last = math.floor(first_tai_s / NODE_STEP_S), math.floor(last_tai_s / NODE_STEP_S)
    return NODE_STEP_S * np.arange(first, last + 2.0)


def days_tt(tai_s: Floats) -> Floats:
    """The second part of a Julian date in TT, whose first part is `ORIGIN_JD`."""
    return (tai_s + TT_MINUS_TAI_S) / DAY_S


_TO_INTERMEDIATE = NodeTable(lambda nodes_s: erfa.c2i06a(ORIGIN_JD, days_tt(nodes_s)))


def orientation(tai_s: Floats) -> Orientation:
    """Past the end of the IERS table, its last values hold."""
    table_s, *columns = _iers_table()
    x_rad, y_rad, ut1_minus_tai_s = (np.interp(tai_s, table_s, column) for column in columns)
    angle_rad = erfa.era00(ORIGIN_JD, 0.0) + SPIN_RAD_S * (tai_s + ut1_minus_tai_s)
    nodes = nodes_s(tai_s.min(), tai_s.max())
    to_intermediate = _between(nodes, _TO_INTERMEDIATE.at(nodes), tai_s)
    return Orientation(
        to_intermediate @ GCRF_TO_EME2000.T, angle_rad, erfa.pom00(x_rad, y_rad, 0.0)
    )


def eme2000_to_itrf(tai_s: Floats) -> Floats:
    """A 3x3 rotation for each time."""
    to_intermediate, angle_rad, polar_motion = orientation(tai_s)
    rotations: Floats = polar_motion @ erfa.rz(angle_rad, to_intermediate)
    return rotations


def to_eme2000(frame: str, tai_s: Floats) -> Floats:
    """For each time, the 6x6 matrix that takes a state in `frame` to EME2000.

    Raises `ValueError` for an unknown frame.
    """
    matrices = np.zeros((len(tai_s), 6, 6))
    if is_earth_fixed(frame):
        _check_covered(tai_s)
        to_intermediate, angle_rad, polar_motion = orientation(tai_s)
        if frame == "TIRS":
            polar_motion = np.eye(3)
        to_spinning = erfa.rz(angle_rad, to_intermediate)
        from_itrf = (polar_motion @ to_spinning).mT
        spin = SPIN_RAD_S * np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])
        matrices[:, 3:, :3] = to_spinning.mT @ spin @ polar_motion.mT
        matrices[:, :3, :3] = matrices[:, 3:, 3:] = from_itrf
    else:
        matrices[:, :3, :3] = matrices[:, 3:, 3:] = _from_inertial(frame, tai_s)
    return matrices


def is_earth_fixed(frame: str) -> bool:
    """The realisations of the ITRF differ by centimetres, and are taken as one."""
    return frame.startswith("ITRF") or frame == "TIRS"


def tai_of_ut1_s(ut1_s: Floats) -> Floats:
    """`ut1_s` counts the seconds of UT1 from 2000-01-01T00:00."""
    table_s, *_, ut1_minus_tai_s = _iers_table()
    _check_covered(ut1_s)
    tai_s: Floats = ut1_s - np.interp(ut1_s, table_s + ut1_minus_tai_s, ut1_minus_tai_s)
    return tai_s


def _from_inertial(frame: str, tai_s: Floats) -> Floats:
    if frame in ("EME2000", "J2000"):
        return np.eye(3)
    if frame in ("GCRF", "ICRF"):
        return GCRF_TO_EME2000
    if frame == "CIRS":
        return orientation(tai_s).to_intermediate.mT
    if frame not in ("MOD", "TOD", "TEME"):
        raise ValueError(f"the frame {frame} is not known")
    nodes = nodes_s(tai_s.min(), tai_s.max())
    rotations = (erfa.pmat76 if frame == "MOD" else erfa.pnm80)(ORIGIN_JD, days_tt(nodes))
    if frame == "TEME":
        rotations = erfa.rz(erfa.eqeq94(ORIGIN_JD, days_tt(nodes)), rotations)
    return _between(nodes, rotations, tai_s).mT


def _between(nodes: Floats, matrices: Floats, tai_s: Floats) -> Floats:
    whole, fraction = np.divmod((tai_s - nodes[0]) / NODE_STEP_S, 1)
    before, after = matrices[whole.astype(int)], matrices[whole.astype(int) + 1]
    between: Floats = before + fraction[:, None, None] * (after - before)
    return between


def _check_covered(tai_s: Floats) -> None:
    """A guess at UT1 could be a second off, which turns a low orbit by 500 m."""
    table_s = _iers_table()[0]
    if tai_s.min() < table_s[0] or tai_s.max() > table_s[-1]:
        raise OrbitError(
            f"Earth's orientation is known from {to_utc(table_s[0]):%Y-%m-%d} to "
            f"{to_utc(table_s[-1]):%Y-%m-%d}; for later dates, upgrade astropy-iers-data"
        )


@cache
def _iers_table() -> tuple[Floats, Floats, Floats, Floats]:
    """Bulletin A: the time, the pole's x and y in radians, and UT1 − TAI."""
    lines = [line for line in Path(IERS_A_FILE).read_bytes().splitlines() if line[58:68].strip()]
    mjd, x_arcsec, y_arcsec, ut1_minus_utc_s = (
        np.array([float(line[first:end]) for line in lines])
        for first, end in ((7, 15), (18, 27), (37, 46), (58, 68))
    )
    utc_s = (mjd - ORIGIN_MJD) * DAY_S
    leap_s = tai_minus_utc_s(utc_s)
    return utc_s + leap_s, x_arcsec * erfa.DAS2R, y_arcsec * erfa.DAS2R, ut1_minus_utc_s - leap_s
