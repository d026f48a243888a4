"""A track as key-value records: a small head, its `closed_days` and its `pieces`.

Formats 1 and 2 have no pieces, and keep all but the closed days in the head.
"""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import msgspec
from msgspec.structs import asdict, replace

from realcov.arrays import Floats
from realcov.filters.kalman import Interval
from realcov.filters.prediction_residuals import Issued
from realcov.messages.prediction import TlePrediction
from realcov.tracking.records import Position, Read, Writes, decode, encode, head_key_of, to_array
from realcov.tracking.tle import closed_days
from realcov.tracking.tle.estimate import Estimate
from realcov.tracking.tle.pieces import PieceReader, PieceWriter, RollingRows
from realcov.tracking.tle.track import SOURCE, Track
from realcov.tracking.tle.window import Day, OpenDay, Window

_FIRST_FORMAT_IN_PIECES = 3


class _BareTrack(Track, frozen=True):
    """A track without its estimates and its window."""

    estimate: None  # type: ignore[assignment]


class _Head(msgspec.Struct, frozen=True, array_like=True):
    track: _BareTrack
    position: Position
    day_range: tuple[date, date] | None
    day_count: int
    next_piece: int
    estimate: int
    earlier: int | None
    open_days: tuple[tuple[int, Day], ...]  # each with the piece that is its prediction


class _WholeHead(msgspec.Struct, frozen=True):
    """The head of formats 1 and 2."""

    track: Track  # without its closed days
    position: Position
    day_range: tuple[date, date] | None
    day_count: int
    expired_days: tuple[date, ...] = ()  # left for the next write to delete


class _EstimatePiece(msgspec.Struct, frozen=True, array_like=True):
    """An estimate with its long sequences emptied, and the pieces that hold those."""

    bare: Estimate
    issued: tuple[tuple[int, float], ...]  # each with its `turn_rad`, which every set changes
    intervals: tuple[int, ...]
    rolling: tuple[RollingRows, ...]  # ASNC's equations, NEGA's residues, the detector's steps


class Stored(NamedTuple):
    track: Track
    position: Position
    day_keys: Collection[bytes] = ()
    pieces: PieceReader | None = None
    head: _Head | None = None


def load(read: Read, object_id: str) -> Stored | None:
    """An object's stored track, in any format. Raises `RealcovError` if it is not whole."""
    key = head_key_of(SOURCE, object_id)
    if (record := read(key)) is None:
        return None
    if record[0] < _FIRST_FORMAT_IN_PIECES:
        whole = decode(_WHOLE_HEADS, key, record)
        days, keys = closed_days.load(read, key, whole.day_range, whole.day_count)
        track = replace(whole.track, window=replace(whole.track.window, closed=days))
        expired = (closed_days.day_key(key, day) for day in whole.expired_days)
        return Stored(track, whole.position, list(dict.fromkeys([*keys, *expired])))
    head, pieces = decode(_HEADS, key, record), PieceReader(read, key)
    days, keys = closed_days.load(read, key, head.day_range, head.day_count)
    open_days = []
    for number, scores in head.open_days:
        pieces.note(prediction := pieces.get(_PREDICTIONS, number), number)
        open_days.append(OpenDay(prediction, scores))
    fields = asdict(head.track) | {
        "estimate": _loaded_estimate(pieces, head.estimate),
        "earlier": None if head.earlier is None else _loaded_estimate(pieces, head.earlier),
        "window": Window(days, tuple(open_days)),
    }
    return Stored(Track(**fields), head.position, keys, pieces, head)


def save(before: Stored | None, track: Track, position: Position) -> Writes:
    """The records that turn what was loaded into `track`."""
    key, closed = head_key_of(SOURCE, track.object_id), track.window.closed
    writes = closed_days.save(key, closed, before.day_keys if before else ())

    last: _EstimatePiece | None = None
    pieces = PieceWriter(key, None, 0)
    if before and before.pieces and before.head:
        last = before.pieces.loaded[before.head.estimate]
        pieces = PieceWriter(key, before.pieces, before.head.next_piece)
    estimate = _saved_estimate(pieces, track.estimate, last)
    earlier = _saved_estimate(pieces, track.earlier, last) if track.earlier else None
    open_days = tuple(
        (pieces.put(day.prediction, day.prediction), day.scores) for day in track.window.open
    )
    bare = _BareTrack(**asdict(track) | {"estimate": None, "earlier": None, "window": Window()})
    day_range = (closed[0].day, closed[-1].day) if closed else None
    head = _Head(
        bare, position, day_range, len(closed), pieces.next_number, estimate, earlier, open_days
    )
    return writes | pieces.writes | {key: encode(head)}


def _loaded_estimate(pieces: PieceReader, number: int) -> Estimate:
    piece, issued, intervals = pieces.get(_ESTIMATES, number), [], []
    for each, turn_rad in piece.issued:
        issued.append(replace(pieces.get(_ISSUED, each), turn_rad=turn_rad))
        pieces.note(issued[-1].sigmas_m, each)
    for each in piece.intervals:
        intervals.append(pieces.get(_INTERVALS, each))
        pieces.note(intervals[-1], each)
    rolling = map(pieces.rows, piece.rolling)
    estimate = _with_sequences(piece.bare, tuple(issued), tuple(intervals), *rolling)
    needs = [each for each, _ in piece.issued] + [rows.piece for rows in piece.rolling]
    pieces.note(estimate, number, (*needs, *piece.intervals))
    return estimate


def _saved_estimate(pieces: PieceWriter, estimate: Estimate, last: _EstimatePiece | None) -> int:
    if (number := pieces.kept(estimate)) is not None:
        return number
    nega = estimate.filter.nega
    arrays = estimate.filter.asnc.equations, nega.whitened, estimate.detector.steps_m
    piece = _EstimatePiece(
        _with_sequences(estimate, (), (), *(array[:0] for array in arrays)),
        tuple(
            (pieces.put(each.sigmas_m, each), each.turn_rad) for each in estimate.calibration.issued
        ),
        tuple(pieces.put(interval, interval) for interval in nega.window),
        tuple(map(pieces.rows, arrays, last.rolling if last else [None] * len(arrays))),
    )
    return pieces.put(estimate, piece)


def _with_sequences(
    estimate: Estimate, issued: tuple[Issued, ...], intervals: tuple[Interval, ...], *arrays: Floats
) -> Estimate:
    state, (equations, whitened, steps_m) = estimate.filter, arrays
    nega = replace(state.nega, window=intervals, whitened=whitened)
    return replace(
        estimate,
        filter=replace(state, asnc=replace(state.asnc, equations=equations), nega=nega),
        calibration=replace(estimate.calibration, issued=issued),
        detector=replace(estimate.detector, steps_m=steps_m),
    )


_HEADS = msgspec.msgpack.Decoder(_Head, dec_hook=to_array)
_WHOLE_HEADS = msgspec.msgpack.Decoder(_WholeHead, dec_hook=to_array)
_ESTIMATES = msgspec.msgpack.Decoder(_EstimatePiece, dec_hook=to_array)
_ISSUED = msgspec.msgpack.Decoder(Issued, dec_hook=to_array)
_INTERVALS = msgspec.msgpack.Decoder(Interval, dec_hook=to_array)
_PREDICTIONS = msgspec.msgpack.Decoder(TlePrediction)
