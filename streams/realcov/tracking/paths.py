"""The two paths, as the drivers see them: a decoder, a step, and a stored form for its track."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from realcov.messages import element_set, od
from realcov.messages.topics import OD_SOLUTIONS, TLE, ObjectInput, Output, Topic
from realcov.settings import Settings
from realcov.tracking import step as tle_step
from realcov.tracking import storage as tle_storage
from realcov.tracking.operator import step as operator_step
from realcov.tracking.operator import storage as operator_storage
from realcov.tracking.storage import Position, Read, Writes


class Path(NamedTuple):
    """Each path has its own type of track, which a driver only hands back to it."""

    decode: Callable[[bytes, datetime], ObjectInput]
    step: Callable[[Any, Any, Settings], tuple[Any, Sequence[Output], str]]
    load: Callable[[Read, str], tle_storage.Stored | operator_storage.Stored | None]
    save: Callable[[Any, Any, Position], Writes]


PATHS: dict[Topic, Path] = {
    TLE: Path(element_set.decode, tle_step.step, tle_storage.load, tle_storage.save),
    OD_SOLUTIONS: Path(od.decode, operator_step.step, operator_storage.load, operator_storage.save),
}
