"""The syntax of an OCM: its sections, their lines of data, their units and their times."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from realcov.arrays import Floats
from realcov.formats import ccsds, epochs, frames, table
from realcov.formats.ccsds import Block, Entry, Message
from realcov.formats.ephemerides import headers
from realcov.formats.reading import Fault, Reading, at

_SECTIONS = ("META", "TRAJ", "PHYS", "COV", "MAN", "PERT", "OD", "USER")
_SIZES = {"CARTP": 3, "CARTPV": 6, "CARTPVA": 9}
_METRES = {"km": 1e3, "m": 1.0}
_MOST_RELATIVE_S = 1e9
# Only the sections that give the orbit are checked for misspelt keywords.
_KEYWORDS = {
    "TRAJ": (
        "CENTER_NAME TRAJ_REF_FRAME TRAJ_FRAME_EPOCH USEABLE_START_TIME USEABLE_STOP_TIME "
        "TRAJ_BASIS TRAJ_TYPE TRAJ_UNITS",
        "TRAJ_ID TRAJ_PREV_ID TRAJ_NEXT_ID TRAJ_BASIS_ID INTERPOLATION INTERPOLATION_DEGREE "
        "PROPAGATOR ORB_REVNUM ORB_REVNUM_BASIS ORB_AVERAGING",
    ),
    "COV": (
        "COV_REF_FRAME COV_FRAME_EPOCH COV_TYPE COV_ORDERING COV_UNITS",
        "COV_ID COV_PREV_ID COV_NEXT_ID COV_BASIS COV_BASIS_ID COV_SCALE_MIN COV_SCALE_MAX "
        "COV_CONFIDENCE",
    ),
}


class Clock:
    """An OCM's times, each of which is a date or a count of seconds from `EPOCH_TZERO`."""

    def __init__(self, metadata: Block) -> None:
        self._metadata, self.system = metadata, headers.time_system(metadata, "UTC")

    def parsed(self, written: str) -> epochs.Label | float:
        seconds = table.number(written.partition("[")[0])
        return seconds if abs(seconds) < _MOST_RELATIVE_S else epochs.label(written)

    def tai_s(self, times: list[epochs.Label | float]) -> Floats:
        is_label = np.array([isinstance(time, epochs.Label) for time in times])
        times_s = np.array([0.0 if isinstance(time, epochs.Label) else time for time in times])
        if not is_label.all():
            zero_s = headers.time_s(self._metadata, "EPOCH_TZERO", self.system)
            times_s = epochs.after_s(zero_s, times_s, self.system)
        labels = [time for time in times if isinstance(time, epochs.Label)]
        times_s[is_label] = epochs.tai_s(labels, self.system) if labels else ()
        return times_s

    def time_s(self, block: Block, key: str, default_s: float) -> float:
        if key not in block:
            return default_s
        with at(block.line_of(key)):
            return float(self.tai_s([self.parsed(block.get(key))])[0])

    def frame_epoch_s(self, block: Block, key: str, frame: str) -> float | None:
        is_given = key in block and frames.depends_on_epoch(frame)
        return self.time_s(block, key, math.nan) if is_given else None


@dataclass(eq=False)
class Section:
    """One block of an OCM, such as a trajectory."""

    block: Block
    data: list[Entry] = field(default_factory=list)

    def size(self, key: str) -> int:
        """How many elements the block's type has, or 0 if it is not Cartesian."""
        return _SIZES.get(self.block.get(key, "CARTPV").upper(), 0)

    def refuse_type(self, key: str) -> NoReturn:
        cause = f"{key} is {self.block.get(key):.40}; only {', '.join(_SIZES)} are read"
        raise Fault(self.block.line_of(key), cause)

    def metres(self, key: str, size: int) -> Floats:
        """What takes each element to SI. The standard has kilometres, but the file may say not."""
        if key not in self.block:
            return np.full(size, 1e3)
        units = [ccsds.plain_unit(unit) for unit in self.block.get(key).strip("[]").split(",")]
        for name, metres in _METRES.items():  # some give a covariance's own, squared units
            if key == "COV_UNITS" and all(unit.startswith(f"{name}2") for unit in units):
                return np.full(size, metres)
        per = [("", "/s", "/s2")[index // 3] for index in range(size)]
        scales = [
            next((metres for name, metres in _METRES.items() if unit == name + rate), None)
            for unit, rate in zip(units, per, strict=False)
        ]
        if len(scales) < size or None in scales:
            cause = f"{key} is {self.block.get(key):.80}, not a length or speed for each of {size}"
            raise Fault(self.block.line_of(key), cause)
        return np.array(scales)

    def rows(self, count: int, clock: Clock, reading: Reading) -> tuple[list[int], Floats, Floats]:
        """The line, time and `count` numbers of each row that can be read."""
        lines, times, values = [], [], []
        for line, _, written in self.data:
            stamp, *numbers = written.split()
            try:
                if len(numbers) != count and (count, len(numbers)) != (6, 9):
                    raise ValueError(f"a time and {count} numbers are due, not {len(numbers)}")
                time, row = clock.parsed(stamp), table.numbers(numbers[:count])
            except ValueError as error:
                reading.bad_line(line, written, str(error))
            else:
                lines.append(line)
                times.append(time)
                values.append(row)
        if not lines:
            raise reading.nothing_usable(self.block.line, "lines of data")
        with at(lines[0]):
            return lines, clock.tai_s(times), np.array(values)


def parsed(message: Message, reading: Reading) -> dict[str, list[Section]]:
    """The sections of each kind, such as `TRAJ`. What stands outside them is the `HEADER`."""
    sections: dict[str, list[Section]] = defaultdict(list)
    sections["HEADER"].append(Section(Block(message.line)))
    is_xml, name = message.text.startswith("<"), "HEADER"
    for entry in _as_kvn(message.entries) if is_xml else message.entries:
        kind, _, edge = entry.key.rpartition("_")
        if kind in _SECTIONS and edge == "START":
            _check_stopped(sections, name, is_xml)
            sections[name := kind].append(Section(Block(entry.line)))
        elif kind in _SECTIONS and edge == "STOP":
            name = "HEADER"
        elif entry.key:
            sections[name][-1].block.add(entry)
        else:
            sections[name][-1].data.append(entry)
    _check_stopped(sections, name, is_xml)
    stray = [entry.line for entry in sections["HEADER"][0].data]
    reading.count("a line outside any block is ignored", stray)
    for kind, (used, unused) in _KEYWORDS.items():
        for section in sections[kind]:
            section.block.check_keywords(set(used.split()), set(unused.split()), reading)
    return sections


def _check_stopped(sections: dict[str, list[Section]], name: str, is_xml: bool) -> None:
    if name != "HEADER" and not is_xml:
        cause = f"{name}_START has no {name}_STOP; the file may be cut short"
        raise Fault(sections[name][-1].block.line, cause)


def _as_kvn(entries: list[Entry]) -> Iterator[Entry]:
    for entry in entries:
        if entry.key in ("METADATA", *_SECTIONS):
            yield entry._replace(key=f"{entry.key[:4]}_START")
        elif not entry.key.endswith("LINE"):
            yield entry
        elif entry.value:
            yield entry._replace(key="")
