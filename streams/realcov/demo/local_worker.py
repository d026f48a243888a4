"""A worker as a child process, for the demo and the tests."""

import http.client
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import msgspec

from realcov.demo.processes import Child, child
from realcov.settings import Settings, WorkerSettings

_START_TIMEOUT_S = 180


@contextmanager
def local_worker(settings: Settings, log: Path, wait: bool = True) -> Iterator[Child]:
    """Run `realcov worker` with exactly these settings, and `wait` until it is ready."""
    command = [sys.executable, "-P", "-m", "realcov", "worker"]
    with child("The worker", command, log, environment_of(settings)) as worker:
        if wait:
            worker.wait_until(lambda: is_ready(settings.worker), _START_TIMEOUT_S)
        yield worker


def environment_of(settings: Settings) -> dict[str, str]:
    """This process's environment, with a variable for every setting."""
    return os.environ | {
        f"REALCOV_{section}_{key}".upper(): str(value)
        for section, values in msgspec.to_builtins(settings).items()
        for key, value in values.items()
    }


def is_ready(worker: WorkerSettings) -> bool:
    try:
        with closing(http.client.HTTPConnection(worker.host, worker.port, timeout=5)) as connection:
            connection.request("GET", "/readyz")
            return connection.getresponse().status == http.HTTPStatus.OK
    except OSError:
        return False
