"""A noise model for one series, by either tuning method."""

from typing import NamedTuple

import numpy as np

from realcov.messages.noise import NoiseModel
from realcov.messages.realism import AXES
from realcov.realism import tuning
from realcov.realism.outliers import outlying_predictions
from realcov.realism.tuning import Prior, Samples
from realcov.settings import Settings, TuningMethod
from realcov.tracking.operator.prediction import DEFAULT_MODEL
from realcov.tracking.operator.series import Series
from realcov.tracking.operator.sources import EpochState
from realcov.tracking.operator.table import Table
from realcov.tracking.operator.window import TERM_BINS

_MIN_DAYS_FOR_TAIL = 8
_IN_TRACK = AXES.index("in_track")


class Fitter(NamedTuple):
    """Fits any of the samples of a series' table."""

    series: Series
    table: Table
    method: TuningMethod
    settings: Settings

    def model(self, samples: Samples) -> NoiseModel:
        if self.method == "paper":
            return self._by_the_paper(samples)
        latest = self.series.latest
        known_drag = isinstance(latest, EpochState) and latest.coefficients.source != "default"
        return tuning.joint_fit(
            samples, self._importance(samples), Prior(DEFAULT_MODEL, known_drag)
        )

    def widening(self, samples: Samples) -> float:
        """The factor on the fit's sigmas, from how earlier fits would have done without one."""
        if self.method == "paper":
            return 1.0
        factors = np.array([day.widening or np.nan for day in self.table.days])
        squared = self.table.residuals().squared_distances * factors[:, None] ** 2
        seen = ~np.isnan(squared)
        enough = seen.any(axis=1).sum() >= _MIN_DAYS_FOR_TAIL
        return tuning.widening(squared[seen & enough], float(self._importance(samples).sum()))

    def _importance(self, samples: Samples) -> np.ndarray:
        """Each sample's weight. Those of a whole prediction of the newest day add up to 1."""
        bins = np.count_nonzero(self.table.required(self.settings.assessment)[TERM_BINS])
        ages_days = samples.days.max() - samples.days
        return np.asarray(0.5 ** (ages_days / self.settings.operator.half_life_days) / bins)

    def _by_the_paper(self, samples: Samples) -> NoiseModel:
        rules = self.settings.assessment
        final = samples.where(samples.ages_s == samples.ages_s.max())
        outliers = []
        for phase in range(rules.sets):
            members = final.where(final.days % rules.sets == phase)
            if len(members.days) >= rules.min_samples:
                errors_m = members.errors_ric_m[:, _IN_TRACK]
                found = outlying_predictions(errors_m, rules.max_outliers, rules.significance)
                outliers += members.days[found].tolist()
        return tuning.paper_rule(samples.where(~np.isin(samples.days, outliers)), rules.sets)
