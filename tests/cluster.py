"""One test's own topics on the real broker, and its workers."""

import sys
from contextlib import closing, contextmanager

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from msgspec.structs import replace

from builders import COMMAND
from realcov.clients.cluster import admin_client, backlog, ensure_topics, group_id
from realcov.clients.subscriber import subscription
from realcov.demo.local_worker import is_ready, local_worker
from realcov.demo.processes import child, free_ports
from realcov.messages.topics import OUTPUT_TOPICS
from realcov.settings import KafkaSettings, Settings, WorkerSettings


class Cluster:
    SESSION_TIMEOUT_S = 6

    def __init__(self, address, prefix, folder):
        self.kafka = KafkaSettings(brokers=address, prefix=prefix, partitions=3)
        self.flags = ["--brokers", address, "--set", f"kafka.prefix={prefix}"]
        self.flags += ["--set", "kafka.partitions=3"]
        self.folder = folder

    @contextmanager
    def worker(self, store="store", settings=None, wait=True):
        folder, (port,) = str(self.folder / store), free_ports(1)
        own = WorkerSettings(folder, port=port, session_timeout_s=self.SESSION_TIMEOUT_S)
        settings = replace(settings or Settings(), kafka=self.kafka, worker=own)
        with local_worker(settings, self.folder / f"{store}.log", wait) as worker:
            worker.port = own.port
            yield worker

    @contextmanager
    def patched_worker(self, patch):
        """A real worker, in whose process this code has run first."""
        (port,), script = free_ports(1), f"{patch}\nfrom realcov.cli.main import main\nmain()"
        own = ["--port", str(port), "--data-dir", str(self.folder / "patched")]
        own += ["--set", f"worker.session_timeout_s={self.SESSION_TIMEOUT_S}"]
        command = [sys.executable, "-c", script, "worker", *own, *self.flags]
        with child("The worker", command, self.folder / "patched.log") as worker:
            worker.wait_until(lambda: is_ready(WorkerSettings(port=port)), timeout_s=180)
            yield worker

    def command(self, *arguments, environment=None):
        """A `realcov` command, left running."""
        command = [*COMMAND, *map(str, arguments), *self.flags]
        return child(arguments[0], command, self.folder / f"{arguments[0]}.log", environment)

    def members(self):
        with admin_client(self.kafka) as admin:
            (group,) = admin.describe_groups([group_id(self.kafka)]).values()
        return [member["member_id"] for member in group["members"]]

    def wait_for_backlog(self, worker, at_most=0):
        with admin_client(self.kafka) as admin:
            worker.wait_until(lambda: backlog(admin, self.kafka) <= at_most, timeout_s=300)

    def send(self, stem, records):
        """Each record is the keyword arguments of `KafkaProducer.send`."""
        ensure_topics(self.kafka)
        with closing(KafkaProducer(bootstrap_servers=self.kafka.brokers)) as producer:
            for record in records:
                producer.send(f"{self.kafka.prefix}.{stem}", **record).get()

    def outputs(self):
        """Without repeats, by id."""
        with subscription(OUTPUT_TOPICS, self.kafka) as outputs:
            return {output.id: output for output in outputs.drain()}

    def records(self, stem):
        return list(self.each(stem))

    def each(self, stem):
        """All that a topic holds, through a plain consumer."""
        options = {"auto_offset_reset": "earliest", "isolation_level": "read_committed"}
        with closing(KafkaConsumer(bootstrap_servers=self.kafka.brokers, **options)) as consumer:
            partitions = [TopicPartition(f"{self.kafka.prefix}.{stem}", n) for n in range(3)]
            consumer.assign(partitions)
            ends = consumer.end_offsets(partitions)
            while any(consumer.position(partition) < end for partition, end in ends.items()):
                yield from (r for batch in consumer.poll(200).values() for r in batch)
