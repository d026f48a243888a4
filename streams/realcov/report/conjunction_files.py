"""The risks of the CDMs in some files, for `realcov pc`."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from pathlib import Path

from realcov.errors import RealcovError
from realcov.formats import topic_files
from realcov.formats.contents import read_path
from realcov.formats.exports.published import ephemeris_in_force
from realcov.formats.members import Contents
from realcov.formats.reading import Options
from realcov.messages.conjunction import Conjunction
from realcov.messages.identity import identified, spellings
from realcov.messages.topics import COVARIANCES
from realcov.report.conjunction_table import Row
from realcov.report.console import say
from realcov.settings import Settings
from realcov.tracking.conjunction.primary import Primary
from realcov.tracking.conjunction.risks import risk_of


def screened(paths: Sequence[Path], replayed: Path | None, settings: Settings) -> list[Row]:
    """Judge each CDM by itself, with any ephemeris of its primary that `replay` wrote."""
    find = lru_cache(maxsize=8)(partial(_primary, replayed, settings))
    rows = []
    for file in _with_cdms(paths, settings):
        for given in file.of_type(Conjunction):
            cdm = identified(given, settings.objects)
            primary = find(cdm.object_id, cdm.primary.international_designator)
            try:
                rows.append(Row(file.origin, risk_of(cdm, primary, settings.conjunctions)))
            except RealcovError as error:
                rows.append(Row(file.origin, None, str(error)))
        for rejection in file.rejections:
            fault = str(rejection).removeprefix(file.origin).lstrip(",: ")
            rows.append(Row(file.origin, None, fault))
    if not rows:
        raise RealcovError(f"no conjunction data message in {', '.join(map(str, paths))}")
    return rows


def _with_cdms(paths: Sequence[Path], settings: Settings) -> Iterator[Contents]:
    """The files that hold CDMs, or that are too broken to tell. It names the others."""
    for path in paths:
        path.stat()  # a mistyped name is an error, where a broken file is only a row
    options = Options(settings.files)
    for file in (file for path in paths for file in read_path(path, options, unattended=True)):
        for reason in file.skipped:
            say(f"skipped {reason}")
        if file.format and "cdm" not in file.format.split("+"):
            say(f"skipped {file.origin}: it is {file.format.upper()}, not a CDM")
        else:
            yield file


def _primary(
    replayed: Path | None, settings: Settings, object_id: str, designator: str
) -> Primary | None:
    """An operator's files often name an object by its designator, and a CDM by its number."""
    if replayed is None:
        return None
    for name in filter(None, (object_id, designator)):
        for spelling in spellings(name, settings.objects):
            messages = topic_files.newest_first(replayed, COVARIANCES, spelling)
            if parts := ephemeris_in_force(messages):
                return Primary.of(parts)
    say(f"note: {replayed} has no operator's ephemeris of {object_id}; see objects.aliases")
    return None
