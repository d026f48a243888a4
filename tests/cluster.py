"""One test's own topics on the real broker, and its workers."""

import subprocess
import sys
from contextlib import closing, contextmanager

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from kafka.admin import ConfigResource
from msgspec.structs import replace
from typer.testing import CliRunner

from builders import COMMAND
from realcov.cli.main import app
from realcov.clients.cluster import admin_client, backlog, ensure_topics, group_id
from realcov.clients.subscriber import subscription
from realcov.demo.local_worker import environment_of, is_ready
from realcov.demo.processes import child, free_ports
from realcov.messages.topics import OUTPUT_TOPICS
from realcov.settings import KafkaSettings, Settings
from servers import eventually

# A patch for a worker. Faust's own interval is 1,000 s.
SHORT_POLL_INTERVAL = """
import faust

def make(self, *arguments, original=faust.App.__init__, **options):
    original(self, *arguments, broker_max_poll_interval=3, **options)
    make.app = self

faust.App.__init__ = make
"""


def hurried(*arguments, connect_ms=4000, **options):
    """A `realcov` command that is quick to give up on a broker, and to try a sink again."""
    script = (
        f"from realcov.clients import cluster; cluster._CONNECT_TIMEOUT_MS = {connect_ms}\n"
        "from realcov.notify import relay; relay._FIRST_RETRY_S = 0.01\n"
        "from realcov.cli.main import main; main()"
    )
    command = [sys.executable, "-P", "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


class Cluster:
    SESSION_TIMEOUT_S = 6

    def __init__(self, address, prefix, folder, partitions=3):
        self.kafka = KafkaSettings(brokers=address, prefix=prefix, partitions=partitions)
        self.flags = ["--brokers", address, "--set", f"kafka.prefix={prefix}"]
        self.flags += ["--set", f"kafka.partitions={partitions}"]
        self.folder = folder

    @contextmanager
    def worker(self, store="store", settings=None, wait=True, patch=""):
        """A real worker, in whose process the code of `patch` has run first."""
        folder, (port,) = str(self.folder / store), free_ports(1)
        settings, timeout_s = settings or Settings(), self.SESSION_TIMEOUT_S
        own = replace(settings.worker, data_dir=folder, port=port, session_timeout_s=timeout_s)
        environment = environment_of(replace(settings, kafka=self.kafka, worker=own))
        script = f"{patch}\nfrom realcov.cli.main import main\nmain()"
        command = [sys.executable, "-P", "-c", script, "worker"]
        with child("The worker", command, self.folder / f"{store}.log", environment) as worker:
            worker.port = port
            if wait:
                worker.wait_until(lambda: is_ready(own), timeout_s=180)
            yield worker

    def command(self, *arguments, environment=None):
        """A `realcov` command, left running."""
        command = [*COMMAND, *map(str, arguments), *self.flags]
        return child(arguments[0], command, self.folder / f"{arguments[0]}.log", environment)

    def run(self, *arguments):
        """A `realcov` command, in this process, where it need not import everything again."""
        result = CliRunner().invoke(app, [*map(str, arguments), *self.flags])
        if result.exception and not isinstance(result.exception, SystemExit):
            raise result.exception
        return result

    def configure(self, stem, key, value):
        """Change a topic's configuration, and wait until the broker has it."""
        name = f"{self.kafka.prefix}.{stem}"
        with admin_client(self.kafka) as admin:
            admin.alter_configs([ConfigResource("TOPIC", name, {key: value})])

            def configured():
                found = admin.describe_configs([ConfigResource("TOPIC", name)])["topic"][name]
                return found.get(key, {}).get("value")

            eventually(configured, value)

    def members(self):
        with admin_client(self.kafka) as admin:
            (group,) = admin.describe_groups([group_id(self.kafka)]).values()
        return [member["member_id"] for member in group["members"]]

    def wait_for_backlog(self, worker, at_most=0):
        with admin_client(self.kafka) as admin:
            worker.wait_until(lambda: backlog(admin, self.kafka) <= at_most, timeout_s=300)

    def send(self, stem, records, **options):
        """Each record is the keyword arguments of `KafkaProducer.send`."""
        ensure_topics(self.kafka)
        with closing(KafkaProducer(bootstrap_servers=self.kafka.addresses, **options)) as producer:
            for sent in [producer.send(f"{self.kafka.prefix}.{stem}", **r) for r in records]:
                sent.get()

    def outputs(self):
        """Without repeats, by id."""
        with subscription(OUTPUT_TOPICS, self.kafka) as outputs:
            return {output.id: output for output in outputs.drain()}

    def records(self, stem):
        return list(self.each(stem))

    def each(self, stem):
        """All that a topic holds, through a plain consumer."""
        options = {"auto_offset_reset": "earliest", "isolation_level": "read_committed"}
        options["check_crcs"] = False  # in pure Python, it takes most of the time
        with closing(KafkaConsumer(bootstrap_servers=self.kafka.addresses, **options)) as consumer:
            name = f"{self.kafka.prefix}.{stem}"
            partitions = [TopicPartition(name, n) for n in range(self.kafka.partitions)]
            consumer.assign(partitions)
            ends = consumer.end_offsets(partitions)
            while any(consumer.position(partition) < end for partition, end in ends.items()):
                yield from (r for batch in consumer.poll(200).values() for r in batch)
