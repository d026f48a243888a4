"""A window's closed days as records, each of which is written once.

A day has a record of its own at first. Once a later block of 16 days has begun, the days of its
block move into one record, which is several times quicker to read. Formats 1 to 3 have no blocks.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

import msgspec

from realcov.errors import RealcovError
from realcov.tracking.records import Read, Writes, decode, encode
from realcov.tracking.tle.window import Day

_BLOCK_DAYS = 16
_DATE_OF = attrgetter("day")


class ClosedDays(NamedTuple):
    days: tuple[Day, ...] = ()
    keys: Collection[bytes] = ()  # of the records that they were read from


def load(read: Read, head_key: bytes, span: tuple[date, date] | None, count: int) -> ClosedDays:
    """The days from the first of `span` to the last. Raises `RealcovError` unless all are there."""
    days: list[Day] = []
    keys = []
    for block in _blocks(*span) if span else ():
        assert span
        if record := read(key := _block_key(head_key, block)):
            days = days + decode(_BLOCKS, key, record)
            keys.append(key)
            continue
        for ordinal in range(block, min(block + _BLOCK_DAYS, span[1].toordinal() + 1)):
            if record := read(key := day_key(head_key, date.fromordinal(ordinal))):
                days.append(decode(_DAYS, key, record))
                keys.append(key)
    # The first block still holds the days that have left the window.
    kept = tuple(days[bisect_left(days, span[0], key=_DATE_OF) :]) if span else ()
    if len(kept) != count:
        raise RealcovError(f"stored track {head_key.decode()} has {len(kept)} of its {count} days")
    return ClosedDays(kept, keys)


def save(head_key: bytes, days: Sequence[Day], stored_keys: Collection[bytes]) -> Writes:
    """The records that the days lack, and the deletion of those that they no longer need."""
    wanted = dict(_records(head_key, days))
    writes: Writes = {key: None for key in stored_keys if key not in wanted}
    return writes | {key: encode(each) for key, each in wanted.items() if key not in stored_keys}


def day_key(head_key: bytes, day: date) -> bytes:
    return head_key + b"/" + day.isoformat().encode()


def _records(head_key: bytes, days: Sequence[Day]) -> Iterator[tuple[bytes, Sequence[Day] | Day]]:
    first = 0
    for block in _blocks(days[0].day, days[-1].day)[:-1] if days else ():
        end = bisect_left(days, date.fromordinal(block + _BLOCK_DAYS), first, key=_DATE_OF)
        if end > first:
            yield _block_key(head_key, block), days[first:end]
        first = end
    yield from ((day_key(head_key, day.day), day) for day in days[first:])


def _blocks(first: date, last: date) -> range:
    """The ordinal of the first day of each block that these dates reach."""
    return range(first.toordinal() // _BLOCK_DAYS * _BLOCK_DAYS, last.toordinal() + 1, _BLOCK_DAYS)


def _block_key(head_key: bytes, block: int) -> bytes:
    return b"%b/days-%d" % (head_key, block)


_DAYS, _BLOCKS = msgspec.msgpack.Decoder(Day), msgspec.msgpack.Decoder(list[Day])
