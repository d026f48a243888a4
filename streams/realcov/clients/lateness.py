"""Which inputs come after newer ones of their object, and so will give no covariance.

It is told from the ends of the input topics and from each object's latest assessment, so it needs
no worker, and does not read the state.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from realcov.clients import fleet
from realcov.clients.cluster import ForbiddenError
from realcov.clients.inputs import held_inputs
from realcov.messages.element_set import ElementSet
from realcov.messages.ephemeris import EphemerisPart
from realcov.messages.identity import identified
from realcov.messages.reset import ResetCommand
from realcov.messages.solution import OdSolution
from realcov.messages.topics import TOPIC_OF_SOURCE, Input
from realcov.settings import Settings
from realcov.utc import iso

# How many of each partition's newest records are read. An ephemeris's part can be a megabyte.
_LOOK_BACK = {"tle": 2_000, "operator": 64}
# How long before its track's latest assessment each kind of input may be dated, and be on time.
_USUAL_DELAY = {
    "element_set": timedelta(0),
    "od_solution": timedelta(2),
    "predicted": timedelta(2),
    "definitive": timedelta(30),
}
_MOST_NAMED = 3

_Series = tuple[str, str, str]  # an object's id, the source of its track, and a kind of input


def warning(inputs: Iterable[Input], settings: Settings) -> str | None:
    """What to tell a user who is about to publish these inputs, if any is late."""
    dates, reached = _dates(inputs, settings), dict[str, datetime]()
    late = 0
    for series, date in _newest(dates.keys(), settings, by_status=True).items():
        if count := sum(own < date for own in dates[series]):
            late += count
            reached[series[0]] = max(date, reached.get(series[0], date))
    if not late:
        return None
    return (
        f"{late:,} of these inputs {'is' if late == 1 else 'are'} late, and will give no "
        f"covariance: realcov already has {_named(reached)}. If they are new to it, publish each "
        "such object's whole history with `realcov publish --rebuild FILES`, or run "
        "`realcov reset OBJECT`."
    )


def after_rebuild(inputs: Iterable[Input], settings: Settings) -> str | None:
    """What to tell a user who has rebuilt from these inputs, if live data came in among them."""
    dates = _dates(inputs, settings)
    newest = _newest(dates.keys(), settings, by_status=False).items()
    if not (reached := {series[0]: date for series, date in newest if date > max(dates[series])}):
        return None
    return (
        f"Newer data came during the rebuild ({_named(reached)}), so part of the history may have "
        "been late. `realcov reset OBJECT` puts it all in order."
    )


def _named(reached: dict[str, datetime]) -> str:
    named = ", ".join(f"{name} up to {iso(reached[name])}" for name in [*reached][:_MOST_NAMED])
    more = len(reached) - _MOST_NAMED
    return named + f", and {more:,} more objects" * (more > 0)


def _dates(inputs: Iterable[object], settings: Settings) -> dict[_Series, list[datetime]]:
    dates = defaultdict(list)
    for given in inputs:
        if isinstance(given, ElementSet):
            series = identified(given, settings.objects).object_id, "tle", "element_set"
            dates[series].append(given.elements.epoch)
        elif isinstance(given, OdSolution | EphemerisPart) and getattr(given, "part", 1) == 1:
            kind = getattr(given, "role", "od_solution")
            series = identified(given, settings.objects).object_id, "operator", kind
            dates[series].append(given.epoch)
    return dates


def _newest(
    wanted: Collection[_Series], settings: Settings, by_status: bool
) -> dict[_Series, datetime]:
    """Each series' newest date since its last reset. A user who may not read them gets none."""
    found: dict[tuple[str, str], dict[_Series, datetime]] = defaultdict(dict)
    with suppress(ForbiddenError):
        statuses = fleet.statuses(settings.kafka) if by_status and wanted else []
        assessed = {status.key: status.assessed for status in statuses}
        for series in wanted:
            if date := assessed.get(series[:2]):
                found[series[:2]][series] = date - _USUAL_DELAY[series[2]]
        for message in _recent(wanted, settings):
            if isinstance(message, ResetCommand):
                found.pop((identified(message, settings.objects).object_id, message.source), None)
            for series, (date,) in _dates([message], settings).items():
                track = found[series[:2]]
                track[series] = max(date, track.get(series, date))
    return {s: date for track in found.values() for s, date in track.items() if s in wanted}


def _recent(wanted: Collection[_Series], settings: Settings) -> Iterator[object]:
    for source, count in _LOOK_BACK.items():
        if object_ids := {series[0] for series in wanted if series[1] == source}:
            held = held_inputs(TOPIC_OF_SOURCE[source], object_ids, settings, last=count)
            yield from (found.message for found in held)
