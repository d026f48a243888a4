"""The demo's run: a broker and a worker of its own, with a feed through them."""

import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from msgspec.structs import replace

from realcov.cli.running import messages, progress_bar, say
from realcov.feeds.cluster import admin_client, backlog
from realcov.feeds.publisher import publish
from realcov.feeds.subscriber import subscription
from realcov.formats.files import Feed
from realcov.messages.alert import Alert
from realcov.messages.topics import OUTPUT_TOPICS, Output
from realcov.report.terminal import alert_line
from realcov.service.local_broker import KAFKA_VERSION, LocalBroker
from realcov.service.local_worker import local_worker
from realcov.service.processes import free_ports
from realcov.settings import KafkaSettings, Settings, WorkerSettings

_PARTITIONS = 3


@contextmanager
def through_local_kafka(feed: Feed, settings: Settings) -> Iterator[Iterator[Output]]:
    """The outputs as they arrive. Everything is stopped when they end, or when the block does."""
    with closing(_outputs(feed, settings)) as outputs:
        yield outputs


def announced(outputs: Iterable[Output]) -> Iterator[Output]:
    for output in outputs:
        if isinstance(output, Alert):
            messages.print(alert_line(output))
        yield output


def _outputs(feed: Feed, settings: Settings) -> Generator[Output, None, None]:
    with tempfile.TemporaryDirectory(prefix="realcov-") as scratch:
        folder = Path(scratch)
        say(f"Starting Apache Kafka {KAFKA_VERSION}. The first run fetches it with Maven.")
        broker = LocalBroker(folder)
        kafka = KafkaSettings(brokers=broker.address, partitions=_PARTITIONS)
        with broker.running():
            publish(feed.events(), kafka)
            say(f"Starting a worker on {broker.address}. The first run compiles its kernels.")
            own = WorkerSettings(data_dir=str(folder / "worker"), port=free_ports(1)[0])
            with (
                local_worker(replace(settings, kafka=kafka, worker=own), folder / "log") as worker,
                subscription(OUTPUT_TOPICS, kafka) as outputs,
                admin_client(kafka) as admin,
                progress_bar() as progress,
            ):
                count = feed.event_count
                task = progress.add_task("Inputs", total=count)
                while remaining := backlog(admin, kafka):
                    worker.check_alive()
                    progress.update(task, completed=count - remaining)
                    yield from outputs.poll()
                progress.update(task, completed=count)
                yield from outputs.drain()
