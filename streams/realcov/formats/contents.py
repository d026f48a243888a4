"""All that a file, an archive or a folder holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from realcov.errors import RealcovError
from realcov.formats import id_clashes, shared_orbits
from realcov.formats.kinds import UnknownFormatError
from realcov.formats.members import Contents, Rejection, read_members
from realcov.formats.reading import Options
from realcov.messages.common import encodable
from realcov.settings import FileSettings, ObjectSettings

_FILE_DEFAULTS, _OBJECT_DEFAULTS = FileSettings(), ObjectSettings()
_MOST_ALIKE_NOTES = 3


def read_file(
    path: Path, rules: FileSettings = _FILE_DEFAULTS, names: ObjectSettings = _OBJECT_DEFAULTS
) -> Contents:
    """All that a file, an archive or a folder holds, in its own order."""
    return together(encodable(path), read_path(path, Options(rules), unattended=False), names)


def read_path(path: Path, options: Options, unattended: bool) -> list[Contents]:
    """The contents of each file at a path.

    In a folder or an archive, a file of another kind is skipped and a broken one is rejected. If
    `path` itself is such a file, that is an error, or a rejection if the reading is `unattended`.
    """
    files = []
    for file in _files_under(path) if path.is_dir() else [path]:
        try:
            files += read_members(file, options)
        except RealcovError as error:
            if file == path and not unattended:
                raise
            if file != path and isinstance(error, UnknownFormatError):
                files.append(Contents(str(file), "", skipped=[str(error)]))
            else:
                files.append(Contents(str(file), "", rejections=[Rejection.of_file(file, error)]))
    return files


def _files_under(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file() and not any(part[0] == "." for part in path.relative_to(folder).parts)
    )


def together(origin: str, files: Sequence[Contents], names: ObjectSettings) -> Contents:
    """Several files as one, once they are checked against each other."""
    files = id_clashes.without_impostors(files)
    read = [file for file in files if file.format]
    return Contents(
        origin,
        "+".join(dict.fromkeys(file.format for file in read)) or "none",
        [item for file in files for item in file.items],
        [rejection for file in files for rejection in file.rejections],
        "+".join(dict.fromkeys(file.frame for file in read if file.items)) or "unknown",
        (*shared_orbits.notices(files, names), *_notes(origin, files)),
        [reason for file in files for reason in file.skipped],
    )


def _notes(origin: str, files: Sequence[Contents]) -> Iterator[str]:
    """Each note after its file's name. One that many files share is given once."""
    origins = defaultdict(list)
    for file in files:
        for note in dict.fromkeys(file.notes):
            origins[note].append(file.origin)
    for note, found in origins.items():
        if len(found) > _MOST_ALIKE_NOTES:
            yield f"{found[0]} and {len(found) - 1:,} other files: {note}"
        else:
            yield from (note if each == origin else f"{each}: {note}" for each in found)
