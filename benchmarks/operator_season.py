"""Simulated Aqua seasons: 90 days out of tune, one tuning, and the 90 days that follow.

    python benchmarks/operator_season.py [SEEDS...]

The tuning is asked for on day 90. The days that follow are out of sample, and are run twice:
with that tuning left alone, and with automatic tuning, which is the default.
"""

import sys
from datetime import timedelta

import numpy as np
from msgspec.structs import replace

from realcov.demo.simulated_operator import GRAVITY_DEGREE, Season
from realcov.formats.files import Feed
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.messages.tuning import TuneCommand
from realcov.settings import OperatorSettings, Settings
from realcov.tracking.operator.step import step

SETTINGS = Settings(
    operator=OperatorSettings(
        span_days=3.5, gravity_degree=GRAVITY_DEGREE, tuning="proposed", retune_days=365
    )
)
AUTOMATIC = Settings(operator=OperatorSettings(span_days=3.5, gravity_degree=GRAVITY_DEGREE))
COLUMNS = (
    *("untuned", "alert day", "storms found", "paper, in", "joint, in"),
    *("left alone", "within 3", "automatic", "within 3"),
)


def latest(kind, outputs):
    return [output for output in outputs if isinstance(output, kind)][-1]


def tuned(track, method):
    """Without the proposal that came with the alert, so that the whole season is fitted."""
    command = TuneCommand(object_id=track.object_id, request_id=method, method=method)
    track, outputs, *_ = step(replace(track, proposal=None), command, SETTINGS)
    return track, latest(Assessment, outputs).operator.retuned.pass_percent


def stepped(track, orbits, settings):
    kept = []
    for event in Feed([], [], [], orbits, []).events():
        track, outputs, *_ = step(track, event, settings)
        kept += [output for output in outputs if isinstance(output, Assessment | Alert)]
    return track, kept


def season_figures(seed):
    season = Season(182, seed)
    orbits = list(season.inputs())
    track, outputs = stepped(None, orbits[: 2 * 91], SETTINGS)
    before, alert = latest(Assessment, outputs), latest(Alert, outputs)
    outliers = {day for result in before.realism.sets for day in result.outlier_days}
    storms = [day for day in season.storm_days if day <= before.last_day]
    # A storm spoils the predictions that span it, and the one whose drag was fitted to it.
    found = [any(storm - timedelta(n) in outliers for n in range(-1, 4)) for storm in storms]
    _, paper = tuned(track, "paper")
    track, joint = tuned(track, "joint")
    alert_day = (alert.raised_at - outputs[0].epoch).days
    figures = [before.realism.pass_percent, alert_day, 100 * np.mean(found), paper, joint]
    for settings in (SETTINGS, AUTOMATIC):
        following = latest(Assessment, stepped(track, orbits[2 * 91 :], settings)[1]).realism
        figures += [following.pass_percent, following.containment.within_3_percent]
    return figures


if __name__ == "__main__":
    print(f"{'seed':>5}" + "".join(f"{name:>14}" for name in COLUMNS))
    rows = []
    for seed in map(int, sys.argv[1:] or range(1, 5)):
        rows.append(season_figures(seed))
        print(f"{seed:5}" + "".join(f"{value:14.1f}" for value in rows[-1]), flush=True)
    print(f"{'mean':>5}" + "".join(f"{value:14.1f}" for value in np.mean(rows, axis=0)))
