"""Published ephemerides, scored every 30 minutes against the reference that came later."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats
from realcov.backtest.samples import Sample
from realcov.backtest.truth import sample_ages_s
from realcov.messages.assessment import Assessment
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.topics import Output
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.ephemeris_parts import Ephemeris, joined, table_of
from realcov.orbit.numerical import arcs
from realcov.orbit.numerical.arcs import Interval
from realcov.orbit.prediction import Residual
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.settings import Settings
from realcov.tracking.operator.intake import start_of
from realcov.tracking.operator.window import errors_ric_m, undisturbed_until_s


class _Issued(NamedTuple):
    epoch_s: float
    times_s: Floats
    states: Floats
    covariances_ric_m2: Floats
    start: Segments


def against_references(
    outputs: Iterable[Output],
    definitive: Sequence[Ephemeris],
    truth: Sequence[Ephemeris],
    settings: Settings,
) -> Iterator[Sample]:
    """It sees only the messages. A prediction's samples stop at the first manoeuvre after it.

    The reference is `truth`, which the step never saw; or else the object's `definitive` arcs;
    or else the start of its later predictions.
    """
    issued, manoeuvres = _gathered(outputs, settings.assessment.span_days)
    rules = settings.operator
    for object_id, predictions in issued.items():
        unseen = [arc.segments for arc in truth if arc.object_id == object_id]
        for arc in unseen:
            manoeuvres[object_id].update(
                arcs.manoeuvres(arc, rules.least_manoeuvre_m_s, rules.gravity_degree)
            )
        given = unseen or [arc.segments for arc in definitive if arc.object_id == object_id]
        for prediction in predictions:
            later = given or [p.start for p in predictions if p.epoch_s > prediction.epoch_s]
            states = ephemeris.states_at(tuple(s for arc in later for s in arc), prediction.times_s)
            until_s = undisturbed_until_s(prediction.epoch_s, manoeuvres[object_id])
            rows = ~np.isnan(states[:, 0] + prediction.states[:, 0]) & (
                prediction.times_s <= until_s
            )
            errors_m = errors_ric_m(prediction.states[rows], states[rows])
            for time_s, *residual in zip(
                prediction.times_s[rows], errors_m, prediction.covariances_ric_m2[rows], strict=True
            ):
                yield Sample(
                    object_id, to_utc(prediction.epoch_s), to_utc(time_s), Residual(*residual)
                )


def _gathered(
    outputs: Iterable[Output], span_days: float
) -> tuple[dict[str, list[_Issued]], dict[str, set[Interval]]]:
    issued: dict[str, dict[float, _Issued]] = defaultdict(dict)
    manoeuvres: dict[str, set[Interval]] = defaultdict(set)
    pieces: list[tuple[int, Segment]] = []
    for output in outputs:
        if isinstance(output, Assessment) and output.operator:
            listed = output.operator.manoeuvres
            manoeuvres[output.object_id] |= {
                Interval(to_tai_s(m.start), to_tai_s(m.end)) for m in listed
            }
        # What is published again has seen later weather, or some of its own errors.
        elif isinstance(output, EphemerisCovariance) and not output.supersedes:
            pieces = [*pieces[: output.part - 1], (output.segment, table_of(output))]
            if output.part == output.parts:
                epoch_s = to_tai_s(output.epoch)
                issued[output.object_id][epoch_s] = _sampled(epoch_s, joined(pieces), span_days)
    return {name: list(by_epoch.values()) for name, by_epoch in issued.items()}, manoeuvres


def _sampled(epoch_s: float, segments: Segments, span_days: float) -> _Issued:
    times_s = epoch_s + sample_ages_s(span_days)
    covariances = ephemeris.covariances_at(segments, times_s)[:, :3, :3].copy()
    start = tuple(Segment(segment.times_s, segment.states) for segment in start_of(segments))
    return _Issued(epoch_s, times_s, ephemeris.states_at(segments, times_s), covariances, start)
