"""Small simulated runs that call the kernels, so that they are compiled before they are needed."""

import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from realcov.demo.feed import QUICK, simulated_conjunction_of, simulated_sets, storm_forecast
from realcov.demo.simulated_operator import Season
from realcov.errors import RealcovError
from realcov.formats.files import Feed
from realcov.settings import Settings
from realcov.tracking.replay import replay

_TLE_DAYS, _OPERATOR_DAYS = 45, 3


def compile_tle_kernels() -> None:
    feed = Feed(simulated_sets(_TLE_DAYS), [], [], [], [], [storm_forecast(_TLE_DAYS)])
    deque(replay(feed.events(), Settings()), maxlen=0)


def compile_operator_kernels() -> None:
    orbits = list(Season(_OPERATOR_DAYS).inputs())
    feed = Feed([], [], [], orbits, [], (), [simulated_conjunction_of(orbits)])
    deque(replay(feed.events(), Settings.load(QUICK)), maxlen=0)


@contextmanager
def compiling_tle_kernels() -> Iterator[None]:
    """Compile the TLE path in another process while the block runs, and then wait for it."""
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield
            complaints = process.communicate()[1]
        finally:
            process.kill()
    if process.returncode:
        raise RealcovError(f"the TLE kernels could not be compiled: {complaints[-500:]}")


if __name__ == "__main__":
    compile_tle_kernels()
