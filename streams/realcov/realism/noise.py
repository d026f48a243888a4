"""The error model of an operator's predictions: a sum of known terms with tuned weights.

    P(t) = s Φ P₀ Φᵀ + Σ qᵢ Bᵢ(t) + drag + a steady push + weather + a floor + growth as t²

It is linear in the weights, so tuning needs no trial propagation.
"""

from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from realcov.arrays import Floats
from realcov.orbit.time import DAY_S

# The order of the terms. The first seven follow from a propagation, and the rest from age alone.
INPUT, PROCESS, DRAG, STEADY, WEATHER = 0, slice(1, 4), 4, 5, 6
FLOOR, GROWTH = slice(7, 10), slice(10, 13)
PROPAGATED_TERMS, TERMS = 7, 13

# Always added, so that no covariance is singular: a millimetre, and a micrometre a second.
LEAST_COVARIANCE = np.diag([1e-6] * 3 + [1e-12] * 3)

_PAPER_STEP_S = 60.0
_Three = Annotated[tuple[float, ...], Meta(min_length=3, max_length=3)]


class NoiseModel(Struct, frozen=True, kw_only=True):
    """Triples are radial, in-track and cross-track."""

    input_variance_scale: Annotated[
        float, Meta(description="The factor on the covariance that came with the input.")
    ] = 1.0
    process_ric_m2_s3: Annotated[
        _Three, Meta(description="Spectral densities of white acceleration noise.")
    ] = (0.0, 0.0, 0.0)
    drag_sigma_percent: float = 0.0
    in_track_acceleration_sigma_m_s2: float = 0.0
    floor_ric_m: _Three = (0.0, 0.0, 0.0)
    growth_ric_m_per_day: _Three = (0.0, 0.0, 0.0)
    weather_variance_scale: Annotated[
        float, Meta(description="The factor on the covariance from the drivers and density model.")
    ] = 0.0

    @classmethod
    def of(cls, weights: Floats) -> "NoiseModel":
        sigmas = np.sqrt(weights)
        return cls(
            input_variance_scale=float(weights[INPUT]),
            process_ric_m2_s3=tuple(weights[PROCESS].tolist()),
            drag_sigma_percent=100 * float(sigmas[DRAG]),
            in_track_acceleration_sigma_m_s2=float(sigmas[STEADY]),
            floor_ric_m=tuple(sigmas[FLOOR].tolist()),
            growth_ric_m_per_day=tuple(sigmas[GROWTH].tolist()),
            weather_variance_scale=float(weights[WEATHER]),
        )

    @property
    def weights(self) -> Floats:
        weights = np.empty(TERMS)
        weights[INPUT], weights[WEATHER] = self.input_variance_scale, self.weather_variance_scale
        weights[PROCESS] = self.process_ric_m2_s3
        weights[DRAG] = (self.drag_sigma_percent / 100) ** 2
        weights[STEADY] = self.in_track_acceleration_sigma_m_s2**2
        weights[FLOOR], weights[GROWTH] = np.square([self.floor_ric_m, self.growth_ric_m_per_day])
        return weights

    def widened(self, factor: float) -> "NoiseModel":
        return NoiseModel.of(self.weights * factor**2)

    @property
    def paper_sigmas_km_s2(self) -> tuple[float, ...]:
        """The sigmas of Zaidi and Hejduk's Eq. 4 that give these densities at their 60 s step."""
        return tuple((density / _PAPER_STEP_S) ** 0.5 / 1e3 for density in self.process_ric_m2_s3)


def covariances_ric(
    model: NoiseModel, propagated: Floats, ages_s: Floats, rates_rad_s: Floats
) -> Floats:
    """6x6 covariances, from the (n, 7, 6, 6) propagated terms and the orbit's angular rate.

    An offset that stays on the turning axes has a velocity, and one across them oscillates.
    """
    weights = model.weights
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
