"""Summarise a backtest against a precise orbit, with and without the samples that cross a burn.

python benchmarks/tle_true_accuracy.py SAMPLES.csv [BURN_TIME ...]
"""

import csv
import sys
from datetime import datetime
from pathlib import Path

import numpy as np

from realcov.backtest.samples import read_samples


def main(path: Path, burns: list[datetime]) -> None:
    squared = read_samples(path).squared_distances
    spans = [
        (datetime.fromisoformat(row["issue_epoch"]), datetime.fromisoformat(row["truth_epoch"]))
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    crosses = np.array([any(start < burn < end for burn in burns) for start, end in spans])
    for name, chosen in (("all", squared), ("between burns", squared[~crosses])):
        within = 100 * np.mean(chosen < 9)
        print(
            f"{name}: {len(chosen)} samples, {within:.1f}% within 3, median {np.median(chosen):.2f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), [datetime.fromisoformat(text) for text in sys.argv[2:]])
