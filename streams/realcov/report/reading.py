"""The files that a command is given, read with a word about all that is left out."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from realcov.errors import RealcovError
from realcov.formats.files import Feed, known_from, read_feed
from realcov.messages.ephemeris import Role
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.report.console import say
from realcov.settings import Settings

_WARNINGS_SHOWN = 20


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
