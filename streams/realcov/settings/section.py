"""The base of every group of settings."""

from msgspec import Struct


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    pass
