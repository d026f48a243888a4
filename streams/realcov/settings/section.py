"""The base of every group of settings."""

from msgspec import Struct

OBJECT_ID = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    pass
