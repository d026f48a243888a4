"""Each object's status, stored with its state so that a partition's holder can report on it."""

import msgspec

from realcov.messages.status import Key, ObjectStatus
from realcov.service.store import Store

_PREFIX = b"card/"
_STATUSES = msgspec.msgpack.Decoder(ObjectStatus)


def record_key(key: Key) -> bytes:
    return _PREFIX + "/".join(reversed(key)).encode()


def load(store: Store, key: Key) -> ObjectStatus:
    return store.decoded(_STATUSES, record_key(key)) or ObjectStatus(*key)


def load_all(store: Store) -> dict[Key, ObjectStatus]:
    found = (store.decoded(_STATUSES, name) for name in store.keys_under(_PREFIX))
    return {status.key: status for status in found if status}
