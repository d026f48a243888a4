"""What the commands that run a feed share: reading it, showing progress, and writing results."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

from realcov.errors import RealcovError
from realcov.formats.files import Feed, read_feed
from realcov.formats.topic_files import topic_files
from realcov.messages.card import Key
from realcov.messages.ephemeris import Ephemeris, Role
from realcov.messages.topics import Output
from realcov.report.fleet import Fleet, printable
from realcov.settings import Settings

if TYPE_CHECKING:
    from realcov.report.page import Tracks

_WARNINGS_SHOWN = 20
_Item = TypeVar("_Item")

messages = Console(stderr=True, highlight=False, soft_wrap=True)
results = Console(highlight=False)


def say(text: str) -> None:
    messages.print(Text(printable(text)))


def read_files(
    paths: Sequence[Path],
    settings: Settings,
    role: Role | None = None,
    object_id: str | None = None,
) -> Feed:
    """Read a feed and report what was left out. It is an error if nothing is usable."""
    feed = read_feed(paths, role, object_id, settings.files)
    warnings = [f"skipped {reason}" for reason in feed.skipped]
    warnings += [f"rejected {rejection}" for rejection in feed.rejections]
    warnings += [f"note: {note}" for note in feed.notes]
    for warning in warnings[:_WARNINGS_SHOWN]:
        say(warning)
    if len(warnings) > _WARNINGS_SHOWN:
        say(f"and {len(warnings) - _WARNINGS_SHOWN:,} more; `realcov inspect` lists a file's")
    if not (feed.element_sets or feed.orbits or feed.weather):
        raise RealcovError(
            "no usable element set, solution, ephemeris or space weather in "
            + ", ".join(map(str, paths))
        )
    roles = Counter(orbit.role for orbit in feed.orbits if isinstance(orbit, Ephemeris))
    if roles and role is None:
        counts = " and ".join(f"{count:,} as {name}" for name, count in roles.items())
        say(f"Ephemerides: took {counts}. If that is wrong, say which they are with --as.")
    return feed


def progress_bar() -> Progress:
    return Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=messages)


def with_progress(items: Iterable[_Item], count: int) -> Iterator[_Item]:
    if count:
        with progress_bar() as progress:
            yield from progress.track(items, count, description="Inputs")


class Run(NamedTuple):
    outputs: Iterable[Output]
    tracks: "Tracks"  # to be asked once the outputs have ended


def replayed(feed: Feed, settings: Settings) -> Run:
    from realcov.tracking.replay import replay

    tracks: dict[Key, object] = {}
    events = with_progress(feed.events(), feed.event_count)
    return Run(replay(events, settings, tracks), lambda _: tracks)


def write_results(feed: Feed, run: Run, out: Path, settings: Settings) -> None:
    """Write the topics' files and the report, and show the fleet table."""
    from realcov.report.page import render
    from realcov.report.terminal import show_fleet

    fleet = Fleet()
    with topic_files(out) as write:
        for output in chain(feed.dead_letters(), run.outputs):
            write(output)
            fleet.add(output)
    report = out / "report.html"
    report.write_text(render(fleet, run.tracks, feed.weather, settings), encoding="utf-8")
    say(f"Wrote {fleet.covariances:,} covariances to {out}, and the report to {report}")
    show_fleet(fleet, results)
