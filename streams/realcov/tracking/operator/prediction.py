"""A trajectory with the terms of its covariance, ready for any noise model."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from realcov.arrays import Floats
from realcov.messages.ephemeris_covariance import ForcesUsed
from realcov.messages.noise import NoiseModel
from realcov.messages.weather import BUDGET_AGES_DAYS, InTrackVariance
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.errors import OrbitError
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.numerical.burns import Burn
from realcov.orbit.numerical.propagator import Forces, Propagation, propagate
from realcov.orbit.time_scales import to_utc
from realcov.realism import noise
from realcov.realism.noise import weights_of
from realcov.settings import OperatorSettings, Settings, WeatherSettings
from realcov.tracking.operator.sources import (
    Coefficients,
    EpochState,
    Kind,
    Source,
    Supplied,
    burns_of,
    elements_at_start,
    forces_of,
    outlook_of,
)
from realcov.tracking.operator.terms import Terms, terms_of
from realcov.tracking.weather.drag_variance import density_model, drag_variance_days4
from realcov.utc import DAY_S
from realcov.weather.drag import DragTrack
from realcov.weather.drag_variance import DragVariance

_AFTER_IMPULSE_S = 1e-3
_POINTS_IN_A_BURN = 8

# For an input with no covariance, until it is tuned. It is meant to err on the wide side.
# It is also where the joint fit of any input starts.
DEFAULT_MODEL = NoiseModel(
    process_ric_m2_s3=(1e-10, 1e-11, 1e-10),
    drag_sigma_percent=30.0,
    in_track_acceleration_sigma_m_s2=2e-9,
    floor_ric_m=(1.0, 5.0, 1.0),
    growth_ric_m_per_day=(1.0, 30.0, 2.0),
    weather_variance_scale=1.0,
)
# Density errors of up to this many times the usual are within what a tuning has seen.
_ORDINARY_RATIO = 1.5


class EphemerisPrediction(NamedTuple):
    """The points of all the segments, one after another. Matrices are on the RIC axes."""

    source: Source
    ages_s: Floats
    states: Floats
    terms: Floats  # (n, 7, 6, 6): the propagated terms of `realism.noise`
    execution: Floats  # (n, 6, 6): from the burns' errors, which are not tuned
    segment_starts: list[int]
    reenters: bool
    forces: ForcesUsed | None
    first_burn_s: float  # as an age
    from_drivers_m2: Floats  # (n,): their part of the weather term's in-track variance
    storm_share: float  # of the weather term, what usual weather does not explain

    @property
    def budget_rows(self) -> list[int]:
        """The points nearest the ages of the budget, or the last one if the span is short."""
        ages_s = [DAY_S * days for days in BUDGET_AGES_DAYS if DAY_S * days <= self.ages_s.max()]
        return [int(np.abs(self.ages_s - age_s).argmin()) for age_s in ages_s or [DAY_S]]

    @property
    def weather_sigma_m(self) -> float:
        return float(np.sqrt(self.terms[self.ages_s.argmax(), noise.WEATHER, 1, 1]))

    def in_its_weather(self, model: NoiseModel) -> NoiseModel:
        """A model that was tuned in quiet times cannot have learnt what a storm adds."""
        scale = max(model.weather_variance_scale, self.storm_share)
        return replace(model, weather_variance_scale=scale)

    def budget(self, model: NoiseModel) -> tuple[InTrackVariance, ...]:
        weights, rows = weights_of(model), []
        for row in self.budget_rows:
            age_days = float(self.ages_s[row]) / DAY_S
            parts_m2 = weights[: noise.PROPAGATED_TERMS] * self.terms[row, :, 1, 1]
            drivers_m2 = weights[noise.WEATHER] * self.from_drivers_m2[row]
            noise_m2 = parts_m2[noise.PROCESS].sum() + parts_m2[noise.STEADY]
            noise_m2 += weights[noise.GROWTH][1] * age_days**2 + self.execution[row, 1, 1]
            variances_m2 = (
                parts_m2[noise.INPUT] + weights[noise.FLOOR][1] + noise.LEAST_COVARIANCE[1, 1],
                noise_m2,
                drivers_m2,
                parts_m2[noise.DRAG] + parts_m2[noise.WEATHER] - drivers_m2,
            )
            rows.append(InTrackVariance(age_days, *map(float, variances_m2)))
        return tuple(rows)

    def segments(self, model: NoiseModel) -> Segments:
        r, v = self.states[:, :3], self.states[:, 3:]
        rates_rad_s = np.linalg.norm(np.cross(r, v), axis=1) / np.sum(r**2, axis=1)
        covariances = noise.covariances_ric(model, self.terms, self.ages_s, rates_rad_s)
        return self.path(covariances + self.execution)

    def path(self, covariances_ric: Floats | None = None) -> Segments:
        """The trajectory in its segments."""
        table = Segment(self.source.epoch_s + self.ages_s, self.states, covariances_ric)
        edges = pairwise([*self.segment_starts, len(self.ages_s)])
        return tuple(table.rows(slice(*edge)) for edge in edges if edge[0] < len(self.ages_s))


def untuned(kind: Kind, rules: OperatorSettings) -> NoiseModel:
    if not kind.has_covariance:
        return DEFAULT_MODEL
    if kind.origin == "od_solution":
        process = (rules.untuned_noise_m2_s3,) * 3
        return NoiseModel(process_ric_m2_s3=process, weather_variance_scale=1.0)
    return NoiseModel()


def predict(source: Source, settings: Settings) -> EphemerisPrediction:
    if isinstance(source, EpochState):
        return _propagated(source, settings)
    return _kept(source, settings)


def drag_variance_of(source: Source, rules: WeatherSettings) -> DragVariance | None:
    height_m = elements_at_start(source).perigee_height_m
    return drag_variance_days4(outlook_of(source), to_utc(source.epoch_s), height_m, rules)


def _propagated(source: EpochState, settings: Settings) -> EphemerisPrediction:
    rules, outlook = settings.operator, outlook_of(source)
    span_s, known = rules.span_days * DAY_S, source.coefficients
    burns = [burn for burn in burns_of(source, rules) if burn.start_age_s < span_s]
    stretches = _stretches(span_s, rules.step_s, burns)
    ages_s = np.concatenate(stretches)
    flown = propagate(source.epoch_s, source.state, ages_s, forces_of(known, outlook, rules), burns)
    if len(flown.states) < 2:
        raise OrbitError("the object is below 100 km at the epoch, or within a step of it")
    ages_s = ages_s[: len(flown.states)]
    terms, from_drivers_m2 = _terms(source, ages_s, flown, known.drag_m2_kg, settings.weather)
    return EphemerisPrediction(
        source,
        ages_s,
        flown.states,
        terms,
        _execution(flown, burns),
        _starts(stretches),
        flown.reentered,
        ForcesUsed(
            rules.gravity_degree,
            known.drag_m2_kg,
            known.radiation_m2_kg,
            known.source,
            outlook.used.basis,
            len(burns),
        ),
        burns[0].start_age_s if burns else np.inf,
        from_drivers_m2,
        _storm_share(source, settings.weather),
    )


def _kept(source: Supplied, settings: Settings) -> EphemerisPrediction:
    rules = settings.operator
    segments = ephemeris.within(source.segments, -np.inf, source.epoch_s + rules.span_days * DAY_S)
    ages_s = np.concatenate([segment.times_s for segment in segments]) - source.epoch_s
    states = np.concatenate([segment.states for segment in segments])
    distinct_s, rows = np.unique(ages_s, return_inverse=True)
    # The terms along a supplied trajectory need only the shape of its orbit.
    shape = Forces(
        gravity_degree=4, tides=False, atmosphere=outlook_of(source).drivers.atmosphere()
    )
    flown = propagate(source.epoch_s, states[ages_s.argmin()], distinct_s, shape)
    if flown.reentered:
        raise OrbitError("the orbit at the start of the prediction dips below 100 km")
    found = _terms(source, distinct_s, flown, Coefficients().drag_m2_kg, settings.weather)
    in_order = np.array_equal(ages_s, distinct_s)
    terms, from_drivers_m2 = found if in_order else (array[rows] for array in found)
    given = [s.covariances_ric for s in segments if s.covariances_ric is not None]
    if source.kind.has_covariance:
        terms[:, noise.INPUT] = np.concatenate(given)
    return EphemerisPrediction(
        source,
        ages_s,
        states,
        terms,
        execution=np.zeros((len(ages_s), 6, 6)),
        segment_starts=_starts([segment.times_s for segment in segments]),
        reenters=False,
        forces=None,
        first_burn_s=np.inf,
        from_drivers_m2=from_drivers_m2,
        storm_share=_storm_share(source, settings.weather),
    )


def _terms(
    source: Source, ages_s: Floats, flown: Propagation, drag_m2_kg: float, rules: WeatherSettings
) -> Terms:
    drag = DragTrack.of(source.epoch_s + ages_s, flown, drag_m2_kg).at_epoch(
        density_model(rules), outlook_of(source).drivers, 60 * rules.half_life_minutes
    )
    initial = source.covariance if isinstance(source, EpochState) else np.zeros((7, 7))
    return terms_of(flown, drag_m2_kg, drag, initial)


def _execution(flown: Propagation, burns: list[Burn]) -> Floats:
    covariances = flown.execution_covariances(burns)
    return (
        mapped(for_states(ephemeris.ric_axes(flown.states)), covariances) if burns else covariances
    )


def _storm_share(source: Source, rules: WeatherSettings) -> float:
    variance = drag_variance_of(source, rules)
    return max(1 - (_ORDINARY_RATIO / max(variance.ratios)) ** 2, 0.0) if variance else 0.0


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
