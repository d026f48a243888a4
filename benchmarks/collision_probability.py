"""Accuracy and speed of the collision probability on NASA CARA's 53 real conjunctions.

    PYTHONPATH=tests python benchmarks/collision_probability.py ../shared

Orekit's 2D method runs on the same CDMs. Both sides are timed from inertial states and
covariances in memory, in processor time, after a warm-up.
"""

import sys
import time
import timeit
from pathlib import Path

import numpy as np

import orekit
from conjunctions import expected, published_encounter
from realcov.conjunction.curved import find_peak
from realcov.conjunction.estimate import estimate
from realcov.conjunction.plane import disc_probability, straight_plane
from realcov.conjunction.two_body import Orbits


def straight(encounter):
    return disc_probability(straight_plane(encounter), encounter.radius_m)


def curved(encounter):
    peak = find_peak(encounter, Orbits.of(encounter.with_velocity_errors()))
    return peak and disc_probability(peak.plane, encounter.radius_m)


def times_us(method, encounters, calls):
    method(encounters[0])
    timers = (timeit.Timer(lambda e=e: method(e), timer=time.process_time) for e in encounters)
    return np.array([timer.timeit(calls) / calls * 1e6 for timer in timers])


def accuracy(rows, found):
    errors = [abs(f.pc_2d / row["pc2d"] - 1) for row, f in zip(rows, found, strict=True)]
    print(f"2D against CARA: at most {max(errors):.1e}")
    for name in ("pc_2d", "pc"):
        values = np.array([getattr(f, name) for f in found])
        low, high = (np.array([row[key] for row in rows]) for key in ("mc_lo95", "mc_hi95"))
        beyond = np.maximum(np.maximum(1 - values / low, values / high - 1), 0)
        print(
            f"{name}: {np.sum(beyond <= 0.1)} within 10% of the Monte Carlo interval, "
            f"{np.sum(beyond == 0)} inside it, the worst {beyond.max():.1%} outside"
        )
    print(f"marked unreliable: {sum(not f.reliable for f in found)}")


def main(shared):
    rows = expected(shared, "cara")
    encounters = [published_encounter(shared, row) for row in rows]
    accuracy(rows, [estimate(encounter) for encounter in encounters])
    print("\nAlfano's case, method, ratio to CARA's Monte Carlo, reliable")
    for number, row in enumerate(expected(shared, "alfano"), 1):
        found = estimate(published_encounter(shared, row))
        print(f"{number:2} {found.method:12} {found.pc / row['mc_pc']:.2f} {found.reliable}")

    paths = [shared / "data/conjunctions" / row["file"] for row in rows]
    theirs = orekit.run(paths * 3)  # the first two rounds let the JVM compile
    values, orekit_us = np.array([theirs[path][-1] for path in paths]).T
    apart = np.abs(values / [straight(encounter) for encounter in encounters] - 1).max()
    print(f"\n2D against Orekit {orekit.VERSION}: at most {apart:.1e}\nMedian and slowest, in us")
    for name, each_us in (
        ("Orekit's 2D (Patera 2005)", orekit_us),
        ("2D", times_us(straight, encounters, 1000)),
        ("curved", times_us(curved, encounters, 10)),
        ("the whole estimate", times_us(estimate, encounters, 3)),
    ):
        print(f"{name:26} {np.median(each_us):9,.1f} {each_us.max():11,.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
