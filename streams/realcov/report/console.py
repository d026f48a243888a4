"""What commands say in the terminal as they run: warnings about files, and progress."""

import atexit
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

from realcov.errors import RealcovError
from realcov.formats.files import Feed, known_from, read_feed
from realcov.messages.ephemeris import Role
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.report.fleet import printable
from realcov.settings import Settings

_WARNINGS_SHOWN = 20
_Item = TypeVar("_Item")

stderr = Console(stderr=True, highlight=False, soft_wrap=True)
stdout = Console(highlight=False)


def say(text: str) -> None:
    stderr.print(Text(printable(text)))


def read_files(
    paths: Sequence[Path],
    settings: Settings,
    role: Role | None = None,
    object_id: str | None = None,
) -> Feed:
    """Read a feed and report what was left out. It is an error if nothing is usable."""
    feed = read_feed(paths, role, object_id, settings.files, names=settings.objects)
    # Notes come last, and are not crowded out by a long list of rejections.
    problems, left_out = feed.problems, len(feed.skipped) + len(feed.rejections)
    for lines in (problems[:left_out], problems[left_out:]):
        for line in lines[:_WARNINGS_SHOWN]:
            say(line)
        if len(lines) > _WARNINGS_SHOWN:
            say(f"and {len(lines) - _WARNINGS_SHOWN:,} more; `realcov inspect` lists them all")
    if not feed.event_count:
        raise RealcovError(
            "no usable element set, solution, ephemeris, conjunction or space weather in "
            + ", ".join(map(str, paths))
        )
    roles = Counter(orbit.role for orbit in feed.orbits if isinstance(orbit, Ephemeris))
    if roles and role is None:
        counts = " and ".join(f"{count:,} as {name}" for name, count in roles.items())
        say(f"Ephemerides: took {counts}. If that is wrong, say which they are with --as.")
    return feed


def read_truth(paths: Sequence[Path], object_id: str | None) -> list[Ephemeris]:
    orbits = read_files(paths, Settings(), "definitive", object_id).orbits
    if arcs := [orbit for orbit in orbits if isinstance(orbit, Ephemeris)]:
        return arcs
    raise RealcovError(f"--truth needs an ephemeris, and none is in {', '.join(map(str, paths))}")


def with_weather(feed: Feed, paths: Sequence[Path]) -> Feed:
    if not (bulletins := read_files(paths, Settings()).weather):
        raise RealcovError(f"--space-weather finds none in {', '.join(map(str, paths))}")
    return feed._replace(weather=sorted([*feed.weather, *bulletins], key=known_from))


def progress_bar() -> Progress:
    return Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=stderr)


def with_progress(items: Iterable[_Item], count: int) -> Iterator[_Item]:
    """The items, with a progress bar while they are taken."""
    if not count:
        return
    progress = progress_bar()
    task = progress.add_task("Inputs", total=count)
    progress.start()
    # If whatever takes the items fails, this is closed only as Python shuts down, too late to draw.
    atexit.register(progress.stop)
    try:
        for item in items:
            yield item
            progress.advance(task)
    finally:
        if not sys.is_finalizing():
            atexit.unregister(progress.stop)
            progress.stop()
