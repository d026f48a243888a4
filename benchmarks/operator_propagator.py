"""The propagator beside satkit: the largest difference over 3.5 days.

python benchmarks/operator_propagator.py
"""

import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from realcov.orbit.numerical.propagator import propagate
from realcov.orbit.time_scales import to_tai_s

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracle import CASES, satkit_states

HOURS_S = np.arange(0, 302_401, 3600.0)
YEARS = (2000, 2014, 2024)


if __name__ == "__main__":
    print(f"{'':32}" + "".join(f"{f'{year}, m':>10}" for year in YEARS))
    for name, (state, forces) in CASES.items():
        misses_m = []
        for epoch in (datetime(year, 3, 15, tzinfo=UTC) for year in YEARS):
            ours = propagate(to_tai_s(epoch), state, HOURS_S, forces, partials=False).states
            theirs = satkit_states(epoch, state, HOURS_S, forces)
            misses_m.append(np.linalg.norm((ours - theirs)[:, :3], axis=1).max())
        print(f"{name:32}" + "".join(f"{miss:10.3f}" for miss in misses_m))
