"""How files are read."""

from typing import Literal

from realcov.settings.section import Section


class FileSettings(Section, frozen=True):
    bad_checksums: Literal["reject", "accept"] = "reject"
