"""Which names stand for the same object."""

from realcov.settings.section import Section


class ObjectSettings(Section, frozen=True):
    pass
