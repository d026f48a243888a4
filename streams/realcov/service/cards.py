"""Each object's card, stored with its state so that whoever holds a partition can report on it."""

import msgspec

from realcov.messages.card import Card, Key
from realcov.service.store import Store
from realcov.tracking import records

_PREFIX = b"card/"
_CARDS = msgspec.msgpack.Decoder(Card)


def record_key(key: Key) -> bytes:
    return _PREFIX + "/".join(reversed(key)).encode()


def load(store: Store, key: Key) -> Card:
    name = record_key(key)
    return records.decode(_CARDS, name, record) if (record := store.get(name)) else Card(*key)


def load_all(store: Store) -> dict[Key, Card]:
    found = ((name, store.get(name)) for name in store.keys_under(_PREFIX))
    cards = (records.decode(_CARDS, name, record) for name, record in found if record)
    return {card.key: card for card in cards}
