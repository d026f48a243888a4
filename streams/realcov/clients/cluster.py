"""Connecting to Kafka, and creating realcov's topics on it."""

import logging
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

import google_crc32c
from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import ConfigResource, OffsetSpec
from kafka.errors import (
    ClusterAuthorizationFailedError,
    CoordinatorLoadInProgressError,
    CoordinatorNotAvailableError,
    GroupAuthorizationFailedError,
    KafkaError,
    NotCoordinatorError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
)
from kafka.partitioner import murmur2
from kafka.record import default_records

from realcov.clients.security import security_options
from realcov.errors import RealcovError
from realcov.messages.topics import (
    INPUT_TOPICS,
    OBJECT_TOPICS,
    SPACE_WEATHER,
    TLE,
    TOPICS,
    Topic,
)
from realcov.settings import KafkaSettings

MAX_MESSAGE_BYTES = 1_000_000  # under a broker's default limit, with room for the key

_CONNECT_TIMEOUT_MS = 10_000
_WAIT_S, _RETRY_S = 30.0, 0.1
_DAY_MS = 86_400_000
_DELETIONS_KEPT_DAYS = 2  # a worker that was away for longer rebuilds its store
_BROKER_DEFAULT = -1
_COORDINATOR_NOT_READY = (
    CoordinatorNotAvailableError,
    NotCoordinatorError,
    CoordinatorLoadInProgressError,
)
_FORBIDDEN = (
    ClusterAuthorizationFailedError,
    GroupAuthorizationFailedError,
    TopicAuthorizationFailedError,
)

# The client's own checksum is pure Python, at a few MB a second, and its optional one is LGPL.
default_records.calc_crc32c = lambda batch: google_crc32c.value(bytes(batch))


class UnreachableError(RealcovError):
    """Kafka failed in a way that may pass."""


class ForbiddenError(RealcovError):
    """Kafka does not allow this user what was asked."""


class Layout(NamedTuple):
    partitions: int
    # Changes if the changelog is deleted and made again, or on another cluster.
    changelog_id: str
    topic_ids: Mapping[Topic, str]  # of the input topics, likewise
    deletions_kept_s: float = 0  # a copy of the changelog that is older may miss one


def group_id(kafka: KafkaSettings) -> str:
    return f"{kafka.prefix}.workers"


def changelog_name(kafka: KafkaSettings) -> str:
    return f"{kafka.prefix}.tracks-changelog"


def impacts_name(kafka: KafkaSettings) -> str:
    return f"{kafka.prefix}.storm-tolls"


def statuses_name(kafka: KafkaSettings) -> str:
    return f"{kafka.prefix}.cards"


def partition_of(key: bytes, partitions: int) -> int:
    """The partition that Kafka's own Java producer picks."""
    return int(murmur2(key) & 0x7FFFFFFF) % partitions


def client_options(kafka: KafkaSettings) -> dict[str, Any]:
    return {
        "bootstrap_servers": kafka.addresses,
        "bootstrap_timeout_ms": _CONNECT_TIMEOUT_MS,
        "client_id": "realcov",
        **security_options(kafka),
    }


@contextmanager
def plain_errors(kafka: KafkaSettings) -> Iterator[None]:
    """The client only says that it timed out. Why it could not connect is in its log.

    The commonest cause is given, since the deadline can cut the last attempt short.
    """
    manager, causes = logging.getLogger("kafka.net.manager"), Counter[str]()

    def note(record: logging.LogRecord) -> bool:
        if str(record.msg).startswith("Bootstrap connection") and isinstance(record.args, tuple):
            causes[str(record.args[1])] += 1
        return logging.getLogger("kafka").isEnabledFor(record.levelno)

    manager.setLevel(logging.INFO)
    manager.filters.insert(0, note)
    try:
        yield
    except _FORBIDDEN as error:
        raise ForbiddenError(f"Kafka at {kafka.brokers}: not allowed: {error}") from error
    except KafkaError as error:
        cause = causes.most_common(1)[0][0] if causes and "bootstrap" in str(error) else str(error)
        # That is all that shows of a refused password, or of plain text on a TLS port.
        hint = "; check kafka.security_protocol and the credentials" * ("disconnect" in cause)
        kind = UnreachableError if error.retriable else RealcovError
        raise kind(f"Kafka at {kafka.brokers}: {cause}{hint}") from error
    finally:
        manager.removeFilter(note)


@contextmanager
def admin_client(kafka: KafkaSettings) -> Iterator[KafkaAdminClient]:
    with plain_errors(kafka), closing(KafkaAdminClient(**client_options(kafka))) as admin:
        yield admin


def ensure_topics(kafka: KafkaSettings) -> Layout:
    """Create the topics that are missing. Those that exist keep their partitions and retention."""
    tle, changelog = TLE.name(kafka.prefix), changelog_name(kafka)
    # Every worker must see the bulletins in the same order.
    ordered = SPACE_WEATHER.name(kafka.prefix), impacts_name(kafka)
    configs = _topic_configs(kafka)
    with admin_client(kafka) as admin:
        existing = set(admin.list_topics())
        partitions = kafka.partitions
        if tle in existing:
            partitions = len(_described(admin, [tle])[tle]["partitions"])
        for name in sorted(configs.keys() - existing):
            count = 1 if name in ordered else partitions
            _create(admin, name, count, kafka.replication or _BROKER_DEFAULT, configs[name])
        found = _described(admin, configs)
    counts = {name: len(topic["partitions"]) for name, topic in found.items()}
    for name in (topic.name(kafka.prefix) for topic in OBJECT_TOPICS):
        if counts[name] != counts[changelog]:
            raise RealcovError(
                f"{name} has {counts[name]} partitions but {changelog} has {counts[changelog]}, so "
                "objects would be parted from their state. Use a new kafka.prefix to change the "
                "count"
            )
    for name in ordered:
        if counts[name] != 1:
            raise RealcovError(f"{name} has {counts[name]} partitions, and must have one")
    ids = {topic: str(found[topic.name(kafka.prefix)]["topic_id"]) for topic in INPUT_TOPICS}
    return Layout(counts[changelog], str(found[changelog]["topic_id"]), ids)


def worker_layout(kafka: KafkaSettings) -> Layout:
    """Ensure the topics, and find how long the changelog keeps a deletion, if Kafka will say."""
    layout, name = ensure_topics(kafka), changelog_name(kafka)
    with admin_client(kafka) as admin, suppress(TopicAuthorizationFailedError, KeyError):
        found = admin.describe_configs([ConfigResource("TOPIC", name)], config_filter="all")
        kept_ms = int(found["topic"][name]["delete.retention.ms"]["value"])
        return layout._replace(deletions_kept_s=kept_ms / 1000)
    return layout


def backlog(admin: KafkaAdminClient, kafka: KafkaSettings) -> int:
    """How many offsets the workers have yet to finish. At 0, all their outputs can be read."""
    committed = _committed(admin, group_id(kafka))
    ends = _ends(admin, (topic.name(kafka.prefix) for topic in INPUT_TOPICS), "read_uncommitted")
    waiting = sum(
        end - (max(committed[partition].offset, 0) if partition in committed else 0)
        for partition, end in ends.items()
    )
    return waiting or _in_transactions(admin, kafka)


def _in_transactions(admin: KafkaAdminClient, kafka: KafkaSettings) -> int:
    """A commit reaches each partition in its own time, so an offset can show before its outputs."""
    written = _ends(admin, _topic_configs(kafka), "read_uncommitted")
    readable = _ends(admin, _topic_configs(kafka), "read_committed")
    return sum(max(end - readable[partition], 0) for partition, end in written.items())


def _ends(admin: KafkaAdminClient, names: Iterable[str], seen_by: str) -> dict[TopicPartition, int]:
    wanted = {
        TopicPartition(topic["name"], index): OffsetSpec.LATEST
        for topic in _described(admin, names).values()
        for index in range(len(topic["partitions"]))
    }
    found = admin.list_partition_offsets(wanted, isolation_level=seen_by)
    return {partition: end.offset for partition, end in found.items()}


def _committed(admin: KafkaAdminClient, group: str) -> Any:
    """A broker that has just started must first elect the group's coordinator, and then load it."""
    deadline_s = time.monotonic() + _WAIT_S
    while time.monotonic() < deadline_s:
        with suppress(*_COORDINATOR_NOT_READY):
            return admin.list_group_offsets(group)[group]
        time.sleep(_RETRY_S)
    return admin.list_group_offsets(group)[group]


def _topic_configs(kafka: KafkaSettings) -> dict[str, dict[str, str]]:
    state = {
        "cleanup.policy": "compact",
        "delete.retention.ms": str(_DELETIONS_KEPT_DAYS * _DAY_MS),
    }
    configs = {changelog_name(kafka): state, impacts_name(kafka): {}}
    configs[statuses_name(kafka)] = {"cleanup.policy": "compact", "segment.ms": str(_DAY_MS)}
    for topic in TOPICS:
        retention_ms = (topic.retention_days or kafka.retention_days) * _DAY_MS
        configs[topic.name(kafka.prefix)] = {"retention.ms": str(retention_ms)}
    return configs


def _create(
    admin: KafkaAdminClient, name: str, partitions: int, replicas: int, config: dict[str, str]
) -> None:
    options = {"num_partitions": partitions, "replication_factor": replicas, "configs": config}
    try:
        admin.create_topics({name: options})
    except TopicAlreadyExistsError:
        return  # Another command, started at the same moment, made it.


def _described(admin: KafkaAdminClient, names: Iterable[str]) -> dict[str, Any]:
    """Each topic, by name. Every broker learns of a new one in its own time, and any may answer."""
    deadline_s, wanted = time.monotonic() + _WAIT_S, list(names)
    while True:
        found = {t["name"]: t for t in admin.describe_topics(wanted) if t["partitions"]}
        if not (unknown := [name for name in wanted if name not in found]):
            return found
        if time.monotonic() > deadline_s:
            raise UnreachableError(f"Kafka does not show the topic {unknown[0]}")
        time.sleep(_RETRY_S)
