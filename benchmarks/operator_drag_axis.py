"""Why satkit's drag parts from realcov's as the years pass, with brahe as the third opinion.

python benchmarks/operator_drag_axis.py

It gives how far drag moves Aqua in 3.5 days by each propagator, less realcov's figure. The last
column is the change expected if the air turned about the frame's z axis, and not Earth's pole.
"""

import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from realcov.orbit import earth
from realcov.orbit.numerical.propagator import propagate
from realcov.orbit.time_scales import to_tai_s

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracle import CASES, brahe_position, satkit_states

AGES_S = np.arange(0, 302_401, 600.0)
STATE, FORCES = CASES["aqua"]
WHOLE = replace(FORCES, gravity_degree=4)
BARE = replace(WHOLE, sun_and_moon=False, radiation_m2_kg=0.0)


def moved_m(position, forces):
    return np.linalg.norm(position(forces) - position(replace(forces, drag_m2_kg=0.0)))


def row(epoch):
    def flown(forces):
        return propagate(to_tai_s(epoch), STATE, AGES_S, forces, partials=False).states

    own_m, bare_m = (moved_m(lambda f: flown(f)[-1, :3], forces) for forces in (WHOLE, BARE))
    satkit_m = moved_m(lambda f: satkit_states(epoch, STATE, AGES_S[-1:], f)[0, :3], WHOLE)
    brahe_m = moved_m(lambda f: brahe_position(epoch, STATE, AGES_S[-1], f), BARE)
    positions, velocities = np.hsplit(flown(WHOLE), 2)
    pole = earth.eme2000_to_itrf(np.array([to_tai_s(epoch)]))[0, 2]
    pushes = []
    for axis in (pole, np.array([0, 0, 1.0])):
        winds = velocities - earth.SPIN_RAD_S * np.cross(axis, positions)
        along = np.linalg.norm(winds, axis=1) * np.sum(winds * velocities, axis=1)
        pushes.append(along @ (AGES_S[-1] - AGES_S))
    return own_m, brahe_m - bare_m, satkit_m - own_m, own_m * (pushes[1] / pushes[0] - 1)


if __name__ == "__main__":
    print(f"{'':6}{'realcov, m':>12}{'brahe':>12}{'satkit':>12}{'z axis':>12}")
    for year in (2000, 2014, 2024):
        print(f"{year:<6}" + "".join(f"{m:12.2f}" for m in row(datetime(year, 3, 15, tzinfo=UTC))))
