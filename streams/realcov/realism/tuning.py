"""Weights for the noise model, from the errors of past predictions."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from realcov.arrays import Floats, Integers, upper_triangle
from realcov.kernels import kernel
from realcov.messages.noise import NoiseModel
from realcov.orbit.vectors import dot, rotated, triple_at
from realcov.realism.cramer_von_mises import sigma_scale
from realcov.realism.noise import (
    INPUT,
    LEAST_COVARIANCE,
    PROCESS,
    PROPAGATED_TERMS,
    TERMS,
    WEATHER,
    model_of,
    position_terms,
    weights_of,
)

# Of the Student's t likelihood: low enough that a storm does not set the size of quiet days.
_DEGREES_OF_FREEDOM = 6.0
# Some terms are nearly alike. A search with a short memory stalls between them, and where it
# stops then hangs on rounding.
_SEARCH = {"maxiter": 300, "maxcor": 30, "ftol": 1e-13, "gtol": 1e-7}
_DRAWS = 3000
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall evenly, and in step with no day's bins

# The prior on each weight is log-normal. A sigma may well be 4.5 times more or less than the
# default's, but with a known drag coefficient the weather's term is physics, and moves little.
_LOG_SIGMA, _KNOWN_LOG_SIGMA, _LOG_BOUND = 3.0, 0.5, 40.0
_ERRORS_A_PREDICTION = 6.0  # how many independent errors its bins are worth beside the prior

# Heavy tails set passing against containment. Sigmas a fifth above the bulk's still pass.
_MOST_WIDENING = 1.2
_LEAST_CONTAINED = 0.92
# A fit to this many predictions is published with twice its variance, and none with over 4 times.
_FEW_PREDICTIONS, _MOST_WIDENING_FOR_FEW = 3.5, 2.0

_LEAST = upper_triangle(LEAST_COVARIANCE[:3, :3])
_LEAST_M2 = float(_LEAST[0])  # on each axis


class Samples(NamedTuple):
    """One row for each error, with the terms of its covariance."""

    errors_ric_m: Floats  # (n, 3)
    propagated: Floats  # (n, 7, 6): the position blocks of the propagated terms
    ages_s: Floats
    days: Integers  # the ordinal of the prediction's date

    @property
    def terms(self) -> Floats:
        """All the terms, with the shape (n, 13, 6)."""
        return position_terms(self.propagated, self.ages_s)

    def where(self, rows: np.ndarray) -> "Samples":
        return Samples(
            self.errors_ric_m[rows], self.propagated[rows], self.ages_s[rows], self.days[rows]
        )


class Prior(NamedTuple):
    """What the joint fit believes before it has seen an error."""

    model: NoiseModel
    known_drag: bool  # whether the weather's term rests on the object's own drag coefficient


def covariances_by_age(weights: Floats, ages_s: Floats) -> Floats:
    """The position covariances of the terms that are not propagated, as upper triangles."""
    return weights @ position_terms(np.zeros((len(ages_s), PROPAGATED_TERMS, 6)), ages_s) + _LEAST


def misfit(model: NoiseModel, samples: Samples) -> float:
    """The mean negative log-likelihood. Lower is better, and too wide costs as too narrow does."""
    triangles = weights_of(model) @ samples.terms
    return _likelihood(triangles, np.ascontiguousarray(samples.errors_ric_m, float))[0]


def joint_fit(samples: Samples, importance: Floats, prior: Prior) -> NoiseModel:
    """The most probable values of all the weights together.

    `importance` weighs the samples, and adds up to the number of predictions that they are worth.
    With few, a term that the errors have not yet tested stays near the prior's instead of falling
    to zero. The likelihood sets the shape. The size is then the one that best fits chi-squared.
    """
    predictions, centre = float(importance.sum()), weights_of(prior.model)
    # Resampling turns the importance into repeats, which the test of size can take too.
    shares = np.cumsum(importance) / predictions
    drawn = samples.where(np.searchsorted(shares[:-1], np.arange(_DRAWS) * _GOLDEN % 1))
    terms = (drawn.terms * centre[:, None]).transpose(1, 0, 2).reshape(TERMS, -1)
    errors_m = np.ascontiguousarray(drawn.errors_ric_m, float)
    log_sigmas = np.full(TERMS, _LOG_SIGMA)
    log_sigmas[WEATHER] = _KNOWN_LOG_SIGMA if prior.known_drag else _LOG_SIGMA
    stiffness = 1 / (_ERRORS_A_PREDICTION * predictions * log_sigmas**2)

    def likelihood(logs: Floats) -> tuple[float, Floats, Floats]:
        return _likelihood((np.exp(logs) @ terms).reshape(-1, 6), errors_m)

    def cost(logs: Floats) -> tuple[float, Floats]:
        mean, slopes, _ = likelihood(logs)
        gradient = np.exp(logs) * (terms @ slopes.ravel()) / _DRAWS + stiffness * logs
        return float(mean + stiffness @ logs**2 / 2), gradient

    bounds = [(-_LOG_BOUND, _LOG_BOUND)] * TERMS
    with np.errstate(all="ignore"):  # the search may try, and leave, weights that are absurd
        logs = scipy.optimize.minimize(
            cost, np.zeros(TERMS), jac=True, method="L-BFGS-B", bounds=bounds, options=_SEARCH
        ).x
    trust = predictions / (predictions + 1)
    return model_of(centre * np.exp(logs) * sigma_scale(likelihood(logs)[2]) ** (2 * trust))


def widening(squared_distances: Floats, predictions: float) -> float:
    """The factor on the sigmas of a fit to so many predictions.

    A few days may have been quiet by chance. After that the factor is what the out-of-sample
    distances of earlier fits call for, which is nearly 1 for Gaussian errors of a steady size.
    Real ones have heavy tails, and drift.
    """
    held = np.quantile(squared_distances, _LEAST_CONTAINED) if squared_distances.size else 0.0
    for_tail = min(float(np.sqrt(held)) / 3, _MOST_WIDENING)
    for_few = min(math.hypot(1, _FEW_PREDICTIONS / predictions), _MOST_WIDENING_FOR_FEW)
    return max(for_tail, for_few)


def paper_rule(samples: Samples, sets: int) -> NoiseModel:
    """Step 13 of Zaidi and Hejduk, on samples without outliers.

    The radial and in-track sigmas reach the largest set's RMS error at the last age, and the
    cross-track sigma meets the RMS error at mid-span. The axes are coupled, so the three densities
    are solved for together. Where no densities meet both, the radial or in-track sigma is above.
    """
    ages_s = np.unique(samples.ages_s)
    final = samples.where(samples.ages_s == ages_s[-1])
    middle = samples.where(samples.ages_s == ages_s[np.abs(ages_s - ages_s[-1] / 2).argmin()])
    phases = final.days % sets
    by_set = [np.mean(final.errors_ric_m[phases == p] ** 2, axis=0) for p in np.unique(phases)]
    targets = np.append(np.max(by_set, axis=0)[:2], np.mean(middle.errors_ric_m[:, 2] ** 2))
    variances = np.column_stack(
        (final.terms[..., [0, 3]].mean(axis=0), middle.terms[..., 5].mean(axis=0))
    )
    shares = (variances / (targets + _LEAST_M2)).T
    design, wanted = shares[:, PROCESS], np.maximum(1 - shares[:, INPUT], 0)
    units = 1 / design.max(axis=0)
    densities = scipy.optimize.nnls(design * units, wanted)[0] * units
    reached = design[:2] @ densities
    densities[:2] *= np.divide(wanted[:2], reached, out=np.ones(2), where=reached > 0).max()
    return NoiseModel(process_ric_m2_s3=tuple(densities.tolist()))


@kernel
def _likelihood(triangles: Floats, errors_m: Floats) -> tuple[float, Floats, Floats]:
    """The mean cost, and each sample's slope by its triangle's elements and squared distance.

    The least covariance is added to each triangle here.
    """
    count, nu, total = len(triangles), _DEGREES_OF_FREEDOM, 0.0
    slopes, squared = np.zeros((count, 6)), np.zeros(count)
    for n in range(count):
        (a, b, c), (d, e, f) = triple_at(triangles, n, 0), triple_at(triangles, n, 3)
        a, d, f, error_m = a + _LEAST_M2, d + _LEAST_M2, f + _LEAST_M2, triple_at(errors_m, n, 0)
        rr, ri, rc = d * f - e * e, c * e - b * f, b * e - c * d  # the cofactors
        ii, ic, cc = a * f - c * c, b * c - a * e, a * d - b * b
        determinant = max(a * rr + b * ri + c * rc, 1e-30)
        solved = rotated(((rr, ri, rc), (ri, ii, ic), (rc, ic, cc)), error_m)
        per = 1 / determinant
        x, y, z = per * solved[0], per * solved[1], per * solved[2]
        squared[n] = abs(dot((x, y, z), error_m))
        total += math.log(determinant) / 2 + (nu + 3) / 2 * math.log(1 + squared[n] / nu)
        pull = (nu + 3) / (nu + squared[n])
        slopes[n, 0], slopes[n, 1] = (per * rr - pull * x * x) / 2, per * ri - pull * x * y
        slopes[n, 3], slopes[n, 2] = (per * ii - pull * y * y) / 2, per * rc - pull * x * z
        slopes[n, 5], slopes[n, 4] = (per * cc - pull * z * z) / 2, per * ic - pull * y * z
    return total / count, slopes, squared
