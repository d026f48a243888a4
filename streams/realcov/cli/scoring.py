"""The backtest's run: which reference each input is scored against, and the summary."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from realcov.cli.running import read_files, say, with_progress
from realcov.errors import RealcovError
from realcov.formats.files import Feed, known_from
from realcov.messages.ephemeris import Ephemeris
from realcov.orbit.ephemeris import Segments
from realcov.settings import Settings
from realcov.tracking import truth as precise
from realcov.tracking.backtest import Sample, against_later_sets
from realcov.tracking.operator.backtest import against_references
from realcov.tracking.replay import covariances, replay, reporting_refusals
from realcov.tracking.scorecard import WARM_UP_DAYS, Scorecard


def read_truth(paths: Sequence[Path], object_id: str | None) -> list[Ephemeris]:
    orbits = read_files(paths, Settings(), "definitive", object_id).orbits
    if arcs := [orbit for orbit in orbits if isinstance(orbit, Ephemeris)]:
        return arcs
    raise RealcovError(f"--truth needs an ephemeris, and none is in {', '.join(map(str, paths))}")


def with_weather(feed: Feed, paths: Sequence[Path]) -> Feed:
    if not (bulletins := read_files(paths, Settings()).weather):
        raise RealcovError(f"--space-weather finds none in {', '.join(map(str, paths))}")
    return feed._replace(weather=sorted([*feed.weather, *bulletins], key=known_from))


def scored_samples(
    feed: Feed, truth: Sequence[Ephemeris], card: Scorecard, settings: Settings
) -> Iterator[Sample]:
    """Samples against ephemerides also go on `card`."""
    span_days = settings.assessment.span_days
    by_number = _matched(feed, truth)
    sets = [s for s in feed.element_sets if s.object_id in by_number or not truth]
    tles = feed._replace(element_sets=sets, orbits=[], weather=feed.weather if sets else ())
    issued = covariances(with_progress(tles.events(), tles.event_count), settings, on_refusal=say)
    of_sets = (
        card.noting(precise.against_truth(issued, by_number, span_days))
        if truth
        else against_later_sets(issued, span_days)
    )
    return chain(of_sets, card.noting(_of_orbits(feed._replace(element_sets=[]), truth, settings)))


def show_scores(card: Scorecard) -> None:
    for score in card.scores():
        start = f"after a {WARM_UP_DAYS}-day warm-up" if score.warmed_up else "with no warm-up"
        passed = score.pass_percent
        errors = (f"{metres:,.0f} m at {days} d" for days, metres in score.median_errors_m.items())
        print(
            f"{score.object_id}: {score.days} days, out of sample, {start}. "
            f"Bins passed: {'too few days to test' if passed is None else f'{passed:.1f}%'}. "
            f"Within distance 3: {score.within_3_percent:.1f}%. "
            f"Median error: {', '.join(errors) or 'no sample at a whole day'}."
        )


def _matched(feed: Feed, truth: Sequence[Ephemeris]) -> dict[str, Segments]:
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


def _of_orbits(feed: Feed, truth: Sequence[Ephemeris], settings: Settings) -> Iterator[Sample]:
    if not feed.orbits:
        return
    definitive = [o for o in feed.orbits if isinstance(o, Ephemeris) and o.role == "definitive"]
    referenced = {arc.object_id for arc in (*definitive, *truth)}
    for name in sorted({orbit.object_id for orbit in feed.orbits} - referenced):
        say(f"{name} has no definitive orbit: the start of later predictions is the reference.")
    outputs = replay(with_progress(feed.events(), feed.event_count), settings)
    yield from against_references(reporting_refusals(outputs, say), definitive, truth, settings)
