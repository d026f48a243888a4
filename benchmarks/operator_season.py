"""Simulated Aqua seasons: 90 days out of tune, one tuning, and the 90 days that follow.

    python benchmarks/operator_season.py [SEEDS...]

The tuning is approved on day 90 and then left alone, so the last figure is out of sample.
"""

import sys
from datetime import timedelta

import numpy as np
from msgspec.structs import replace

from realcov.feeds.simulated_operator import GRAVITY_DEGREE, Season
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.ephemeris import Ephemeris
from realcov.messages.tuning import TuneCommand
from realcov.settings import OperatorSettings, Settings
from realcov.tracking.operator.step import step

SETTINGS = Settings(
    operator=OperatorSettings(
        span_days=3.5, gravity_degree=GRAVITY_DEGREE, tuning="proposed", retune_days=365
    )
)
COLUMNS = ("untuned", "alert day", "storms found", "paper in", "joint in", "following", "within 3")


def latest(kind, outputs):
    return [output for output in outputs if isinstance(output, kind)][-1]


def tuned(track, method):
    """Without the proposal that came with the alert, so that the whole season is fitted."""
    command = TuneCommand(object_id=track.object_id, request_id=method, method=method)
    track, outputs, _ = step(replace(track, proposal=None), command, SETTINGS)
    return track, latest(Assessment, outputs).operator.retuned.pass_percent


def season_figures(seed):
    season, track, outputs, days = Season(182, seed), None, [], 0
    for orbit in season.inputs():
        for event in orbit.parts() if isinstance(orbit, Ephemeris) else [orbit]:
            track, new, _ = step(track, event, SETTINGS)
            outputs += [output for output in new if isinstance(output, Assessment | Alert)]
        days += isinstance(orbit, Ephemeris)
        if days == 91 and isinstance(orbit, Ephemeris):
            before = latest(Assessment, outputs)
            _, paper = tuned(track, "paper")
            track, joint = tuned(track, "joint")
    outliers = {day for result in before.realism.sets for day in result.outlier_days}
    storms = [day for day in season.storm_days if day <= before.last_day]
    found = [any(storm - timedelta(n) in outliers for n in range(-1, 4)) for storm in storms]
    alert = next(output for output in outputs if isinstance(output, Alert))
    following = latest(Assessment, outputs).realism
    return (
        before.realism.pass_percent,
        (alert.epoch - outputs[0].epoch).days,
        100 * np.mean(found),
        paper,
        joint,
        following.pass_percent,
        following.containment.within_3_percent,
    )


if __name__ == "__main__":
    print(f"{'seed':>5}" + "".join(f"{name:>14}" for name in COLUMNS))
    rows = []
    for seed in map(int, sys.argv[1:] or range(1, 6)):
        rows.append(season_figures(seed))
        print(f"{seed:5}" + "".join(f"{value:14.1f}" for value in rows[-1]), flush=True)
    print(f"{'mean':>5}" + "".join(f"{value:14.1f}" for value in np.mean(rows, axis=0)))
