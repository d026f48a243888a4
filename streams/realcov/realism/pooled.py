"""One test of a pool of independent samples, as NASA CARA's realism tool makes it."""

from typing import Literal

from msgspec import Struct

from realcov.messages.realism import Containment, Moments
from realcov.realism import summary
from realcov.realism.cramer_von_mises import p_values, sigma_scale
from realcov.realism.residuals import Residuals
from realcov.settings import AssessmentSettings


class PooledTest(Struct, frozen=True):
    samples: int
    verdict: Literal["pass", "fail", "insufficient_data"]
    p_value: float | None = None
    sigma_scale: float | None = None
    containment: Containment | None = None
    moments: tuple[Moments, ...] = ()


def pooled_test(residuals: Residuals, rules: AssessmentSettings) -> PooledTest:
    squared = residuals.squared_distances
    if len(squared) < rules.min_samples:
        return PooledTest(len(squared), "insufficient_data")
    p_value = float(p_values(squared[:, None], rules.min_samples)[0])
    return PooledTest(
        len(squared),
        "pass" if p_value >= rules.significance else "fail",
        p_value,
        sigma_scale(squared),
        summary.containment(residuals),
        summary.moments(residuals),
    )
