"""Whether an estimate that is marked reliable is right, on simulated encounters of every speed.

    PYTHONPATH=tests python benchmarks/collision_reliability.py ../shared 150

Each encounter pairs two of the real covariances in NASA CARA's CDMs at a random crossing angle.
The estimate is made with no Monte Carlo, and a Monte Carlo then checks it. The hard-body radius
is raised until the probability is high enough for that, which is a harder test than real sizes.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from conjunctions import expected, published_encounter
from realcov.conjunction import monte_carlo
from realcov.conjunction.closest import at_closest_approach
from realcov.conjunction.encounter import Encounter, from_ric
from realcov.conjunction.estimate import estimate
from realcov.conjunction.two_body import Orbits
from realcov.orbit.frames import mapped

LEAST_PC, TRIALS = 4e-3, 200_000


def random_encounter(real, random):
    """Two objects that truly collide, as predicted with errors drawn from their covariances."""
    first, second = (real[n] for n in random.integers(len(real), size=2))
    states = np.array([first.states[0]] * 2)
    up, angle_rad = states[0, :3] / np.linalg.norm(states[0, :3]), 10 ** random.uniform(-4.5, 0.49)
    states[1, 3:] = Rotation.from_rotvec(angle_rad * up).apply(states[0, 3:])
    states[1, 3:] += random.normal(size=3) * min(100, 2000 * angle_rad)
    axes = from_ric(states) @ from_ric(np.array([first.states[0], second.states[1]])).mT
    covariances = mapped(axes, np.array([first.own_covariances[0], second.own_covariances[1]]))
    true = Orbits.of(Encounter.of(states, covariances, 1))
    sigmas = np.sqrt(true.covariance.diagonal())
    correlations = true.covariance / np.outer(sigmas, sigmas)
    errors = sigmas * random.multivariate_normal(np.zeros(12), correlations, check_valid="ignore")
    predicted = true._replace(elements=true.elements + errors.reshape(2, 6))
    return at_closest_approach(predicted.encounter_at(0, 10))[1]


def main(shared, count):
    real = [published_encounter(shared, row) for row in expected(shared, "cara")]
    random, tally, worst = np.random.default_rng(1), Counter(), 0.0
    for _ in range(count):
        encounter = random_encounter(real, random)
        for radius_m in (20, 80, 300, 1000, 3000):
            found = estimate(encounter._replace(radius_m=radius_m), most_trials=0)
            if found.pc > LEAST_PC:
                break
        if found.pc < LEAST_PC or not found.reliable:
            tally["too small to check" if found.reliable else "marked unreliable"] += 1
            continue
        orbits = Orbits.of(encounter)
        half_s = orbits.period_s / (2 if found.relative_speed_m_s < 150 else 4)
        counts, _ = monte_carlo.sample(orbits, radius_m, (-half_s, half_s), TRIALS)
        low, high = counts.interval_95
        outside = max(1 - found.pc / low if low else 0, found.pc / high - 1, 0)
        worst = max(worst, outside)
        tally[f"{found.method}, {'within' if outside <= 0.1 else 'beyond'} 10%"] += 1
        if outside > 0.1:
            print(f"{found.pc:.2e} for {low:.2e} to {high:.2e}: {found}")
    for words, number in sorted(tally.items()):
        print(f"{number:4} {words}")
    print(f"The worst reliable estimate is {worst:.1%} outside the Monte Carlo's 95% interval.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
