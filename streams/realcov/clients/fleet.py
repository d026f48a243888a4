"""The running fleet, as its topics show it."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import msgspec

from realcov.clients.cluster import changelog_name, statuses_name
from realcov.clients.subscriber import held_records
from realcov.messages.status import AboutOne, Key, ObjectStatus
from realcov.messages.topics import ALERTS, ASSESSMENTS, SPACE_WEATHER, TUNINGS
from realcov.messages.weather import Bulletin
from realcov.settings import KafkaSettings


def statuses(kafka: KafkaSettings) -> list[ObjectStatus]:
    newest = {record.key: record.value for record in held_records(statuses_name(kafka), kafka)}
    return [msgspec.json.decode(value, type=ObjectStatus) for value in newest.values() if value]


def history(object_ids: Collection[str], kafka: KafkaSettings) -> list[AboutOne]:
    """These objects' assessments, tunings and alerts."""
    keys, found = {object_id.encode() for object_id in object_ids}, {}
    decoder: msgspec.json.Decoder[AboutOne] = msgspec.json.Decoder(AboutOne)
    for topic in (ASSESSMENTS, TUNINGS, ALERTS):
        for record in held_records(topic.name(kafka.prefix), kafka, keys):
            if record.key in keys:
                with suppress(ValueError):  # of another kind
                    message = decoder.decode(record.value or b"")
                    found[message.id] = message
    return list(found.values())


def tracks(wanted: Collection[Key], kafka: KafkaSettings) -> dict[Key, Any]:
    """A transaction that commits during the reading is seen whole or not at all."""
    from realcov.tracking.registry import BY_SOURCE  # the numerics, which a table does not need

    names = {(source.encode(), object_id.encode()) for object_id, source in wanted}
    records = held_records(changelog_name(kafka), kafka, {name for _, name in names})
    table = {r.key: r.value for r in records if tuple(r.key.split(b"/")[:2]) in names}
    stored = {key: BY_SOURCE[key[1]].load(table.get, key[0]) for key in wanted}
    return {key: found.track for key, found in stored.items() if found}


def bulletins(kafka: KafkaSettings) -> list[Bulletin]:
    found = []
    for record in held_records(SPACE_WEATHER.name(kafka.prefix), kafka):
        with suppress(ValueError, RecursionError):  # which a worker has dead-lettered
            found.append(msgspec.json.decode(record.value or b"", type=Bulletin))
    return found
