"""TLE covariances, scored every 30 minutes against precise ephemerides."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cache

import numpy as np

from realcov.arrays import Floats
from realcov.backtest.samples import Sample
from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.messages.element_set import ElementSet
from realcov.messages.elements import MeanElements
from realcov.orbit.ephemeris import Segment, Segments, span_s
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.prediction import Predictor
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.realism.tail import distances_at
from realcov.tracking.tle.definitive import teme_positions_m
from realcov.tracking.tle.issue import BarePrediction
from realcov.utc import DAY_S

_STEP_S = 1800.0
# A set of an ephemeris's object is this close to it, and further for each day of the set's age.
_SAME_OBJECT_M, _DRIFT_M_PER_DAY = 20e3, 10e3
_OLDEST_SET_S = 7 * DAY_S  # No older one has a covariance to score.
_CLEARLY_CLOSER = 3.0


def sample_ages_s(span_days: float) -> Floats:
    return _STEP_S * np.arange(1.0, int(span_days * DAY_S / _STEP_S) + 1)


def by_object(ephemerides: Iterable[Ephemeris]) -> dict[str, Segments]:
    merged: dict[str, Segments] = defaultdict(tuple)
    for arc in ephemerides:
        merged[arc.object_id] += arc.segments
    return dict(merged)


def catalogue_numbers(
    truth: Mapping[str, Segments], element_sets: Sequence[ElementSet]
) -> dict[str, str]:
    """Which object of the element sets each ephemeris is about, where that can be told.

    SP3 and OEM seldom give a catalogue number, so such an ephemeris is known by its orbit.
    """
    histories, found = _Histories(element_sets if truth else ()), {}
    for name, segments in truth.items():
        near = [name] if name in histories.numbers else histories.objects_near(segments)
        if len(near) > 1:
            raise RealcovError(
                f"the ephemeris of {name} is close to objects {', '.join(near)}; "
                "say which it is with --object"
            )
        if near:
            found[name] = near[0]
    return found


def against_truth(
    covariances: Iterable[TleCovariance | BarePrediction],
    truth: Mapping[str, Segments],
    span_days: float,
) -> Iterator[Sample]:
    """With every term, and no manoeuvre left out. `truth` is by catalogue number."""
    issued = {(c.object_id, c.epoch): c for c in covariances if c.object_id in truth}
    spans_s = {object_id: span_s(segments) for object_id, segments in truth.items()}
    for (object_id, epoch), covariance in issued.items():  # a reissue has taken its epoch's place
        first_s, last_s = spans_s[object_id]
        if first_s - span_days * DAY_S - _STEP_S <= to_tai_s(epoch) <= last_s:
            yield from _samples(covariance, truth[object_id], span_days)


def _samples(
    covariance: TleCovariance | BarePrediction, segments: Segments, span_days: float
) -> Iterator[Sample]:
    epoch, ages_s = covariance.epoch, sample_ages_s(span_days)
    ages_s = ages_s[ages_s <= (covariance.valid_until - epoch).total_seconds()]
    moments = [epoch + timedelta(seconds=age_s) for age_s in ages_s]
    positions_m = teme_positions_m(segments, np.array([*map(to_tai_s, moments)]))
    predictor, tail = Predictor(covariance.prediction), covariance.tail
    for row in np.flatnonzero(~np.isnan(positions_m[:, 0])):
        with suppress(PropagationError):
            age_s = float(ages_s[row])
            residual = predictor.residual(age_s, positions_m[row])
            distances = distances_at(tail, age_s / DAY_S)
            yield Sample(covariance.object_id, epoch, moments[row], residual, distances)


class _Histories:
    """Where each object was at any time, by its element set nearest to that time."""

    def __init__(self, element_sets: Sequence[ElementSet]) -> None:
        by_number: dict[str, dict[float, MeanElements]] = defaultdict(dict)
        for each in element_sets:
            by_number[each.object_id][to_tai_s(each.elements.epoch)] = each.elements
        self.numbers = by_number.keys()
        self._histories = [(np.array([*sets]), [*sets.values()]) for sets in by_number.values()]
        self._places = cache(self._places_at)  # The satellites of one file share its times.

    def objects_near(self, segments: Segments) -> list[str]:
        """The objects that keep close to an ephemeris, unless one is much the closest."""
        times_s = np.concatenate([_probe_times_s(segment) for segment in segments])
        places = np.array([self._places(time_s) for time_s in times_s.tolist()])
        apart_m = np.linalg.norm(
            places[..., :3] - teme_positions_m(segments, times_s)[:, None], axis=2
        )
        ages_days = np.where(np.isnan(apart_m), np.inf, places[..., 3])
        close = apart_m < _SAME_OBJECT_M + _DRIFT_M_PER_DAY * ages_days
        fresh = np.isfinite(ages_days) & (ages_days <= ages_days.min(axis=0) + 1)
        distances_m = {
            number: float(np.median(apart_m[fresh[:, column], column]))
            for column, number in enumerate(self.numbers)
            if (close & fresh)[:, column].sum() >= max(fresh[:, column].sum() / 2, 1)
        }
        limit_m = max(_SAME_OBJECT_M, _CLEARLY_CLOSER * min(distances_m.values(), default=0))
        return [number for number, distance_m in distances_m.items() if distance_m <= limit_m]

    def _places_at(self, time_s: float) -> Floats:
        """Each object's TEME position and the days to its nearest set, or NaN if none is near."""
        places = np.full((len(self._histories), 4), np.nan)
        for place, (epochs_s, history) in zip(places, self._histories, strict=True):
            nearest = int(np.abs(epochs_s - time_s).argmin())
            if abs(age_s := time_s - epochs_s[nearest]) <= _OLDEST_SET_S:
                with suppress(PropagationError):
                    place[:] = *Trajectory(history[nearest]).state(age_s)[:3], abs(age_s) / DAY_S
        return places


def _probe_times_s(segment: Segment) -> Floats:
    """Both ends of a segment, and times between them that are at most half a day apart."""
    first_s, last_s = segment.times_s[0], segment.times_s[-1]
    times_s: Floats = np.linspace(first_s, last_s, 2 + int((last_s - first_s) / (DAY_S / 2)))
    return times_s
