"""The dates and time systems of files, as TAI seconds."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import erfa
import numpy as np

from realcov.arrays import Floats
from realcov.orbit import earth, time_scales
from realcov.orbit.time_scales import ORIGIN_JD, TT_MINUS_TAI_S, utc_labels
from realcov.utc import DAY_S

_STAMP = re.compile(
    r"(\d{4}-(?:\d{3}|\d\d?-\d\d?))[T ](\d\d?):(\d\d):(\d\d(?:\.\d*)?)(?:Z|\+00:?00)?", re.ASCII
)
_ORIGIN = date(2000, 1, 1)
_YEARS = range(1957, 2200)
# Galileo's, QZSS's and NavIC's clocks are steered to GPS time, within a microsecond.
_SAME_AS = {"TDT": "TT", "ET": "TDB", "BDS": "BDT", "GPST": "GPS"}
_SAME_AS |= dict.fromkeys(("GAL", "GST", "QZS", "IRN"), "GPS")
_STEADY = ("UTC", "TAI", "TT", "GPS", "BDT")  # whose seconds are TAI's
_SYSTEMS = (*_STEADY, "TDB", "TCB", "TCG", "UT1")


class Label(NamedTuple):
    """What a clock reads. The seconds are kept apart, so that a 60th can be a leap second."""

    minutes: int  # from 2000-01-01T00:00
    seconds: float


def label(stamp: str) -> Label:
    """Parse a CCSDS time, which has either a month and day or a day of the year."""
    if match := _STAMP.fullmatch(stamp.strip().upper()):
        days, hour, minute, seconds = _days(match[1]), int(match[2]), int(match[3]), float(match[4])
        is_midnight = (hour, minute, seconds) == (24, 0, 0)
        if days is not None and (hour < 24 or is_midnight) and minute < 60 and seconds < 61:
            return Label((days * 24 + hour) * 60 + minute, seconds)
    raise ValueError(f"{stamp!r:.60} is not a time such as 2026-03-01T12:00:00")


def calendar_label(fields: Sequence[str]) -> Label:
    """Parse year, month, day, hour, minute and seconds.

    Some writers round one field up without carrying, as in 00:60 for 01:00, so each field may be
    one too large.
    """
    try:
        (year, month, day, hour, minute), seconds = map(int, fields[:-1]), float(fields[-1])
        is_date = year in _YEARS and 1 <= month <= 13 and 1 <= day <= 32
        if is_date and 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= seconds < 61:
            first = date(year + month // 13, (month - 1) % 12 + 1, 1)
            if (first + timedelta(max(day - 2, 0))).month == first.month:
                return Label(
                    (((first - _ORIGIN).days + day - 1) * 24 + hour) * 60 + minute, seconds
                )
    except (ValueError, IndexError):
        pass
    raise ValueError(f"{' '.join(fields)!r:.60} is not a date and time")


def time_system(written: str) -> str:
    """The one name of a time system. Raises `ValueError` for one that is not read."""
    name = _SAME_AS.get(name := written.strip().upper(), name)
    if name not in _SYSTEMS:
        raise ValueError(f"the time system {written:.40} is not one of {', '.join(_SYSTEMS)}")
    return name


def tai_s(labels: Sequence[Label] | Floats, system: str) -> Floats:
    """The TAI seconds at which a clock of that time system shows these labels."""
    name = time_system(system)
    minutes, seconds = np.array(labels, dtype=np.float64).reshape(-1, 2).T
    starts = np.datetime64(_ORIGIN, "us") + minutes.astype("timedelta64[m]")
    if name in _STEADY:
        return time_scales.from_labels(starts, name) + seconds
    return _unsteady_tai_s(minutes * 60 + seconds, name)


def times_s(stamps: Sequence[str], system: str) -> Floats:
    """The TAI seconds of CCSDS times."""
    return tai_s([label(stamp) for stamp in stamps], system)


def time_s(stamp: str, system: str) -> float:
    return float(times_s([stamp], system)[0])


def after_s(zero_tai_s: float, elapsed_s: Floats, system: str) -> Floats:
    """The TAI seconds at which a clock of that time system has run so long since a start."""
    if (name := time_system(system)) in _STEADY:
        return zero_tai_s + elapsed_s
    # Such a clock is always within a minute of TAI, over which its rate does not change.
    shifted_s = _unsteady_tai_s(zero_tai_s + np.append(elapsed_s, 0), name)
    times_s: Floats = zero_tai_s + (shifted_s[:-1] - shifted_s[-1])
    return times_s


def shown(time_tai_s: float) -> str:
    """A time as a message gives it."""
    return f"{np.datetime_as_string(utc_labels(np.array([time_tai_s + 5e-4]))[0], 's')} UTC"


def _unsteady_tai_s(read_s: Floats, system: str) -> Floats:
    """TAI from UT1, or from a relativistic time scale (IERS Conventions 2010, chapter 10)."""
    if system == "UT1":
        return earth.tai_of_ut1_s(read_s)
    days, within_s = np.divmod(read_s, DAY_S)
    whole, part = ORIGIN_JD + days, within_s / DAY_S
    if system == "TCG":
        ahead_s = (part - erfa.tcgtt(whole, part)[1]) * DAY_S
    else:
        tdb = erfa.tcbtdb(whole, part)[1] if system == "TCB" else part
        ahead_s = (part - tdb) * DAY_S + erfa.dtdb(whole, tdb, 0, 0, 0, 0)
    times_s: Floats = read_s - ahead_s - TT_MINUS_TAI_S
    return times_s


@lru_cache(maxsize=1024)
def _days(written: str) -> int | None:
    """Days from the origin, or None if there is no such date."""
    year, *rest = map(int, written.split("-"))
    try:
        day = date(year, *rest) if len(rest) == 2 else date(year, 1, 1) + timedelta(rest[0] - 1)
    except (ValueError, OverflowError):
        return None
    return (day - _ORIGIN).days if day.year == year and year in _YEARS else None
