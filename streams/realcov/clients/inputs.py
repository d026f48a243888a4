"""Some objects' inputs, read back from their topics as a worker would take them."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from realcov.clients.subscriber import held_records
from realcov.errors import RealcovError
from realcov.messages.identity import identified, spellings
from realcov.messages.reset import ResetCommand, reset_in
from realcov.messages.topics import ObjectInput, Topic
from realcov.settings import Settings
from realcov.tracking.registry import BY_TOPIC


class HeldInput(NamedTuple):
    message: ObjectInput | ResetCommand
    timestamp_s: float


def held_inputs(
    topic: Topic,
    object_ids: Collection[str],
    settings: Settings,
    last: int | None = None,
    since_s: float | None = None,
) -> Iterator[HeldInput]:
    """The usable inputs of these objects, each object's in the order in which they were published.

    `last` and `since_s` limit the reading as they do in `held_records`. An input that was published
    under an alias may only be found once a worker has passed it on to its object's partition.
    """
    rules, pipeline, wanted = settings.objects, BY_TOPIC[topic], set(object_ids)
    keys = {object_id.encode() for object_id in wanted}
    name = topic.name(settings.kafka.prefix)
    for record in held_records(name, settings.kafka, keys, last, since_s):
        if record.key and wanted.isdisjoint(spellings(record.key.decode(errors="replace"), rules)):
            continue
        value, now = record.value or b"", datetime.now(UTC)
        timestamp_s = min(max(record.timestamp / 1000, 0) or now.timestamp(), now.timestamp())
        with suppress(RealcovError):  # which a worker has dead-lettered
            received = datetime.fromtimestamp(timestamp_s, UTC)
            message = reset_in(value) or pipeline.decode(value, received)
            if {message.object_id, identified(message, rules).object_id} & wanted:
                yield HeldInput(message, timestamp_s)
