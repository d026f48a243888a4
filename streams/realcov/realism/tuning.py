"""Weights for the noise model, from the errors of past predictions."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize, nnls

from realcov.arrays import Floats, Integers, symmetric, upper_triangle
from realcov.messages.noise import NoiseModel
from realcov.realism.cramer_von_mises import sigma_scale
from realcov.realism.noise import INPUT, LEAST_COVARIANCE, PROCESS, TERMS, model_of, weights_of

# Of the Student's t likelihood: low enough that a storm does not set the size of quiet days.
_DEGREES_OF_FREEDOM = 6.0
# Some terms are nearly alike. A search with a short memory stalls between them, and where it
# stops then hangs on rounding.
_SEARCH = {"maxiter": 300, "maxcor": 30, "ftol": 1e-13, "gtol": 1e-8}
# Heavy tails set passing against containment. Sigmas a fifth above the bulk's still pass.
_MOST_WIDENING = 1.2
_LEAST_CONTAINED = 0.93

_LEAST = upper_triangle(LEAST_COVARIANCE[:3, :3])
_DIAGONAL = [0, 3, 5]
_MULTIPLICITY = np.array([1, 2, 2, 1, 2, 1])  # of each element of a triangle in its matrix


class Samples(NamedTuple):
    """One row for each error, with the terms of its covariance."""

    errors_ric_m: Floats  # (n, 3)
    terms: Floats  # (n, 13, 6): see `noise.position_terms`
    ages_s: Floats
    days: Integers  # the ordinal of the prediction's date

    def where(self, rows: np.ndarray) -> "Samples":
        return Samples(
            self.errors_ric_m[rows], self.terms[rows], self.ages_s[rows], self.days[rows]
        )


def position_covariances(model: NoiseModel, terms: Floats) -> Floats:
    """As upper triangles."""
    return weights_of(model) @ terms + _LEAST


def misfit(model: NoiseModel, samples: Samples) -> float:
    """The mean negative log-likelihood. Lower is better, and too wide costs as too narrow does."""
    return float(_likelihood(position_covariances(model, samples.terms), samples)[0].mean())


def joint_fit(samples: Samples, half_life_days: float) -> NoiseModel:
    """Maximum likelihood for all the weights together, with recent days counting for more.

    The likelihood sets the shape. The size is then the one that best fits chi-squared.
    """
    importance = 0.5 ** ((samples.days.max() - samples.days) / half_life_days)
    importance /= importance.sum()
    # At the start, each term alone would give a part of the errors' size on its largest axis.
    sizes = samples.terms[..., _DIAGONAL].mean(axis=0) / (
        np.median(samples.errors_ric_m**2, axis=0) + _LEAST[0]
    )
    largest = sizes.max(axis=1)
    units = np.divide(1, largest, out=np.zeros(TERMS), where=largest > 0)
    flat = np.ascontiguousarray((samples.terms * units[:, None]).transpose(1, 0, 2))

    def cost(roots: Floats) -> tuple[float, Floats]:
        costs, slopes, _ = _likelihood(np.tensordot(roots**2, flat, 1) + _LEAST, samples)
        return importance @ costs, 2 * roots * np.tensordot(flat, importance[:, None] * slopes, 2)

    roots = minimize(cost, np.full(TERMS, 0.7), jac=True, method="L-BFGS-B", options=_SEARCH).x
    weights = units * roots**2
    squared = _likelihood(weights @ samples.terms + _LEAST, samples)[2]
    # Systematic resampling turns the importance into repeats, which the test can take.
    drawn = np.searchsorted(np.cumsum(importance), (np.arange(2000) + 0.5) / 2000)
    return model_of(weights * sigma_scale(squared[drawn]) ** 2)


def widening(squared_distances: Floats) -> float:
    """The factor on a fit's sigmas that these out-of-sample distances of earlier fits call for.

    It is 1 for Gaussian errors of a steady size. Real ones have heavy tails, and drift.
    """
    needed = np.sqrt(np.quantile(squared_distances, _LEAST_CONTAINED)) / 3
    return float(np.clip(needed, 1, _MOST_WIDENING))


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
    shares = (variances / (targets + _LEAST[0])).T
    design, wanted = shares[:, PROCESS], np.maximum(1 - shares[:, INPUT], 0)
    units = 1 / design.max(axis=0)
    densities = nnls(design * units, wanted)[0] * units
    reached = design[:2] @ densities
    densities[:2] *= np.divide(wanted[:2], reached, out=np.ones(2), where=reached > 0).max()
    return NoiseModel(process_ric_m2_s3=tuple(densities.tolist()))


def _likelihood(triangles: Floats, samples: Samples) -> tuple[Floats, Floats, Floats]:
    """Each sample's cost, its slope by each element of the triangle, and its squared distance."""
    a, b, c, d, e, f = triangles.T
    cofactors = np.array(
        [d * f - e * e, c * e - b * f, b * e - c * d, a * f - c * c, b * c - a * e, a * d - b * b]
    )
    determinants = np.maximum(a * cofactors[0] + b * cofactors[1] + c * cofactors[2], 1e-30)
    inverses = (cofactors / determinants).T
    solved = np.einsum("nij,nj->ni", symmetric(inverses), samples.errors_ric_m)
    squared = np.abs(np.einsum("ni,ni->n", solved, samples.errors_ric_m))
    nu = _DEGREES_OF_FREEDOM
    costs = np.log(determinants) / 2 + (nu + 3) / 2 * np.log1p(squared / nu)
    outer = upper_triangle(solved[:, :, None] * solved[:, None, :])
    slopes = (inverses - ((nu + 3) / (nu + squared))[:, None] * outer) * _MULTIPLICITY / 2
    return costs, slopes, squared
