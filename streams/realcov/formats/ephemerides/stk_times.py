"""The times of an STK ephemeris, and the rows that start with them."""

import re

import numpy as np

from realcov.arrays import Floats
from realcov.formats import epochs, table
from realcov.formats.ccsds import Block
from realcov.formats.ephemerides.tables import Lines
from realcov.formats.reading import Fault, Reading, at
from realcov.orbit.time_scales import ORIGIN_JD, ORIGIN_MJD
from realcov.utc import DAY_S

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_GREGORIAN = re.compile(r"(\d\d?) +([A-Z]{3}) +(\d{4}) +(\d\d?):(\d\d?):([\d.]+)(?: +UTCG?)?")
_ELAPSED_S = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": 3600.0, "EPDAY": DAY_S}
_GREGORIAN_SYSTEMS = {"UTCG": "UTC", "TAIG": "TAI", "TDTG": "TT", "TDBG": "TDB", "GPSG": "GPS"}
_DAY_COUNTS = {"JDATE": ORIGIN_JD, "MODJDATE": ORIGIN_MJD}
_MOST_S = 1e9


def date_s(written: str) -> float:
    """The TAI seconds of a UTC date such as `1 Mar 2026 00:00:00.000`."""
    return float(epochs.tai_s([_label(written)], "UTC")[0])


def _label(written: str) -> epochs.Label:
    if (found := _GREGORIAN.fullmatch(written.strip('" ').upper())) and found[2] in _MONTHS:
        day, month, year, *clock = found.groups()
        return epochs.calendar_label((year, str(_MONTHS.index(month) + 1), day, *clock))
    try:
        return epochs.label(written)
    except ValueError:
        raise ValueError(f"{written!r:.60} is not a time such as 1 Mar 2026 12:00:00") from None


class Clock:
    """Reads times as the file's `TimeFormat` says, which is seconds from its epoch by default."""

    def __init__(self, header: Block) -> None:
        self._header, self._format = header, header.get("TIMEFORMAT", "EpSec").upper()
        known = (*_ELAPSED_S, *_GREGORIAN_SYSTEMS, *_DAY_COUNTS, "ISO-YMD", "ISO-YD")
        if self._format not in known:
            cause = f"the TimeFormat {self._format:.40} is not one of {', '.join(known)}"
            raise Fault(header.line_of("TIMEFORMAT"), cause)
        if (scale := header.get("TIMESCALE", "TAI")).upper() not in ("TAI", "TDB"):
            raise Fault(header.line_of("TIMESCALE"), f"the TimeScale {scale:.40} is not TAI or TDB")
        self.system = _GREGORIAN_SYSTEMS.get(self._format, "UTC")
        self._words = 4 if self._format in _GREGORIAN_SYSTEMS else 1

    def unwrapped(self, rows: Lines, count: int) -> Lines:
        """Rows of a time and `count` numbers, from lines of which several may make one row."""
        joined: list[tuple[int, str]] = []
        words = due = self._words + count
        for number, written in rows:
            if words + len(written.split()) <= due:
                joined[-1] = (joined[-1][0], f"{joined[-1][1]} {written}")
            else:
                if words != due:
                    break
                joined.append((number, written))
            words = len(joined[-1][1].split())
        if words != due:  # after which any row could be out of step
            cause = f"a covariance is a time and {count} numbers, not {words - self._words}"
            raise Fault(joined[-1][0], cause)
        return joined

    def rows(self, rows: Lines, count: int, reading: Reading) -> tuple[list[int], Floats, Floats]:
        """The line, time and `count` numbers of each row that can be read."""
        lines, labels, values = [], [], []
        for number, written in rows:
            words = written.split()
            try:
                if (found := len(words) - self._words) != count:
                    raise ValueError(f"a time and {count} numbers are due, not {max(found, 0)}")
                label = self._label(" ".join(words[: self._words]))
                values.append(table.numbers(words[self._words :]))
            except ValueError as error:
                reading.bad_line(number, written, str(error))
            else:
                lines.append(number)
                labels.append(label)
        with at(lines[0] if lines else self._header.line):
            return lines, self._tai_s(labels), np.reshape(values, (len(lines), count))

    def _label(self, written: str) -> epochs.Label:
        """For elapsed time, a label of no minutes."""
        if self._format in _ELAPSED_S:
            minutes, seconds = 0, table.numbers([written])[0] * _ELAPSED_S[self._format]
        elif self._format in _DAY_COUNTS:
            # A float's last digit is 40 µs of a Julian date, so the fraction is read apart.
            whole, _, part = written.partition(".")
            if "E" in written.upper():
                whole, part = written, "0"
            days, fraction = table.numbers((whole, f"0.{part}"))
            days, fraction = divmod(days - _DAY_COUNTS[self._format] + fraction, 1)
            minutes, seconds = int(days) * 1440, fraction * DAY_S
        else:
            return _label(written)
        if not abs(minutes * 60 + seconds) < _MOST_S * (1 + bool(minutes)):
            raise ValueError(f"the time {written:.40} is out of range")
        return epochs.Label(minutes, seconds)

    def _tai_s(self, labels: list[epochs.Label]) -> Floats:
        if not labels or self._format not in _ELAPSED_S:
            return epochs.tai_s(labels, self.system)
        if "SCENARIOEPOCH" not in self._header:
            raise Fault(self._header.line, "ScenarioEpoch is missing, so its times have no origin")
        with at(self._header.line_of("SCENARIOEPOCH")):
            zero_s = date_s(self._header.get("SCENARIOEPOCH"))
        elapsed_s = np.array([label.seconds for label in labels])
        if self._header.get("TIMESCALE").upper() == "TDB":
            return epochs.after_s(zero_s, elapsed_s, "TDB")
        return zero_s + elapsed_s
