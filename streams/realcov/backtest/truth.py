"""TLE covariances, scored every 30 minutes against precise ephemerides."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta

import numpy as np

from realcov.arrays import Floats
from realcov.backtest.samples import Sample
from realcov.errors import RealcovError
from realcov.messages.covariance import TleCovariance
from realcov.messages.element_set import ElementSet
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segments, span_s, states_at
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.prediction import Predictor
from realcov.orbit.time_scales import to_tai_s
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.utc import DAY_S

_STEP_S = 1800.0
_SAME_OBJECT_M = 20e3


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
    numbers = {element_set.object_id for element_set in element_sets}
    found = {}
    for name, segments in truth.items():
        near = [name] if name in numbers else _objects_near(segments, element_sets)
        if len(near) > 1:
            raise RealcovError(
                f"the ephemeris of {name} is close to objects {', '.join(near)}; "
                "say which it is with --object"
            )
        if near:
            found[name] = near[0]
    return found


def against_truth(
    covariances: Iterable[TleCovariance], truth: Mapping[str, Segments], span_days: float
) -> Iterator[Sample]:
    """With every term, and no manoeuvre left out. `truth` is by catalogue number."""
    issued = {(c.object_id, c.epoch): c for c in covariances if c.object_id in truth}
    for (object_id, epoch), covariance in issued.items():  # a reissue has taken its epoch's place
        ages_s = sample_ages_s(span_days)
        ages_s = ages_s[ages_s <= (covariance.valid_until - epoch).total_seconds()]
        moments = [epoch + timedelta(seconds=age_s) for age_s in ages_s]
        positions_m = _teme_positions_m(truth[object_id], np.array([*map(to_tai_s, moments)]))
        predictor = Predictor(covariance.prediction)
        for row in np.flatnonzero(~np.isnan(positions_m[:, 0])):
            with suppress(PropagationError):
                residual = predictor.residual(ages_s[row], positions_m[row])
                yield Sample(object_id, epoch, moments[row], residual)


def _objects_near(segments: Segments, element_sets: Sequence[ElementSet]) -> list[str]:
    first_s, last_s = span_s(segments)
    distances_m: dict[str, list[float]] = defaultdict(list)
    for element_set in element_sets:
        epoch_s = to_tai_s(element_set.elements.epoch)
        if first_s - DAY_S <= epoch_s <= last_s:
            time_s = max(epoch_s, first_s)
            with suppress(PropagationError):
                own_m = Trajectory(element_set.elements).state(time_s - epoch_s)[:3]
                apart_m = np.linalg.norm(own_m - _teme_positions_m(segments, np.array([time_s])))
                distances_m[element_set.object_id] += [float(apart_m)] * bool(np.isfinite(apart_m))
    return [name for name, seen in distances_m.items() if seen and np.median(seen) < _SAME_OBJECT_M]


def _teme_positions_m(segments: Segments, times_s: Floats) -> Floats:
    positions_m = states_at(segments, times_s)[:, :3]
    if np.isnan(positions_m).all():
        return positions_m
    return (positions_m[:, None] @ earth.to_eme2000("TEME", times_s)[:, :3, :3])[:, 0]
