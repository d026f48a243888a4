"""Which files of a watched folder are new and whole. The folder itself is never changed."""

import fcntl
import logging
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from realcov.errors import RealcovError
from realcov.ingest.memory import Stamp

_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~")
# Files that come together are published together, in the order of their epochs, since an element
# set that follows a newer one is ignored. One that never settles holds up the rest this many times.
_PATIENCE = 30
# These refuse every lease that their server has not granted, whoever has the file open.
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb")

log = logging.getLogger(__name__)


class _Sighting(NamedTuple):
    stamp: Stamp
    first_s: float
    changed_s: float


class Folder:
    def __init__(self, path: Path, settle_s: float) -> None:
        if not path.is_dir():
            raise RealcovError(f"{path}: not a folder")
        self.path, self._settle_s = path.resolve(), settle_s
        self.waiting = False
        self._new: dict[str, _Sighting] = {}
        self._unreadable: set[str] = set()

    def whole_files(self, listing: Mapping[str, Stamp], now_s: float) -> dict[str, Stamp]:
        """Of the files not yet published, those to publish now."""
        self._new = {
            name: self._sighted(name, stamp, now_s)
            for name, stamp in listing.items()
            if self._is_readable(name)
        }
        whole = {
            name: seen.stamp
            for name, seen in self._new.items()
            if now_s - seen.changed_s >= self._settle_s and not _is_open_for_writing(Path(name))
        }
        patient = {
            n for n, s in self._new.items() if now_s - s.first_s < _PATIENCE * self._settle_s
        }
        # Nor does a steady trickle of new files hold up the first of them for ever.
        self.waiting = bool(patient - whole.keys()) and patient >= whole.keys()
        return {} if self.waiting else whole

    def _sighted(self, name: str, stamp: Stamp, now_s: float) -> _Sighting:
        seen = self._new.get(name, _Sighting(stamp, now_s, now_s))
        return seen if seen.stamp == stamp else _Sighting(stamp, seen.first_s, now_s)

    def _is_readable(self, name: str) -> bool:
        if os.access(name, os.R_OK):
            return True
        if name not in self._unreadable:
            self._unreadable.add(name)
            log.warning("%r: no permission to read it; it is taken when there is", name)
        return False


def stamps(root: Path) -> dict[str, Stamp]:
    """Every file under a folder, but for those whose names say that they are unfinished."""
    return {str(path): stamp for path in _files(root) if (stamp := stamp_of(path))}


def stamp_of(path: Path) -> Stamp | None:
    with suppress(OSError):
        if path.is_file():
            status = path.stat()
            return status.st_size, status.st_mtime_ns
    return None


def _files(root: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(root):
        folders[:] = filter(_is_finished, folders)
        yield from (Path(parent, name) for name in filter(_is_finished, names))


def _is_finished(name: str) -> bool:
    return not (name.startswith(".") or name.lower().endswith(_UNFINISHED))


def _is_open_for_writing(path: Path) -> bool:
    """Linux refuses a read lease on such a file. It only answers the file's owner, and root."""
    if sys.platform != "linux":
        return False
    try:
        with path.open("rb") as file:
            # A writer that comes while the lease is held sends a signal. This one is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return not _file_system(path).startswith(_NETWORK_FILE_SYSTEMS)
    except OSError:
        pass
    return False


def _file_system(path: Path) -> str:
    with suppress(OSError):
        device = path.stat().st_dev
        for mount in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            if mount.split()[2] == f"{os.major(device)}:{os.minor(device)}":
                return mount.partition(" - ")[2].split()[0]
    return ""
