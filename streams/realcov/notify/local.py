"""Alerts to the terminal and to a file. Both get every one."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec
from rich.console import Console

from realcov.messages.alert import AnyAlert
from realcov.notify.sink import Sink
from realcov.report.terminal import alert_line


class Terminal(Sink):
    name = "terminal"

    def __init__(self, as_json: bool) -> None:
        self._as_json, self._console = as_json, Console(highlight=False, soft_wrap=True)

    def deliver(self, alerts: Sequence[AnyAlert], now_s: float) -> None:
        for alert in alerts:
            if self._as_json:
                print(msgspec.json.encode(alert).decode(), flush=True)
            else:
                self._console.print(alert_line(alert))


class JsonLines(Sink):
    """The file is opened for each delivery, so it can be rotated."""

    name = "jsonl"

    def __init__(self, path: Path) -> None:
        self._path, self.destination = path, str(path.resolve())
        # A crash may have come between a write and its commit.
        self._written: set[str] = set()
        with path.open("a+b") as file:
            file.seek(0)
            for line in file:
                with suppress(ValueError, LookupError, TypeError):
                    self._written.add(msgspec.json.decode(line)["id"])

    def deliver(self, alerts: Sequence[AnyAlert], now_s: float) -> None:
        lines = [msgspec.json.encode(a) + b"\n" for a in alerts if a.id not in self._written]
        with self._path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" * torn + b"".join(lines))
            file.flush()
            os.fsync(file.fileno())
