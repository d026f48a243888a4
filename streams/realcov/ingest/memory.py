"""What the poller remembers across restarts. Times are seconds since 1970."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Struct

from realcov.errors import RealcovError

FORMAT_VERSION = 1

Stamp = tuple[int, int]  # a file's size, and when it was modified in nanoseconds


class Wait(Struct, frozen=True):
    """When a query or a service may next be asked, and how often it has failed in a row."""

    until_s: float = 0.0
    failures: int = 0


class Hearing(Struct):
    """When a feed or a watched object last gave something new."""

    since_s: float  # or when the watch began, if it never has
    heard: bool = False
    newest: datetime | None = None  # an object's latest epoch
    quiet_from_s: float | None = None  # while its alert stands


class Published(Struct):
    """What one set of topics has been given."""

    topics_id: str = ""
    downloads: dict[str, set[str]] = {}  # by query, a digest of each item in its last reply
    files: dict[str, Stamp] = {}
    backfills: set[str] = set()
    feeds: dict[str, Hearing] = {}
    objects: dict[str, Hearing] = {}


class Memory(Struct):
    version: int = FORMAT_VERSION
    services: dict[str, Wait] = {}
    queries: dict[str, Wait] = {}
    reply_bytes: dict[str, int] = {}  # of each query's last reply
    published: Published = msgspec.field(default_factory=Published)


class _Versioned(Struct):
    version: int


class Store:
    def __init__(self, folder: Path, topics_id: str) -> None:
        self.folder, self._path = folder, folder / "state.json"
        self.memory = self._load() if self._path.exists() else Memory()
        # New topics hold nothing of what was published, but the services' limits still stand.
        if self.memory.published.topics_id != topics_id:
            self.memory.published = Published(topics_id)

    def save(self) -> None:
        write_whole(self._path, msgspec.json.encode(self.memory))

    def _load(self) -> Memory:
        data = self._path.read_bytes()
        try:
            if (version := msgspec.json.decode(data, type=_Versioned).version) > FORMAT_VERSION:
                raise RealcovError(f"{self._path}: a later realcov wrote it, in format {version}")
            return msgspec.json.decode(data, type=Memory)
        except ValueError as error:
            raise RealcovError(
                f"{self._path}: damaged: {error}. Delete it to start afresh; "
                "the workers ignore what is published twice"
            ) from error


@contextmanager
def opened(folder: Path, topics_id: str) -> Iterator[Store]:
    """Locked, since two pollers on one state would each take a service's whole allowance."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RealcovError(f"{folder}: another poller is using it") from None
        yield Store(folder, topics_id)


def write_whole(path: Path, data: bytes) -> None:
    """After a crash, the file has either its old content or all of the new."""
    partial = path.with_name(f".{path.name}")
    with partial.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
