"""Each object's status, stored with its state so that a partition's holder can report on it."""

import msgspec

from realcov.messages.status import Key, ObjectStatus
from realcov.service.store import Store
from realcov.tracking import records

_PREFIX = b"card/"
_STATUSES = msgspec.msgpack.Decoder(ObjectStatus)


def record_key(key: Key) -> bytes:
    return _PREFIX + "/".join(reversed(key)).encode()


def load(store: Store, key: Key) -> ObjectStatus:
    name = record_key(key)
    return (
        records.decode(_STATUSES, name, record)
        if (record := store.get(name))
        else ObjectStatus(*key)
    )


def load_all(store: Store) -> dict[Key, ObjectStatus]:
    found = ((name, store.get(name)) for name in store.keys_under(_PREFIX))
    statuses = (records.decode(_STATUSES, name, record) for name, record in found if record)
    return {status.key: status for status in statuses}
