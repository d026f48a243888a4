"""The names by which screening services know an object."""

import re

from realcov.errors import RealcovError
from realcov.settings import Settings
from realcov.settings.screening import for_object

_NUMBER = re.compile(r"[1-9][0-9]{0,8}")
_DESIGNATOR = re.compile(r"[0-9]{4}-[0-9]{3}[A-Z]{1,3}")


def catalogue_number(object_id: str, settings: Settings) -> str:
    """Find the object's catalogue number. Raises `RealcovError` that names the setting."""
    found = for_object(settings.export.catalogue_numbers, object_id) or object_id
    if not _NUMBER.fullmatch(found := found.lstrip("0")):
        raise RealcovError(
            f"the file needs the catalogue number of {object_id}; "
            f"set export.catalogue_numbers to {object_id}=NUMBER"
        )
    return found


def international_designator(object_id: str, settings: Settings) -> str | None:
    """Find the object's designator, such as 1998-067A, in the settings, its id or its aliases."""
    aliases = (entry.partition("=") for entry in settings.objects.aliases.split(","))
    names = [name.strip() for name, _, target in aliases if target.strip() == object_id]
    given = for_object(settings.export.designators, object_id) or ""
    return next(filter(_DESIGNATOR.fullmatch, (given, object_id, *names)), None)
