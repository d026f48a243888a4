"""Damaged copies of a file, and what must hold whatever the damage."""

import re
import warnings
from datetime import UTC, datetime

import msgspec

from realcov.backtest.samples import read_samples
from realcov.errors import RealcovError
from realcov.formats.files import read_feed
from realcov.messages import weather
from realcov.messages.topics import topic_of
from realcov.orbit.ephemeris import unbroken
from realcov.tracking.registry import BY_TOPIC

_TOKEN = re.compile(rb"[\w.+-]+")
# The words of Python, NumPy, SciPy, msgspec and expat, which are not the user's.
_FOREIGN = re.compile(
    r"could not convert|invalid literal|to unpack|zero-size|empty sequence|arg is an empty"
    r"|Expected `|at `\$|datetime|isoformat|codec|encountered in|not well-formed|must be in \d"
    r"|reshape|operands|converge|math domain|cannot convert|is out of range for|year -?\d+ is"
    r"|Expecting|Exceeds the|concatenate|argm(in|ax)|\bzip\(|singular|olocation|Invalid "
    r"|Unterminated"
)
_NASTY = [
    *b"0 -1 60 366 9999 1e308 -1e308 1e-320 1e999 nan inf null [] {} true - . + e 00000000".split(),
    *b"0001-01-01T00:00:00 9999-12-31T23:59:59 2016-12-31T23:59:60 1972-001T00:00:00".split(),
    *(b"", b"\x00", b"\xff\xfe", b'"', b"\\ud800", b"&a;", b"<", b"=", b"\n", "٣²".encode()),
    *(filler * 5_000 for filler in (b"9", b" ", b"[", b"<a>", b"\n", b"A", b"1 ")),
]


def damaged(data, chance):
    data = data.encode() if isinstance(data, str) else data
    for _ in range(chance.choice((1, 1, 1, 2, 3, 8))):
        start = chance.randrange(min(len(data), chance.choice((600, len(data)))) + 1)
        token = _TOKEN.search(data, start)
        line_start, line_end = data.rfind(b"\n", 0, start) + 1, data.find(b"\n", start) + 1
        other = chance.randrange(len(data) + 1)
        start, end, new = chance.choice(
            [
                *[(*(token.span() if token else (start, start)), chance.choice(_NASTY))] * 4,
                *[(start, start + 1, b"%d" % chance.randrange(10))] * 2,
                (start, start + 1, chance.randbytes(1)),
                (start, start, chance.choice(_NASTY)),
                (start, start + chance.randrange(40), b""),
                (start, start, data[other : other + chance.randrange(200)]),
                (line_start, line_end or len(data), b""),
                (line_start, line_start, data[line_start:line_end]),
                (start, len(data), b""),
            ]
        )
        data = data[:start] + new + data[end:]
    return data


def check(parser, path):
    """Either a plain refusal, or messages that a worker would take. True if anything was read."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            if parser == "samples":
                return bool(read_samples(path).squared_distances.size)
            feed = read_feed([path])
        except RealcovError as error:
            _check_words(str(error))
            return False
        refused_later = any("a worker refuses" in note for note in feed.notes)
        for event in () if refused_later else feed.events():
            decode = BY_TOPIC[topic_of(event)].decode if not feed.weather else weather.decode
            assert decode(msgspec.json.encode(event), datetime.now(UTC)) == event
        for orbit in feed.orbits:
            for segment in getattr(orbit, "segments", ()):
                unbroken(segment)
        for rejection in feed.rejections:
            msgspec.json.encode(rejection.dead_letters())
            _check_words(rejection.cause)
        return bool(feed.event_count)


def _check_words(cause):
    assert not _FOREIGN.search(cause), cause
