"""The realism test, for errors and covariances from anywhere."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from msgspec.structs import asdict
from numpy.typing import ArrayLike

from realcov.api.arguments import array_of, covariances_of
from realcov.api.rows import Row
from realcov.arrays import Floats
from realcov.errors import RealcovError
from realcov.realism.pooled import PooledTest, pooled_test
from realcov.realism.residuals import Residuals
from realcov.report.pooled import describe
from realcov.settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class RealismTest:
    """Whether covariances describe their errors. The figures are None for too few samples."""

    verdict: Literal["pass", "fail", "insufficient_data"]
    p_value: float | None
    sigma_scale: float | None  # the factor on every sigma that would fit best
    within_3_percent: float | None
    squared_distances: Floats
    _test: PooledTest
    _significance: float

    def rows(self) -> list[Row]:
        """A row for each axis, with the moments of its errors over their sigmas."""
        return [asdict(moments) for moments in self._test.moments]

    def plot(self) -> "Figure":
        """The distribution of the squared distances beside the ideal one."""
        from realcov.report.canvas import Plot, sheet
        from realcov.report.error_plots import cdf

        return sheet([Plot("Distribution", "", cdf, ({"Given": self.squared_distances},), 2)])

    def __repr__(self) -> str:
        return describe(self._test, self._significance)


def assess(
    errors_m: ArrayLike, covariances_m2: ArrayLike, settings: Settings | None = None
) -> RealismTest:
    """Test position errors against their covariances, by Cramér-von Mises against chi-squared.

    `errors_m` has the shape (n, 3). `covariances_m2` has the shape (n, 3, 3), or (3, 3) if one
    serves for all. The result calls the axes radial, in-track and cross-track, but the verdict
    holds on any. The samples must be independent: thin those that come from overlapping
    predictions.

    >>> import numpy as np
    >>> import realcov
    >>> errors = np.random.default_rng(0).normal(0, 20, (500, 3))
    >>> realcov.assess(errors, 20**2 * np.eye(3)).verdict
    'pass'
    >>> too_small = realcov.assess(errors, 10**2 * np.eye(3))
    >>> too_small.verdict, round(too_small.sigma_scale, 1)
    ('fail', 2.0)
    """
    errors = array_of(errors_m, "errors_m", (None, 3))
    covariances = covariances_of(covariances_m2, "covariances_m2", (len(errors), 3, 3), (3, 3))
    try:
        residuals = Residuals.of(errors, np.broadcast_to(covariances, (len(errors), 3, 3)))
    except np.linalg.LinAlgError as error:
        least = np.linalg.eigvalsh(covariances)[..., 0]
        place = [int(least.argmin())] if least.ndim else ""
        raise RealcovError(f"covariances_m2{place} is not positive definite") from error
    rules = (settings or Settings()).assessment
    test = pooled_test(residuals, rules)
    return RealismTest(
        test.verdict,
        test.p_value,
        test.sigma_scale,
        test.containment.within_3_percent if test.containment else None,
        residuals.squared_distances,
        test,
        rules.significance,
    )
