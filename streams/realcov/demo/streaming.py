"""The demo's run: a broker and a worker of its own, with a feed through them."""

import tempfile
import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from realcov.backtest.parallel import Run
from realcov.clients import fleet
from realcov.clients.cluster import admin_client, backlog
from realcov.clients.publisher import publish
from realcov.clients.subscriber import subscription
from realcov.demo.local_broker import KAFKA_VERSION, LocalBroker
from realcov.demo.local_worker import local_worker
from realcov.demo.processes import Child, free_ports
from realcov.formats.files import Feed
from realcov.messages.topics import OUTPUT_TOPICS, Output
from realcov.report.console import progress_bar, say
from realcov.settings import KafkaSettings, Settings, WorkerSettings

_PARTITIONS = 3
_BACKLOG_EVERY_S = 1.0  # Asking takes several requests, which cost more than the messages do.


@contextmanager
def through_local_kafka(feed: Feed, settings: Settings) -> Iterator[Run]:
    """The outputs come as they arrive. Everything is stopped when the block ends."""
    with tempfile.TemporaryDirectory(prefix="realcov-") as scratch:
        folder = Path(scratch)
        say(f"Starting Apache Kafka {KAFKA_VERSION}. The first run fetches it with Maven.")
        broker = LocalBroker(folder)
        kafka = KafkaSettings(brokers=broker.address, partitions=_PARTITIONS)
        with broker.running():
            publish(feed.events(), kafka)
            say(f"Starting a worker on {broker.address}.")
            own = WorkerSettings(data_dir=str(folder / "worker"), port=free_ports(1)[0])
            with (
                local_worker(replace(settings, kafka=kafka, worker=own), folder / "log") as worker,
                closing(_outputs(worker, kafka, feed.event_count)) as outputs,
            ):
                yield Run(outputs, partial(fleet.tracks, kafka=kafka))


def _outputs(worker: Child, kafka: KafkaSettings, count: int) -> Generator[Output, None, None]:
    with (
        subscription(OUTPUT_TOPICS, kafka) as outputs,
        admin_client(kafka) as admin,
        progress_bar() as progress,
    ):
        task = progress.add_task("Inputs", total=count)
        while remaining := backlog(admin, kafka):
            worker.check_alive()
            progress.update(task, completed=count - remaining)
            until_s = time.monotonic() + _BACKLOG_EVERY_S
            while time.monotonic() < until_s:
                yield from outputs.poll()
        progress.update(task, completed=count)
        yield from outputs.drain()
