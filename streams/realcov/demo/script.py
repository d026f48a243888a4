"""The demo, from its feed to its last line."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from realcov.backtest.parallel import Run, replayed
from realcov.demo.local_broker import missing_tools
from realcov.demo.story import story
from realcov.demo.streaming import through_local_kafka
from realcov.formats.files import Feed
from realcov.messages.alert import AnyAlert
from realcov.messages.topics import Output
from realcov.report.console import say, stderr, with_progress
from realcov.report.results import write_results
from realcov.report.terminal import alert_headline
from realcov.settings import Settings


def run_demo(feed: Feed, settings: Settings, out: Path, named: Sequence[str], told: bool) -> None:
    """Run a feed, show its alerts as they come, and write the results. `told` adds the story."""
    running: AbstractContextManager[Run]
    if missing := missing_tools():
        say(f"Kafka needs {' and '.join(missing)}, so this run uses the same step with no broker.")
        running = replayed(feed, settings, with_progress)
    else:
        running = through_local_kafka(feed, settings)
    with running as run:
        announced = run._replace(outputs=_announced(run.outputs))
        fleet = write_results(feed, announced, out, settings, named)
    if told:
        print("", *story(fleet), sep="\n")


def _announced(outputs: Iterable[Output]) -> Iterator[Output]:
    """Pass the outputs on, and print each alert when it is raised and when it is resolved."""
    shown = set()
    for output in outputs:
        if isinstance(output, AnyAlert) and (output.alert_id, output.status) not in shown:
            shown.add((output.alert_id, output.status))
            stderr.print(alert_headline(output))
        yield output
