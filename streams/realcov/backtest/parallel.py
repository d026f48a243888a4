"""A replay on every core, with the outputs of a replay on one, in the same order.

Objects never affect one another, so each process takes some objects and all the weather. The parent
merges their outputs by the position of the event that gave them.
"""

import gc
import heapq
import multiprocessing
import os
import signal
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby, islice
from queue import Empty
from threading import Thread
from typing import Any, NamedTuple

from realcov.errors import RealcovError
from realcov.formats.files import Feed
from realcov.messages.alert import StormAlert
from realcov.messages.identity import spellings
from realcov.messages.status import Key
from realcov.messages.topics import Input, Output, key_of
from realcov.messages.weather import Bulletin
from realcov.settings import Settings
from realcov.tracking.replay import replay
from realcov.tracking.weather import storm

Progress = Callable[[Iterable[Any], int], Iterable[Any]]

# Work is counted in element sets. Less than the least is done before processes would pay.
_ORBIT_WORK, _LEAST_WORK = 300, 3_000
_WARM_UP_SETS, _WARM_UP_ORBITS = 150, 2
_CHUNK, _CHUNKS_AHEAD = 128, 16


class Run(NamedTuple):
    """A run's outputs as they come, and a way to get some of its tracks once they have ended."""

    outputs: Iterable[Any]
    tracks: Callable[[Collection[Key]], dict[Key, Any]]


class Reader(NamedTuple):
    """What each process does with its own objects' outputs, so that less has to be sent back."""

    read: Callable[[Iterator[Output]], Iterator[Any]] = iter
    predictions_only: bool = False  # as in a step's `Context`

    def of(
        self, events: Iterable[Input], settings: Settings, held: dict[Key, Any]
    ) -> Iterator[Any]:
        return self.read(replay(events, settings, held, self.predictions_only))


_EVERY_OUTPUT = Reader()


def cores() -> int:
    """How many processes a replay may use. Only Linux can fork this one safely."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1


@contextmanager
def replayed(
    feed: Feed, settings: Settings, progress: Progress, reader: Reader = _EVERY_OUTPUT
) -> Iterator[Run]:
    """Replay a feed, and give what the reader makes of it. The processes end with the block."""
    shares = _shares(feed, settings)
    if len(shares) < 2:
        held: dict[Key, Any] = {}
        events = progress(feed.events(), feed.event_count)
        yield Run(reader.of(events, settings, held), lambda _: held)
        return
    _load_kernels(feed, settings, reader)
    with ExitStack() as stack:
        children = [stack.enter_context(_Child(feed, settings, ids, reader)) for ids in shares]

        def tracks(wanted: Collection[Key]) -> dict[Key, Any]:
            return {key: track for child in children for key, track in child.tracks(wanted).items()}

        yield Run(
            _merged(children, iter(progress(range(feed.event_count), feed.event_count))), tracks
        )


def _shares(feed: Feed, settings: Settings) -> list[set[str]]:
    """The ids for each process, as they are spelt in the feed. One share means no processes."""
    work, spelt = Counter[str](), dict[str, set[str]]()
    for items, cost in ((feed.element_sets, 1), (feed.orbits, _ORBIT_WORK)):
        for given, count in Counter(item.object_id for item in items).items():
            object_id = spellings(given, settings.objects)[0]
            work[object_id] += cost * count
            spelt.setdefault(object_id, set()).add(given)
    # A conjunction passes by the dates of every object's inputs, so it needs them in one process.
    count = 1 if feed.conjunctions or work.total() < _LEAST_WORK else min(cores(), len(work))
    loads, shares = [0] * count, [set[str]() for _ in range(count)]
    for object_id, cost in work.most_common():
        lightest = loads.index(min(loads))
        loads[lightest] += cost
        shares[lightest] |= spelt[object_id]
    return shares


def _load_kernels(feed: Feed, settings: Settings, reader: Reader) -> None:
    """Replay a little here, so that the processes inherit the kernels and none compiles them."""
    own = (s for s in feed.element_sets if s.object_id == feed.element_sets[0].object_id)
    highest = min(feed.element_sets, key=lambda s: s.elements.mean_motion_rev_per_day, default=None)
    sets = [*islice(own, _WARM_UP_SETS), *filter(None, [highest])]  # which may need the Moon
    start = Feed(sets, [], [], feed.orbits[:_WARM_UP_ORBITS], [])
    for _ in reader.of(start.events(), settings, {}):
        pass
    gc.freeze()  # or each process's collector would copy every page that holds an object


def _merged(children: Sequence["_Child"], progress: Iterator[int]) -> Iterator[Any]:
    """After a forecast, outputs come by their objects' ids, and then one storm alert for all."""

    def order(entry: tuple[int, Output | str]) -> tuple[int, bool, bytes]:
        position, output = entry
        key = b"" if isinstance(output, str) else key_of(output) or b""
        return position, isinstance(output, StormAlert), key

    done = -1
    for position, entries in groupby(heapq.merge(*children, key=order), lambda entry: entry[0]):
        while done < position:
            done = next(progress)
        storms = []
        for _, output in entries:
            if isinstance(output, StormAlert):
                storms.append(output)
            else:
                yield output
        if storms:
            yield storm.merged(storms)
    for _ in progress:
        pass


class _Child:
    """A process that replays some objects. It yields each output with its event's position."""

    def __init__(
        self, feed: Feed, settings: Settings, object_ids: set[str], reader: Reader
    ) -> None:
        forked = multiprocessing.get_context("fork")
        self._answers, self._questions = forked.Queue(_CHUNKS_AHEAD), forked.SimpleQueue()
        self._feed, self._settings, self._ids, self._reader = feed, settings, object_ids, reader
        self._process, self._position = forked.Process(target=self._work, daemon=True), 0

    def __enter__(self) -> "_Child":
        self._process.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        while chunk := self._answer():
            yield from chunk

    def tracks(self, wanted: Collection[Key]) -> dict[Key, Any]:
        self._questions.put(set(wanted))
        return dict(self._answer())

    def _answer(self) -> Any:
        while True:
            try:
                answer = self._answers.get(timeout=1)
            except Empty:
                if code := self._process.exitcode:
                    raise RealcovError(
                        f"a process of the replay ended with status {code}"
                    ) from None
            else:
                if isinstance(answer, Exception):
                    raise answer
                return answer

    def _work(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops it
        Thread(target=_end_with_parent, daemon=True).start()
        held: dict[Key, Any] = {}
        outputs = self._reader.of(self._events(), self._settings, held)
        entries = ((self._position, output) for output in outputs)
        try:
            while chunk := list(islice(entries, _CHUNK)):
                self._answers.put(chunk)
        except Exception as error:
            error.add_note(traceback.format_exc())
            self._answers.put(error)
        self._answers.put([])
        while True:
            self._answers.put({key: held[key] for key in self._questions.get() & held.keys()})

    def _events(self) -> Iterator[Input]:
        for position, event in enumerate(self._feed.events()):
            if isinstance(event, Bulletin) or event.object_id in self._ids:
                self._position = position
                yield event


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
