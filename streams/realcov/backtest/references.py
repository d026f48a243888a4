"""Published ephemerides, scored every 30 minutes against the reference that came later."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from realcov.arrays import Floats, upper_triangle
from realcov.backtest.samples import Sample
from realcov.backtest.truth import sample_ages_s
from realcov.messages.assessment import Assessment, Origin, Reason
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.tail import Tail
from realcov.messages.topics import Output
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.ephemeris_parts import Ephemeris, joined, table_of
from realcov.orbit.numerical.burn_detection import Interval, manoeuvres
from realcov.orbit.prediction import Residual
from realcov.orbit.time_scales import to_tai_s, to_utc
from realcov.realism.tail import distances_at
from realcov.settings import Settings
from realcov.tracking.operator.choice import TRUSTED_FIRST
from realcov.tracking.operator.intake import start_of
from realcov.tracking.operator.table import undisturbed_until_s
from realcov.tracking.operator.window import errors_ric_m
from realcov.utc import DAY_S


class _Issued(NamedTuple):
    origin: Origin
    epoch_s: float
    times_s: Floats
    states: Floats
    triangles_ric_m2: Floats
    tail: Tail | None
    start: Segments


class Publications:
    """What a run of the operator path published, kept small: each prediction and each manoeuvre."""

    def __init__(self, outputs: Iterable[Output], span_days: float) -> None:
        self.issued: dict[str, dict[tuple[float, Origin], _Issued]] = defaultdict(dict)
        self.manoeuvres: dict[str, set[Interval]] = defaultdict(set)
        pieces: list[tuple[int, Segment]] = []
        for output in outputs:
            if isinstance(output, Assessment) and output.operator:
                listed = output.operator.manoeuvres
                self.manoeuvres[output.object_id] |= {
                    Interval(to_tai_s(m.start), to_tai_s(m.end)) for m in listed
                }
            # What is published again has seen later weather, or some of its own errors.
            elif isinstance(output, EphemerisCovariance) and not output.supersedes:
                pieces = [*pieces[: output.part - 1], (output.segment, table_of(output))]
                if output.part == output.parts:
                    issued = _sampled(output, joined(pieces), span_days)
                    self.issued[output.object_id][issued.epoch_s, issued.origin] = issued


def against_references(
    published: Publications,
    definitive: Sequence[Ephemeris],
    truth: Sequence[Ephemeris],
    settings: Settings,
    on_omission: Callable[[str, Reason], None],
) -> Iterator[Sample]:
    """Each prediction's samples, which stop at the first manoeuvre after it.

    The reference is `truth`, which the step never saw; or else the object's `definitive` arcs;
    or else the start of its later predictions of the same origin. `on_omission` is told of each
    prediction that gives no sample, or is cut short.
    """
    rules = settings.operator
    for object_id, issued in published.issued.items():
        unseen = [arc.segments for arc in truth if arc.object_id == object_id]
        found = (manoeuvres(arc, rules.least_manoeuvre_m_s, rules.gravity_degree) for arc in unseen)
        burns = published.manoeuvres[object_id].union(*found)
        given = unseen or [arc.segments for arc in definitive if arc.object_id == object_id]
        predictions = sorted(
            issued.values(), key=lambda p: (p.epoch_s, TRUSTED_FIRST.index(p.origin))
        )
        for row, prediction in enumerate(predictions):
            if row and predictions[row - 1].epoch_s == prediction.epoch_s:
                on_omission(object_id, "same_day")  # samples are told apart by their issue epoch
                continue
            reference = given or _later_starts(prediction, predictions[row + 1 :])
            until_s = undisturbed_until_s(prediction.epoch_s, burns)
            samples = _samples(object_id, prediction, tuple(chain(*reference)), until_s)
            if until_s < prediction.times_s[-1]:
                on_omission(object_id, "cut_short" if samples else "manoeuvre")
            elif not samples:
                on_omission(object_id, "no_reference")
            yield from samples


def _later_starts(prediction: _Issued, later: Iterable[_Issued]) -> list[Segments]:
    in_span = takewhile(lambda other: other.epoch_s <= prediction.times_s[-1], later)
    return [other.start for other in in_span if other.origin == prediction.origin]


def _samples(object_id: str, issued: _Issued, reference: Segments, until_s: float) -> list[Sample]:
    states = ephemeris.states_at(reference, issued.times_s)
    rows = ~np.isnan(states[:, 0] + issued.states[:, 0]) & (issued.times_s <= until_s)
    errors_m, epoch = errors_ric_m(issued.states[rows], states[rows]), to_utc(issued.epoch_s)
    return [
        Sample(
            object_id,
            epoch,
            to_utc(time_s),
            Residual(tuple(error_m), tuple(triangle_m2)),
            distances_at(issued.tail, (time_s - issued.epoch_s) / DAY_S),
        )
        for time_s, error_m, triangle_m2 in zip(
            issued.times_s[rows].tolist(),
            errors_m.tolist(),
            issued.triangles_ric_m2[rows].tolist(),
            strict=True,
        )
    ]


def _sampled(message: EphemerisCovariance, segments: Segments, span_days: float) -> _Issued:
    epoch_s = to_tai_s(message.epoch)
    times_s = epoch_s + sample_ages_s(span_days)
    triangles_m2 = upper_triangle(ephemeris.covariances_at(segments, times_s, 3))
    start = tuple(Segment(segment.times_s, segment.states) for segment in start_of(segments))
    states = ephemeris.states_at(segments, times_s)
    return _Issued(message.origin, epoch_s, times_s, states, triangles_m2, message.tail, start)
