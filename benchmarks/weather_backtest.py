"""TLE covariances with and without space weather, on real histories and forecasts as issued.

    python benchmarks/weather_backtest.py ../shared

Samples and the pass percentage are those of the shared scorer. The storm samples are those whose
span has a day with an observed daily Ap of 30 or more.
"""

import csv
import gzip
import importlib
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from realcov.formats.contents import read_file

SHARED = Path(sys.argv[1])
TLES, WEATHER = SHARED / "data/tle/benchmark", SHARED / "data/space-weather"
HISTORY = WEATHER / "celestrak/SW-All.csv.gz"
ARCHIVE = WEATHER / "as-issued/celestrak_daily_predicted_as_issued.csv.gz"
ARCHIVE_DAYS = date(2024, 2, 1), date(2025, 10, 31)  # where it has an issue on most days
LEAST_COVERED_DAYS = 90
STORM_AP, MAY_2024 = 30, (date(2024, 5, 1), date(2024, 5, 31))
DAY_ZERO = date(2000, 1, 1)

sys.path.insert(0, str(SHARED / "tools"))
scorer = importlib.import_module("score_backtest")


def covered_objects():
    with (TLES / "objects.csv").open(newline="") as file:
        low = [row["object_id"] for row in csv.DictReader(file) if row["regime"] == "leo-low"]
    first, last = ((day - DAY_ZERO).days for day in ARCHIVE_DAYS)
    for object_id in low:
        epochs = scorer.read_history(TLES / f"{object_id}.tle")[1]
        if min(epochs[-1], last) - max(epochs[0], first) >= LEAST_COVERED_DAYS:
            yield TLES / f"{object_id}.tle"


def may_2024_objects(folder):
    """No benchmark history reaches that storm. These two do, and are cut to the year around it."""
    for name in ("55084_GAMA-ALPHA", "59064_OBJECT-P"):
        lines = gzip.decompress((SHARED / f"data/tle/raw/{name}.tle.gz").read_bytes()).decode()
        sets = re.findall(r"(?m)^1 .{16}24.*\n2 .*\n", lines.replace("\r", ""))
        (path := folder / f"{name[:5]}.tle").write_text("".join(sets))
        yield path


def backtest(files, flags):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "samples.csv")
        command = [sys.executable, "-m", "realcov", "backtest", *files, *flags, "--samples", out]
        subprocess.run(command, check=True, capture_output=True)
        rows = defaultdict(list)
        with out.open(newline="") as file:
            for row in csv.DictReader(file):
                rows[row["object_id"]].append(row)
    return rows


def figures(files, rows, daily_ap):
    passed, table = [], []
    for path in files:
        epochs = scorer.read_history(path)[1]
        by_pair = scorer.index_rows(rows[path.stem], epochs)
        samples = list(scorer.choose_samples(epochs))
        squared = [scorer.squared_distance(by_pair.get((s.issue, s.reference))) for s in samples]
        if verdicts := list(scorer.verdicts(samples, np.array(squared))):
            passed.append(np.mean(verdicts))
        for sample, distance in zip(samples, squared, strict=True):
            span = [
                DAY_ZERO + timedelta(n)
                for n in range(sample.day, int(epochs[sample.reference]) + 1)
            ]
            stormy = max(daily_ap.get(day, 0) for day in span) >= STORM_AP
            table.append((distance < 9, stormy, MAY_2024[0] <= span[0] <= MAY_2024[1]))
    inside, stormy, may = np.array(table).T
    groups = {"all": inside | True, "storms": stormy, "May 2024": may, "its storms": may & stormy}
    groups = {name: group for name, group in groups.items() if group.any()}
    within = (f"{name} {100 * inside[g].mean():.1f}% of {g.sum():,}" for name, g in groups.items())
    return f"pass {100 * np.mean(passed):.2f}%; within distance 3: {', '.join(within)}"


def compare(files):
    daily_ap = {row.day: row.ap or 0 for b in read_file(HISTORY).weather for row in b.observed}
    flags = {
        "without weather": [],
        "with weather": [f"--space-weather={p}" for p in (HISTORY, ARCHIVE)],
    }
    print(f"{len(files)} real objects, each covariance scored as issued")
    with ThreadPoolExecutor() as pool:
        for name, rows in zip(flags, pool.map(backtest, [files] * 2, flags.values()), strict=True):
            print(f"{name}: {figures(files, rows, daily_ap)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(list(may_2024_objects(Path(scratch))))
    compare(list(covered_objects()))
