"""Simulated Aqua seasons with the default, automatic tuning: the alert, and the 90 days after it.

    python benchmarks/operator_season.py [SEEDS...]

The figure since the tuning is out of sample. The two after it are in sample: the same days with
the newest joint fit, and with the rule of Zaidi and Hejduk.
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

DAYS = 100
SETTINGS = Settings(operator=OperatorSettings(span_days=3.5, gravity_degree=GRAVITY_DEGREE))
COLUMNS = (
    *("alert day", "resolved day", "alerts", "since tuning", "within 3"),
    *("joint, in", "paper, in", "storms found"),
)


def stepped(season):
    track, kept = None, []
    for event in Feed([], [], [], list(season.inputs()), []).events():
        track, outputs, *_ = step(track, event, SETTINGS)
        kept += [output for output in outputs if isinstance(output, Assessment | Alert)]
    return track, kept


def by_the_paper(track):
    """Without the joint tuning, against which the paper's rule would fail its trial."""
    track = track.with_series(replace(track.preferred.series, tuned=None))
    command = TuneCommand(object_id=track.object_id, request_id="paper", method="paper")
    (assessment,) = (o for o in step(track, command, SETTINGS).outputs if isinstance(o, Assessment))
    return assessment.operator.retuned.pass_percent


def storms_found_percent(season, assessment):
    """A storm spoils the predictions that span it, and the one whose drag was fitted to it."""
    outliers = set(assessment.realism.outlier_days)
    storms = [day for day in season.storm_days if assessment.first_day < day <= assessment.last_day]
    return 100 * np.mean([any(s - timedelta(n) in outliers for n in range(-1, 4)) for s in storms])


def season_figures(seed):
    season = Season(DAYS, seed)
    track, outputs = stepped(season)
    alerts = [output for output in outputs if isinstance(output, Alert)]
    last = [output for output in outputs if isinstance(output, Assessment)][-1]
    days = {a.status: (a.epoch - season.start).days for a in reversed(alerts)}
    since = last.operator.since_tuning
    return (
        *(days["firing"], days.get("resolved", np.nan), len({a.alert_id for a in alerts})),
        *(since.pass_percent, since.containment.within_3_percent),
        *(last.operator.retuned.pass_percent, by_the_paper(track)),
        storms_found_percent(season, last),
    )


if __name__ == "__main__":
    print(f"{'seed':>5}" + "".join(f"{name:>14}" for name in COLUMNS))
    rows = []
    for seed in map(int, sys.argv[1:] or range(1, 5)):
        rows.append(season_figures(seed))
        print(f"{seed:5}" + "".join(f"{value:14.1f}" for value in rows[-1]), flush=True)
    print(f"{'mean':>5}" + "".join(f"{value:14.1f}" for value in np.mean(rows, axis=0)))
