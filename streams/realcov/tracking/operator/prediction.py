"""A trajectory with the terms of its covariance, ready for any noise model."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.messages.ephemeris_covariance import ForcesUsed
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import Forces, Propagation, propagate
from realcov.orbit.time import DAY_S
from realcov.realism import noise
from realcov.realism.noise import NoiseModel
from realcov.settings import OperatorSettings
from realcov.tracking.operator.sources import (
    Coefficients,
    EpochState,
    Kind,
    Source,
    Supplied,
    burns_of,
    forces_of,
)

_AFTER_IMPULSE_S = 1e-3
_POINTS_IN_A_BURN = 8
# The terms along a supplied trajectory need only the shape of its orbit.
_SHAPE_FORCES = Forces(gravity_degree=4, tides=False)

# For an input with no covariance, until it is tuned. It is meant to err on the wide side.
_PRIOR = NoiseModel(
    process_ric_m2_s3=(1e-10, 1e-11, 1e-10),
    drag_sigma_percent=30.0,
    in_track_acceleration_sigma_m_s2=2e-9,
    floor_ric_m=(1.0, 5.0, 1.0),
    growth_ric_m_per_day=(1.0, 30.0, 2.0),
)


class Prediction(NamedTuple):
    """The points of all the segments, one after another. Matrices are on the RIC axes."""

    source: Source
    ages_s: Floats
    states: Floats
    terms: Floats  # (n, 6, 6, 6): the propagated terms of `realism.noise`
    execution: Floats  # (n, 6, 6): from the burns' errors, which are not tuned
    segment_starts: list[int]
    reenters: bool
    forces: ForcesUsed | None
    first_burn_s: float  # as an age

    def segments(self, model: NoiseModel) -> Segments:
        r, v = self.states[:, :3], self.states[:, 3:]
        rates_rad_s = np.linalg.norm(np.cross(r, v), axis=1) / np.sum(r**2, axis=1)
        covariances = noise.covariances_ric(model, self.terms, self.ages_s, rates_rad_s)
        table = Segment(
            self.source.epoch_s + self.ages_s, self.states, covariances + self.execution
        )
        edges = pairwise([*self.segment_starts, len(self.ages_s)])
        return tuple(table.rows(slice(*edge)) for edge in edges if edge[0] < len(self.ages_s))


def untuned(kind: Kind, rules: OperatorSettings) -> NoiseModel:
    if not kind.has_covariance:
        return _PRIOR
    if kind.origin == "od_solution":
        return NoiseModel(process_ric_m2_s3=(rules.untuned_noise_m2_s3,) * 3)
    return NoiseModel()


def predict(source: Source, rules: OperatorSettings) -> Prediction:
    return _propagated(source, rules) if isinstance(source, EpochState) else _kept(source, rules)


def _propagated(source: EpochState, rules: OperatorSettings) -> Prediction:
    span_s, known = rules.span_days * DAY_S, source.coefficients
    burns = [burn for burn in burns_of(source, rules) if burn.start_age_s < span_s]
    stretches = _stretches(span_s, rules.step_s, burns)
    ages_s = np.concatenate(stretches)
    flown = propagate(source.epoch_s, source.state, ages_s, forces_of(known, rules), burns)
    if len(flown.states) < 2:
        raise ValueError("the object is below 100 km at the epoch, or within a step of it")
    to_ric = for_states(ephemeris.ric_axes(flown.states))
    initial = mapped(to_ric @ flown.partials[..., :7], source.covariance)
    return Prediction(
        source,
        ages_s[: len(flown.states)],
        flown.states,
        _terms(flown, initial, known.drag_m2_kg),
        mapped(to_ric, flown.execution_covariances(burns)),
        _starts(stretches),
        flown.reentered,
        ForcesUsed(
            rules.gravity_degree,
            known.drag_m2_kg,
            known.radiation_m2_kg,
            known.source,
            "climatology",
            len(burns),
        ),
        burns[0].start_age_s if burns else np.inf,
    )


def _kept(source: Supplied, rules: OperatorSettings) -> Prediction:
    segments = ephemeris.within(source.segments, -np.inf, source.epoch_s + rules.span_days * DAY_S)
    ages_s = np.concatenate([segment.times_s for segment in segments]) - source.epoch_s
    states = np.concatenate([segment.states for segment in segments])
    distinct_s, rows = np.unique(ages_s, return_inverse=True)
    flown = propagate(source.epoch_s, states[ages_s.argmin()], distinct_s, _SHAPE_FORCES)
    if flown.reentered:
        raise ValueError("the orbit at the start of the prediction dips below 100 km")
    terms = _terms(flown, np.zeros((len(distinct_s), 6, 6)), Coefficients().drag_m2_kg)[rows]
    given = [s.covariances_ric for s in segments if s.covariances_ric is not None]
    if source.kind.has_covariance:
        terms[:, noise.INPUT] = np.concatenate(given)
    starts = _starts([segment.times_s for segment in segments])
    return Prediction(
        source, ages_s, states, terms, np.zeros((1, 6, 6)), starts, False, None, np.inf
    )


def _terms(flown: Propagation, initial_ric: Floats, drag_m2_kg: float) -> Floats:
    to_ric = for_states(ephemeris.ric_axes(flown.states))
    terms = np.empty((len(to_ric), noise.PROPAGATED_TERMS, 6, 6))
    terms[:, noise.INPUT] = initial_ric
    terms[:, noise.PROCESS] = mapped(to_ric[:, None], flown.noise_bases)
    for term, column in (
        (noise.DRAG, flown.by_drag * drag_m2_kg),
        (noise.STEADY, flown.by_steady_acceleration[..., 1]),
    ):
        on_axes = to_ric @ column[..., None]
        terms[:, term] = on_axes @ on_axes.mT
    return terms


def _stretches(span_s: float, step_s: float, burns: list[Burn]) -> list[Floats]:
    """The ages of each segment: a burn starts one, and its end another."""
    edges_s = {
        0.0,
        span_s,
        *(min(age, span_s) for b in burns for age in (b.start_age_s, b.end_age_s)),
    }
    impulses_s = {burn.start_age_s for burn in burns if not burn.duration_s}
    ignitions_s = {burn.start_age_s for burn in burns if burn.duration_s}
    grid_s, stretches = np.arange(0, span_s, step_s), []
    for start_s, end_s in pairwise(sorted(edges_s)):
        first_s = min(start_s + _AFTER_IMPULSE_S * (start_s in impulses_s), (start_s + end_s) / 2)
        if start_s in ignitions_s:
            count = max(_POINTS_IN_A_BURN, int((end_s - start_s) / step_s) + 2)
            stretches.append(np.linspace(first_s, end_s, count))
        else:
            # A point close to an edge would make interpolation ill-conditioned.
            inner_s = grid_s[(first_s + step_s / 2 <= grid_s) & (grid_s <= end_s - step_s / 2)]
            stretches.append(np.array([first_s, *inner_s, end_s]))
    return stretches


def _starts(stretches: list[Floats]) -> list[int]:
    return [0, *np.cumsum([len(stretch) for stretch in stretches[:-1]], dtype=int).tolist()]
