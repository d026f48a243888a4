"""Score the whole TLE covariance against every real precise orbit, with the independent scorer.

    python benchmarks/tle_true_accuracy.py ../shared DIR

It writes each backtest's samples to DIR. After the scorer's table it prints how the tails held.
"""

import csv
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

SETS = (
    *("gnss-2023-08", "gnss-2025-01", "gnss-2025-06"),
    *("spheres-2026", "iss", "sentinel-3a", "jason-1", "topex"),
)


def backtest(folder: Path, samples: Path) -> Path:
    """Returns the history that was scored."""
    (history,) = folder.glob("history.tle*")
    truth = folder / "truth" if (folder / "truth").is_dir() else folder
    named = ["--object", "25544"] if folder.name == "iss" else []
    arguments = ["backtest", history, "--truth", truth, "--samples", samples, *named]
    subprocess.run([sys.executable, "-m", "realcov", *arguments], check=True, capture_output=True)
    return history


def main(shared: Path, out: Path) -> None:
    sys.path.append(str(shared / "tools"))
    import score_truth

    pairs = [
        (backtest(shared / "data/definitive" / name, out / f"{name}.csv"), out / f"{name}.csv")
        for name in SETS
    ]
    paths = [path for pair in pairs for path in pair]
    subprocess.run([sys.executable, shared / "tools/score_truth.py", *paths], check=True)
    held = defaultdict(list)
    for history, samples in pairs:
        groups = score_truth.groups_of(history)
        for row in csv.DictReader(samples.read_text().splitlines()):
            distance = score_truth.squared_distance(row) ** 0.5
            limits = float(row["distance_99"]), float(row["distance_999"])
            held[groups[row["object_id"]]].append([distance <= limit for limit in limits])
    print(f"\n{'':10}{'in 99':>9}{'in 99.9':>9}")
    for group, rows in sorted(held.items()):
        print(f"{group:10}" + "".join(f"{100 * share:9.2f}" for share in np.mean(rows, axis=0)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
