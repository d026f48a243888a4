"""The backtest's run, which decides what reference each input is scored against."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from realcov.backtest import truth as precise
from realcov.backtest.later_sets import against_later_sets
from realcov.backtest.parallel import Reader, replayed
from realcov.backtest.references import Publications, against_references
from realcov.backtest.samples import Sample, csv_row
from realcov.backtest.scorecard import Scorecard
from realcov.errors import RealcovError
from realcov.formats.files import Feed
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.topics import Input, Output
from realcov.orbit.ephemeris import Segments
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.settings import Settings
from realcov.tracking.operator.intake import REFERENCE_S
from realcov.tracking.operator.track import SOURCE, Track
from realcov.tracking.tle.issue import BarePrediction
from realcov.utc import DAY_S

_Read = TypeVar("_Read")

_SPARE_DAYS = 0.25  # so that the last sample is interpolated from the same points


class Observer(NamedTuple):
    """How the caller hears of a run: its notes, and its inputs as they are taken."""

    say: Callable[[str], None]
    with_progress: Callable[[Iterable[Input], int], Iterable[Input]]

    def on_refusal(self, letter: DeadLetter) -> None:
        if not letter.value_start:  # A long value goes on in further letters.
            self.say(f"rejected {letter.origin}: {letter.cause}")


def scored_rows(
    feed: Feed,
    truth: Sequence[Ephemeris],
    scorecard: Scorecard,
    settings: Settings,
    observer: Observer,
) -> Iterator[str]:
    """Every sample as a row of CSV. Those against ephemerides are also noted on `scorecard`."""
    say, span_days = observer.say, settings.assessment.span_days
    by_number = _matched(feed, truth, say)
    sets = [s for s in feed.element_sets if s.object_id in by_number or not truth]
    tles = feed._replace(
        element_sets=sets, orbits=[], conjunctions=(), weather=feed.weather if sets else ()
    )
    of_sets: Iterator[str]
    if truth:
        issued = _of_sets(tles, settings, observer, first_predictions)
        of_sets = map(
            csv_row, scorecard.noting(precise.against_truth(issued, by_number, span_days))
        )
    else:
        of_sets = _of_sets(tles, settings, observer, partial(_later_set_rows, span_days))
    of_orbits = orbit_samples(
        feed._replace(element_sets=[], conjunctions=()), truth, scorecard, settings, observer
    )
    return chain(of_sets, map(csv_row, scorecard.noting(of_orbits)))


def first_predictions(outputs: Iterable[object]) -> Iterator[BarePrediction | DeadLetter]:
    """Each element set's prediction as first issued, and any refusal of a set.

    One that is published again, as a whole covariance message, has seen later weather.
    """
    return (output for output in outputs if isinstance(output, BarePrediction | DeadLetter))


def _later_set_rows(span_days: float, outputs: Iterable[Output]) -> Iterator[str | DeadLetter]:
    refusals: list[DeadLetter] = []
    issued = _without_refusals(first_predictions(outputs), refusals.append)
    yield from map(csv_row, against_later_sets(issued, span_days))
    yield from refusals


def _of_sets(
    feed: Feed,
    settings: Settings,
    observer: Observer,
    read: Callable[[Iterable[Output]], Iterator[_Read | DeadLetter]],
) -> Iterator[_Read]:
    with replayed(feed, settings, observer.with_progress, Reader(read, True)) as run:
        yield from _without_refusals(run.outputs, observer.on_refusal)


def _without_refusals(
    outputs: Iterable[_Read | DeadLetter], on_refusal: Callable[[DeadLetter], None]
) -> Iterator[_Read]:
    for output in outputs:
        if isinstance(output, DeadLetter):
            on_refusal(output)
        else:
            yield output


def _matched(
    feed: Feed, truth: Sequence[Ephemeris], say: Callable[[str], None]
) -> dict[str, Segments]:
    """The truth for the element sets, by catalogue number."""
    merged = precise.by_object(truth)
    numbers = precise.catalogue_numbers(merged, feed.element_sets)
    unused = merged.keys() - numbers.keys() - {orbit.object_id for orbit in feed.orbits}
    if truth and unused == merged.keys():
        raise RealcovError(
            f"the truth ({', '.join(sorted(merged))}) matches no input by its id, nor any element "
            "set by its orbit and dates; name its object with --object"
        )
    by_number: dict[str, Segments] = {}
    for name, number in numbers.items():
        by_number[number] = by_number.get(number, ()) + merged[name]
        if name != number:
            say(f"The ephemeris of {name} has the orbit of object {number}, and is its truth.")
    for name in sorted(unused):
        say(f"skipped the truth of {name}: it matches no input")
    if truth and (others := {s.object_id for s in feed.element_sets} - by_number.keys()):
        say(f"skipped the element sets of {len(others):,} objects that have no truth")
    return by_number


def _shortened(settings: Settings, feed: Feed) -> Settings:
    """Predict little further than is scored, which saves up to half the work and changes no sample.

    With forecasts the whole span is kept, since it decides which of them bear on a prediction.
    """
    needed_days = max(settings.assessment.span_days, REFERENCE_S / DAY_S) + _SPARE_DAYS
    if feed.weather or settings.operator.span_days <= needed_days:
        return settings
    return replace(settings, operator=replace(settings.operator, span_days=needed_days))


def orbit_samples(
    feed: Feed,
    truth: Sequence[Ephemeris],
    scorecard: Scorecard,
    settings: Settings,
    observer: Observer,
) -> Iterator[Sample]:
    """The samples of the operator path."""
    if not feed.orbits:
        return
    say, with_progress = observer
    definitive = [o for o in feed.orbits if isinstance(o, Ephemeris) and o.role == "definitive"]
    referenced = {arc.object_id for arc in (*definitive, *truth)}
    for name in sorted({orbit.object_id for orbit in feed.orbits} - referenced):
        say(f"{name} has no definitive orbit: the start of later predictions is the reference.")
    with replayed(feed, _shortened(settings, feed), with_progress) as run:
        outputs = _without_refusals(run.outputs, observer.on_refusal)
        published = Publications(outputs, settings.assessment.span_days)
        tracks = run.tracks([(object_id, SOURCE) for object_id in published.issued])
    for track in tracks.values():  # the last arc may have come after the last assessment
        if isinstance(track, Track):
            published.manoeuvres[track.object_id].update(track.known_manoeuvres(settings.operator))
    yield from against_references(published, definitive, truth, settings, scorecard.omit)
