"""The syntax of an OEM: its entries sorted into a header and segments of states and covariances."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from realcov.formats import epochs, table
from realcov.formats.ccsds import COVARIANCE_UNITS, STATE_UNITS, Block, Entry, Message
from realcov.formats.ephemerides import tables
from realcov.formats.reading import Fault, Reading, at

_ELEMENTS = {
    "COMMENT",
    "EPOCH",
    "COV_REF_FRAME",
    *STATE_UNITS,
    "X_DDOT",
    "Y_DDOT",
    "Z_DDOT",
    *COVARIANCE_UNITS,
}


@dataclass
class Matrix:
    """One covariance, with its numbers in the order written."""

    line: int
    epoch: str
    frame: str = ""
    numbers: list[float] = field(default_factory=list)

    def triangle(self) -> list[float]:
        """The lower triangle, row by row. Some tools write all 36 numbers."""
        if len(self.numbers) == 36:
            square = np.reshape(self.numbers, (6, 6))
            if np.allclose(square, square.T, rtol=1e-6, atol=0):
                return list(square[np.tril_indices(6)])
            raise ValueError("a covariance is not symmetric")
        if len(self.numbers) != 21:
            raise ValueError(
                "a covariance needs six rows, of 1 to 6 numbers, 21 in all, "
                f"but the one at {self.epoch:.40} has {len(self.numbers)} numbers"
            )
        return self.numbers


@dataclass
class Part:
    """One segment. Each comment among its states comes with the count of states before it."""

    metadata: Block
    states: list[tuple[int, epochs.Label, list[float]]] = field(default_factory=list)
    covariances: list[Matrix] = field(default_factory=list)
    comments: list[tuple[int, Entry]] = field(default_factory=list)


def parsed(message: Message, reading: Reading) -> tuple[Block, list[Part]]:
    """The header and the segments. A state that cannot be read is left out as a bad line."""
    is_xml = message.text.startswith("<")
    entries = _as_kvn(message.entries, reading) if is_xml else iter(message.entries)
    header, parts = Block(message.line), list[Part]()
    for entry in entries:
        if entry.key == "META_START":
            inside = _until("META_STOP", entry, entries)
            respelt = (e._replace(key=e.key.replace("USABLE_", "USEABLE_")) for e in inside)
            parts.append(Part(Block(entry.line, respelt)))
        elif not parts:
            header.add(entry)
        elif entry.key == "COVARIANCE_START":
            parts[-1].covariances += _matrices(_until("COVARIANCE_STOP", entry, entries), reading)
        else:
            _add_data(parts[-1], entry, reading)
    if not parts:
        raise Fault(message.line, "it has no segment: META_START is missing")
    last_lines = [(entry.line, entry.value) for entry in message.entries[-9:] if not entry.key]
    tables.check_last_number(last_lines, reading)
    return header, parts


def _until(stop: str, start: Entry, entries: Iterator[Entry]) -> Iterator[Entry]:
    for entry in entries:
        if entry.key == stop:
            return
        if entry.key == "META_START":
            break
        yield entry
    raise Fault(start.line, f"{start.key} has no {stop}; the file may be cut short")


def _add_data(part: Part, entry: Entry, reading: Reading) -> None:
    if entry.key == "COMMENT":
        part.comments.append((len(part.states), entry))
    elif entry.key in ("EPOCH", "COV_REF_FRAME", "COVARIANCE_STOP"):
        raise Fault(entry.line, f"{entry.key} comes before any COVARIANCE_START")
    elif entry.key:
        part.metadata.add(entry)
    else:
        stamp, *numbers = entry.value.split()
        try:
            if len(numbers) not in (6, 9):
                raise ValueError(f"a state is a time and 6 or 9 numbers, not {len(numbers)}")
            part.states.append((entry.line, epochs.label(stamp), table.numbers(numbers[:6])))
        except ValueError as error:
            reading.unreadable_line(entry.line, entry.value, str(error))


def _matrices(entries: Iterator[Entry], reading: Reading) -> list[Matrix]:
    matrices: list[Matrix] = []
    frame_ahead = ""
    for entry in entries:
        if entry.key == "EPOCH":
            matrices.append(Matrix(entry.line, entry.value, frame_ahead))
            frame_ahead = ""
        elif entry.key == "COV_REF_FRAME":
            if matrices and not matrices[-1].numbers:
                matrices[-1].frame = entry.value
            else:
                frame_ahead = entry.value
        elif entry.key:
            Block(entry.line, [entry]).check_keywords({"EPOCH", "COV_REF_FRAME"}, set(), reading)
        elif not matrices:
            raise Fault(entry.line, "a covariance needs an EPOCH before its numbers")
        else:
            with at(entry.line):
                matrices[-1].numbers += table.numbers(entry.value.split())
    return matrices


def _as_kvn(entries: list[Entry], reading: Reading) -> Iterator[Entry]:
    """The entries of the XML form, as those of the KVN form would be."""
    markers = {"METADATA": "META_START", "DATA": "META_STOP"}
    starts = [n for n, entry in enumerate(entries) if entry.key not in _ELEMENTS]
    for start, stop in pairwise([*starts, len(entries)]):
        entry, inside = entries[start], Block(entries[start].line, entries[start + 1 : stop])
        if entry.key == "STATEVECTOR":
            yield from (*_state(inside, reading), *inside.comments)
        elif entry.key == "COVARIANCEMATRIX":
            yield from _covariance(inside)
        else:
            yield entry._replace(key=markers.get(entry.key, entry.key))
            yield from entries[start + 1 : stop]


def _state(block: Block, reading: Reading) -> Iterator[Entry]:
    try:
        numbers = (repr(block.number(key, unit)) for key, unit in STATE_UNITS.items())
        stamp = block.required("EPOCH").replace(" ", "T")
        yield Entry(block.line, "", " ".join((stamp, *numbers)))
    except Fault as fault:
        reading.bad_line(fault.line, "", str(fault))


def _covariance(block: Block) -> Iterator[Entry]:
    numbers = (block.number(key, unit) for key, unit in COVARIANCE_UNITS.items() if key in block)
    yield Entry(block.line, "COVARIANCE_START", "")
    yield Entry(block.line, "EPOCH", block.required("EPOCH"))
    yield Entry(block.line, "COV_REF_FRAME", block.get("COV_REF_FRAME"))
    yield Entry(block.line, "", " ".join(map(repr, numbers)))
    yield Entry(block.line, "COVARIANCE_STOP", "")
