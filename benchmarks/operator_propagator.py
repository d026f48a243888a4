"""The propagator beside satkit: the largest difference over 3.5 days, and the time taken.

python benchmarks/operator_propagator.py
"""

import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from realcov.orbit.numerical.propagator import propagate
from realcov.orbit.time_scales import to_tai_s

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracle import CASES, satkit_states

MINUTES_S = np.arange(0, 302_401, 60.0)
HOURS_S = MINUTES_S[::60]
YEARS = (2000, 2014, 2024)


def seconds(function, *arguments, **options):
    times = []
    for _ in range(3):
        started = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - started)
    return min(times)


if __name__ == "__main__":
    print(
        f"{'':32}" + "".join(f"{f'{year}, m':>10}" for year in YEARS) + "  satkit's time over ours"
    )
    for name, (state, forces) in CASES.items():
        misses_m = []
        for epoch in (datetime(year, 3, 15, tzinfo=UTC) for year in YEARS):
            ours = propagate(to_tai_s(epoch), state, HOURS_S, forces, partials=False).states
            theirs = satkit_states(epoch, state, HOURS_S, forces)
            misses_m.append(np.linalg.norm((ours - theirs)[:, :3], axis=1).max())
        own_s = seconds(propagate, to_tai_s(epoch), state, MINUTES_S, forces)
        peer_s = seconds(satkit_states, epoch, state, HOURS_S, forces, stm=True, tolerance=1e-11)
        print(
            f"{name:32}" + "".join(f"{miss:10.3f}" for miss in misses_m) + f"{peer_s / own_s:10.1f}"
        )
