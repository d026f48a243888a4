"""Child processes on loopback that never outlive their `with` block."""

import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from realcov.errors import RealcovError

LOOPBACK = "127.0.0.1"

_STOP_TIMEOUT_S = 40
_LOG_LINES_SHOWN = 15


class Child:
    def __init__(self, name: str, process: "subprocess.Popen[bytes]", log: Path) -> None:
        self.name, self.process, self.log = name, process, log

    def check_alive(self) -> None:
        if self.process.poll() is not None:
            raise self._failure(f"ended with status {self.process.returncode}")

    def wait_until(self, condition: Callable[[], bool], timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not condition():
            self.check_alive()
            if time.monotonic() > deadline:
                raise self._failure(f"did not answer in {timeout_s:.0f} s")
            time.sleep(0.1)

    def _failure(self, what: str) -> RealcovError:
        lines = self.log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        return RealcovError("\n".join([f"{self.name} {what}. Its log ends:", *lines]))


@contextmanager
def child(
    name: str, command: Sequence[str], log: Path, environment: Mapping[str, str] | None = None
) -> Iterator[Child]:
    """In its own session, so that Ctrl-C reaches only the parent, which stops children in order."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            env=environment,
            start_new_session=True,
        )
    try:
        yield Child(name, process, log)
    finally:
        process.terminate()
        try:
            process.wait(_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            pass
        finally:  # also on a second Ctrl-C
            process.kill()
            process.wait()


def free_ports(count: int) -> list[int]:
    """Each is left in TIME_WAIT: a server can bind it, but for a minute nobody else is given it."""
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        for server in servers:
            with socket.create_connection(server.getsockname()):
                server.accept()[0].close()  # the side that closes first is the one that waits
        return [server.getsockname()[1] for server in servers]
