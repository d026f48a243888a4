"""Which names stand for the same object, and how long a silent one is remembered."""

import re
from typing import Annotated

from msgspec import Meta

from realcov.settings.section import OBJECT_ID, Section


class ObjectSettings(Section, frozen=True):
    aliases: str = ""
    expire_days: Annotated[float, Meta(ge=1, le=36_500)] = 180.0
    part_timeout_s: Annotated[float, Meta(ge=1)] = 3600.0

    def __post_init__(self) -> None:
        for entry in filter(str.strip, self.aliases.split(",")):
            if not re.fullmatch(rf"\s*{OBJECT_ID}\s*=\s*{OBJECT_ID}\s*", entry):
                raise ValueError(f"aliases takes NAME=ID, comma-separated, not {entry.strip()!r}")
