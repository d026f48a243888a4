"""What commands say in the terminal as they run: notes and progress."""

import atexit
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.text import Text

from realcov.report.fleet import printable

_Item = TypeVar("_Item")

_REDRAW_S = 0.05

stderr = Console(stderr=True, highlight=False, soft_wrap=True)
stdout = Console(highlight=False)


def say(text: str) -> None:
    stderr.print(Text(printable(text)))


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
        shown_s = 0.0
        for done, item in enumerate(items, 1):
            yield item
            if done == count or time.monotonic() > shown_s + _REDRAW_S:
                progress.update(task, completed=done)
                shown_s = time.monotonic()
    finally:
        if not sys.is_finalizing():
            atexit.unregister(progress.stop)
            progress.stop()
