"""The error model of an operator's predictions: a sum of known terms with tuned weights.

    P(t) = s Φ P₀ Φᵀ + Σ qᵢ Bᵢ(t) + drag + a steady push + weather + a floor + growth as t²

It is linear in the weights, so tuning needs no trial propagation.
"""

import numpy as np

from realcov.arrays import Floats
from realcov.messages.noise import NoiseModel
from realcov.utc import DAY_S

# The order of the terms. The first seven follow from a propagation, and the rest from age alone.
INPUT, PROCESS, DRAG, STEADY, WEATHER = 0, slice(1, 4), 4, 5, 6
FLOOR, GROWTH = slice(7, 10), slice(10, 13)
PROPAGATED_TERMS, TERMS = 7, 13

# Always added, so that no covariance is singular: a millimetre, and a micrometre a second.
LEAST_COVARIANCE = np.diag([1e-6] * 3 + [1e-12] * 3)

_PAPER_STEP_S = 60.0


def model_of(weights: Floats) -> NoiseModel:
    """The model whose terms have these weights. It is the inverse of `weights_of`."""
    sigmas = np.sqrt(weights)
    return NoiseModel(
        input_variance_scale=float(weights[INPUT]),
        process_ric_m2_s3=tuple(weights[PROCESS].tolist()),
        drag_sigma_percent=100 * float(sigmas[DRAG]),
        in_track_acceleration_sigma_m_s2=float(sigmas[STEADY]),
        floor_ric_m=tuple(sigmas[FLOOR].tolist()),
        growth_ric_m_per_day=tuple(sigmas[GROWTH].tolist()),
        weather_variance_scale=float(weights[WEATHER]),
    )


def weights_of(model: NoiseModel) -> Floats:
    """The factor on each term's covariance, in the order of the terms."""
    weights = np.empty(TERMS)
    weights[INPUT], weights[WEATHER] = model.input_variance_scale, model.weather_variance_scale
    weights[PROCESS] = model.process_ric_m2_s3
    weights[DRAG] = (model.drag_sigma_percent / 100) ** 2
    weights[STEADY] = model.in_track_acceleration_sigma_m_s2**2
    weights[FLOOR], weights[GROWTH] = np.square([model.floor_ric_m, model.growth_ric_m_per_day])
    return weights


def widened(model: NoiseModel, factor: float) -> NoiseModel:
    """The model with every sigma multiplied by `factor`."""
    return model_of(weights_of(model) * factor**2)


def paper_sigmas_km_s2(model: NoiseModel) -> tuple[float, ...]:
    """The sigmas of Zaidi and Hejduk's Eq. 4 that give the model's densities at their 60 s step."""
    return tuple((density / _PAPER_STEP_S) ** 0.5 / 1e3 for density in model.process_ric_m2_s3)


def covariances_ric(
    model: NoiseModel, propagated: Floats, ages_s: Floats, rates_rad_s: Floats
) -> Floats:
    """6x6 covariances, from the (n, 7, 6, 6) propagated terms and the orbit's angular rate.

    An offset that stays on the turning axes has a velocity, and one across them oscillates.
    """
    weights = weights_of(model)
    total: Floats = np.einsum("k,nkij->nij", weights[:PROPAGATED_TERMS], propagated)
    radial, in_track, cross = (weights[FLOOR] + weights[GROWTH] * (ages_s[:, None] / DAY_S) ** 2).T
    added = np.zeros_like(total)
    added[:, 0, 0], added[:, 1, 1], added[:, 2, 2] = radial, in_track, cross
    added[:, 0, 4] = added[:, 4, 0] = -rates_rad_s * radial
    added[:, 1, 3] = added[:, 3, 1] = -rates_rad_s * in_track
    added[:, 3, 3] = rates_rad_s**2 * (radial + in_track)
    added[:, 4, 4], added[:, 5, 5] = rates_rad_s**2 * radial, rates_rad_s**2 * cross
    return total + added + LEAST_COVARIANCE


def position_terms(propagated: Floats, ages_s: Floats) -> Floats:
    """All the terms' position blocks as upper triangles, (..., 13, 6), from the first seven."""
    terms = np.zeros((*propagated.shape[:-2], TERMS, 6))
    terms[..., :PROPAGATED_TERMS, :] = propagated
    axes = np.eye(6)[[0, 3, 5]]
    terms[..., FLOOR, :] = axes
    terms[..., GROWTH, :] = (ages_s[..., None, None] / DAY_S) ** 2 * axes
    return terms
