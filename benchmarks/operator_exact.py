"""Simulated predictions whose covariance is exactly right, through the operator step for 90 days.

python benchmarks/operator_exact.py [SEEDS...]
"""

import sys
from pathlib import Path

import numpy as np

from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.tracking.replay import replay

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from orbits import events, history, quick


def figures(seed):
    alerts = 0
    for output in replay(events(*history(90, claimed_over_true=1, seed=seed)), quick()):
        alerts += isinstance(output, Alert)
        if isinstance(output, Assessment):
            realism = output.realism
    return realism.pass_percent, realism.containment.within_3_percent, alerts


if __name__ == "__main__":
    rows = np.array([figures(seed) for seed in map(int, sys.argv[1:] or range(1, 9))])
    print(f"passed {rows[:, 0].mean():.1f}% (least {rows[:, 0].min():.1f}%), ", end="")
    print(f"within distance 3 {rows[:, 1].mean():.1f}%, alerts {rows[:, 2].sum():.0f}")
