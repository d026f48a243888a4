"""A test of the newest predictions alone, which finds a gross failure within days.

The paper's test needs a month of predictions, and a window of good days hides a new fault for
weeks more. This one asks only whether the newest errors are several times their sigmas.

Each prediction scores the mean over its bins of the squared distance, less the 3 that an exact
covariance gives. The distances are capped, so that it takes five bad predictions to fail: one storm
or unseen burn spoils about four. The scores of the newest twelve are added up.
"""

import numpy as np

from realcov.messages.realism import Finding
from realcov.realism.assessment import required_bins
from realcov.realism.diagnosis import diagnose
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings

_PREDICTIONS = 12
_CAP = 25.0
_EXPECTED = 3.0
_LIMIT = 100.0


def gross_failure(
    residuals: Residuals, bin_days: float, rules: AssessmentSettings
) -> tuple[Finding, ...]:
    """What is wrong, if the newest covariances are far too small. The shape is (days, bins)."""
    required = required_bins(residuals.squared_distances.shape[1], bin_days, rules)
    scored = ~np.isnan(residuals.squared_distances) & required
    rows = np.flatnonzero(scored.any(axis=1))[-_PREDICTIONS:]
    newest, scored = Residuals(*(values[rows] for values in residuals)), scored[rows]
    excess = np.where(scored, np.minimum(newest.squared_distances, _CAP) - _EXPECTED, 0)
    scores = excess.sum(axis=1) / scored.sum(axis=1)
    if scores.sum() <= _LIMIT:
        return ()
    # The findings are of the predictions that failed, since those before a new fault are good.
    failed = scores > _LIMIT / _PREDICTIONS
    bins = np.flatnonzero(excess[failed].sum(axis=0) > _EXPECTED * scored[failed].sum(axis=0))
    found = diagnose(0, Residuals(*(values[failed] for values in newest)), bins, bin_days)
    return tuple(finding for finding in found if finding.covariance == "too_small")
