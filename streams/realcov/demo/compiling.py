"""Small simulated runs that call the kernels, so that they are compiled before they are needed."""

import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from realcov.conjunction.encounter import Encounter
from realcov.conjunction.estimate import estimate
from realcov.demo.feed import QUICK, simulated_conjunction_of, simulated_sets, storm_forecast
from realcov.demo.simulated import DEMO_FLEET, history
from realcov.demo.simulated_operator import Season
from realcov.errors import RealcovError
from realcov.formats.files import Feed
from realcov.settings import Settings
from realcov.tracking.replay import replay

_TLE_DAYS, _OPERATOR_DAYS = 45, 16  # long enough for a verdict, and for a tuning
_ASNC_DAYS = 10


def compile_tle_kernels() -> None:
    feed = Feed(simulated_sets(_TLE_DAYS), [], [], [], [], [storm_forecast(_TLE_DAYS)])
    deque(replay(feed.events(), Settings()), maxlen=0)


def compile_operator_kernels() -> None:
    orbits = list(Season(_OPERATOR_DAYS).inputs())
    feed = Feed([], [], [], orbits, [], (), [simulated_conjunction_of(orbits)])
    deque(replay(feed.events(), Settings.load(QUICK)), maxlen=0)


def compile_rare_kernels() -> None:
    """Those of the ASNC method, an eccentric orbit and a slow encounter, which the demo lacks."""
    eccentric = max(DEMO_FLEET, key=lambda body: body.orbit[1])
    deque(
        replay(history(eccentric, _ASNC_DAYS, 0), Settings.load({"tle.method": "asnc"})), maxlen=0
    )
    side_by_side = np.array([[42_164e3, 0, 0, 0, 3_075, 0], [42_164e3, 20, 0, 0, 3_075, 0.001]])
    covariances = np.tile(np.diag([100.0] * 3 + [1e-6] * 3), (2, 1, 1))
    estimate(Encounter.of(side_by_side, covariances, radius_m=15.0))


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
