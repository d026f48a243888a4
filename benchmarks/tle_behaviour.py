"""What the default method does on real histories, beyond the scorer's table.

    python benchmarks/tle_behaviour.py ../shared/data/tle

It prints containment by age and for new objects, each axis's errors over its sigma, the objects
without a verdict, manoeuvres found, and the rate of alerts.
"""

import csv
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from realcov.backtest.later_sets import against_later_sets
from realcov.formats.files import read_feed
from realcov.messages.alert import Alert
from realcov.messages.covariance import Disturbance, TleCovariance
from realcov.realism.summary import axis_scales
from realcov.settings import Settings
from realcov.tracking.replay import replay

FOUND_WITHIN = timedelta(days=3)
VERDICT_AFTER = timedelta(days=140)


class Run(NamedTuple):
    years: float
    alerts: int
    burns: list[tuple[datetime, Disturbance]]  # with the epoch at which each was confirmed
    within_3: dict[str, float]
    axis_scales: list[float]
    test: str  # that gave the verdict after `VERDICT_AFTER`


def run(path: Path) -> Run:
    outputs = list(replay(read_feed([path]).element_sets, Settings()))
    issued = {output.epoch: output for output in outputs if isinstance(output, TleCovariance)}
    held, standardised = defaultdict(list), []
    for sample in against_later_sets(issued.values(), span_days=7):
        error_m, covariance_m2 = np.array(sample.residual[0]), sample.residual.covariance_ric_m2
        inside = error_m @ np.linalg.solve(covariance_m2, error_m) < 9
        source, age = issued[sample.issue_epoch], sample.truth_epoch - sample.issue_epoch
        if not source.from_prior and age <= timedelta(days=3.5):
            standardised.append(error_m / np.sqrt(covariance_m2.diagonal()))
        if source.element_sets == 1:
            held["first set"].append(inside)
        held["from prior" if source.from_prior else f"day {min(age.days, 6) + 1}"].append(inside)
    return Run(
        (max(issued) - min(issued)) / timedelta(days=365.25),
        len({output.alert_id for output in outputs if isinstance(output, Alert)}),
        [(at, d) for at, c in issued.items() for d in c.disturbances if d.kind == "manoeuvre"],
        {name: 100 * float(np.mean(values)) for name, values in held.items()},
        axis_scales(np.array(standardised)).tolist(),
        test_of(
            next(
                c for at, c in issued.items() if at >= min(min(issued) + VERDICT_AFTER, max(issued))
            )
        ),
    )


def test_of(covariance: TleCovariance) -> str:
    if covariance.realism.verdict == "insufficient_data":
        return "no verdict"
    scope = covariance.scope
    return "merged sets" if scope.merged_sets else "wider bins" if scope.widened_bins else "usual"


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def main(folder: Path) -> None:
    behaviours = {
        r["object_id"]: r["behaviour"] for r in read_rows(folder / "benchmark/objects.csv")
    }
    with ProcessPoolExecutor() as pool:
        paths = [folder / "benchmark" / f"{object_id}.tle" for object_id in behaviours]
        runs = dict(zip(behaviours, pool.map(run, paths), strict=True))

    print("Within distance 3, mean over objects:")
    for name in sorted({name for result in runs.values() for name in result.within_3}):
        values = [result.within_3[name] for result in runs.values() if name in result.within_3]
        print(f"  {name:12}{np.mean(values):5.1f}%")

    scales = np.median([result.axis_scales for result in runs.values()], axis=0).round(2)
    print(f"Median error over sigma, radial, in-track and cross-track: {scales}")
    print(f"Tests after {VERDICT_AFTER.days} days: {Counter(r.test for r in runs.values())}")

    logged, found = read_rows(folder / "manoeuvres.csv"), Counter[str]()
    for row in logged:
        burn, burns = datetime.fromisoformat(row["epoch"]), runs[row["object_id"]].burns
        found["dated"] += any(abs(report.at - burn) <= FOUND_WITHIN for _, report in burns)
        found["confirmed"] += any(burn <= at <= burn + FOUND_WITHIN for at, _ in burns)
    print(f"Of {len(logged)} logged manoeuvres:")
    print(f"  {100 * found['dated'] / len(logged):.1f}% have a detection dated within 3 days")
    print(f"  {100 * found['confirmed'] / len(logged):.1f}% were confirmed in the 3 days after")

    passive = [runs[object_id] for object_id, kind in behaviours.items() if kind == "passive"]
    false = [len({report.after for _, report in result.burns}) for result in passive]
    years = [result.years for result in passive]
    print(f"False detections a passive object and year: {sum(false) / sum(years):.2f}", end=" ")
    print(f"(worst object {max(np.divide(false, years)):.1f})")
    for kind in sorted(set(behaviours.values())):
        group = [result for object_id, result in runs.items() if behaviours[object_id] == kind]
        rate = sum(result.alerts for result in group) / sum(result.years for result in group)
        print(f"Alerts an object and year, {kind}: {rate:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
