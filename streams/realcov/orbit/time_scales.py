"""Time scales. Ephemerides count `tai_s`: SI seconds since 2000-01-01T00:00 TAI."""

from datetime import UTC, datetime
from functools import cache

import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE
from numpy.typing import NDArray

from realcov.arrays import Floats
from realcov.orbit.errors import OrbitError
from realcov.utc import DAY_S

Labels = NDArray[np.datetime64]  # what a clock of some time scale reads

ORIGIN_MJD = 51_544
ORIGIN_JD = 2_451_544.5
TT_MINUS_TAI_S = 32.184

_ORIGIN = np.datetime64("2000-01-01", "us")
_TAI_MINUS_S = {"TAI": 0.0, "TT": -TT_MINUS_TAI_S, "GPS": 19.0, "GAL": 19.0, "BDT": 33.0}


def from_labels(labels: Labels, scale: str) -> Floats:
    """Raises `ValueError` for an unknown scale."""
    seconds: Floats = (labels - _ORIGIN) / np.timedelta64(1, "s")
    if scale == "UTC":
        return seconds + tai_minus_utc_s(seconds)
    if scale not in _TAI_MINUS_S:
        raise ValueError(f"the time system {scale} is not one of UTC, {', '.join(_TAI_MINUS_S)}")
    return seconds + _TAI_MINUS_S[scale]


def utc_labels(tai_s: Floats) -> Labels:
    """To the microsecond. A leap second reads as the second after it."""
    starts_s, offsets_s = _leap_seconds()
    seconds = tai_s - offsets_s[np.searchsorted(starts_s + offsets_s, tai_s, "right") - 1]
    labels: Labels = _ORIGIN + np.rint(seconds * 1e6).astype("timedelta64[us]")
    return labels


def to_tai_s(moment: datetime) -> float:
    label = np.datetime64(moment.astimezone(UTC).replace(tzinfo=None), "us")
    return float(from_labels(np.array([label]), "UTC")[0])


def to_utc(tai_s: float) -> datetime:
    moment: datetime = utc_labels(np.array([tai_s]))[0].item()
    return moment.replace(tzinfo=UTC)


def tai_minus_utc_s(utc_s: Floats) -> Floats:
    """`utc_s` counts days of 86,400 seconds from 2000-01-01T00:00 UTC."""
    starts_s, offsets_s = _leap_seconds()
    if (utc_s < starts_s[0]).any():
        raise OrbitError("UTC before 1972 is not supported")
    return offsets_s[np.searchsorted(starts_s, utc_s, "right") - 1]


@cache
def _leap_seconds() -> tuple[Floats, Floats]:
    mjd, offsets_s = np.loadtxt(IERS_LEAP_SECOND_FILE, usecols=(0, 4), unpack=True)
    return (mjd - ORIGIN_MJD) * DAY_S, offsets_s
