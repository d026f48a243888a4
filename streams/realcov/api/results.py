"""`replay` for Python: what a worker would publish for some inputs, held in memory."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import reduce
from itertools import chain
from operator import or_
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, get_args, overload

import msgspec
from rich.console import Console

from realcov.api.inputs import File, Inputs, feed_of
from realcov.api.rows import Row, flattened
from realcov.errors import RealcovError
from realcov.formats.exports.files import Format, exported, save
from realcov.formats.exports.prediction import of_operator, of_tles
from realcov.formats.files import Feed
from realcov.messages import topics
from realcov.messages.alert import AnyAlert
from realcov.messages.assessment import Assessment, Origin
from realcov.messages.collision_risk import CollisionRisk
from realcov.messages.common import Message
from realcov.messages.covariance import TleCovariance
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.identity import spellings
from realcov.messages.status import Key
from realcov.messages.tuning import Tuning
from realcov.report.fleet import Fleet, History
from realcov.report.rows import row_of
from realcov.report.terminal import show_fleet
from realcov.settings import Settings
from realcov.tracking import replay as driver
from realcov.tracking.operator.choice import preferred

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Message = TypeVar("_Message", bound=Message)


class _Published(NamedTuple):
    """An operator's ephemeris, and where its parts are among the covariances."""

    origin: Origin
    epoch: datetime
    parts: slice


class Messages(Sequence[_Message]):
    """One topic's messages, in order. A message's attributes are the fields of its schema."""

    def __init__(self, topic: topics.Topic) -> None:
        self._stem, self._packed = topic.stem, list[bytes]()  # unpacked, they take far more memory
        self._decoder = msgspec.msgpack.Decoder(reduce(or_, topic.message_types))

    def rows(self) -> list[Row]:
        """A row for each message, with its single values. Nested names are joined by dots."""
        return [{"kind": message.__struct_config__.tag} | flattened(message) for message in self]

    @overload
    def __getitem__(self, index: int) -> _Message: ...
    @overload
    def __getitem__(self, index: slice) -> list[_Message]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [*map(self._decoder.decode, self._packed[index])]
        return self._decoder.decode(self._packed[index])

    def __len__(self) -> int:
        return len(self._packed)

    def __repr__(self) -> str:
        return f"<{len(self):,} messages of the {self._stem} topic>"


class Results:
    """The messages of a replay, by topic. It prints as the fleet table."""

    def __init__(self, feed: Feed, settings: Settings) -> None:
        by_topic = {topic: Messages[Any](topic) for topic in topics.OUTPUT_TOPICS}
        self.covariances: Messages[TleCovariance | EphemerisCovariance] = by_topic[
            topics.COVARIANCES
        ]
        self.assessments: Messages[Assessment] = by_topic[topics.ASSESSMENTS]
        self.tunings: Messages[Tuning] = by_topic[topics.TUNINGS]
        self.collision_risks: Messages[CollisionRisk] = by_topic[topics.COLLISION_RISKS]
        self.alerts: Messages[AnyAlert] = by_topic[topics.ALERTS]
        self.dead_letters: Messages[DeadLetter] = by_topic[topics.DEAD_LETTERS]
        self._settings, self._weather, self._fleet = settings, feed.weather, Fleet()
        self._tracks: dict[Key, Any] = {}
        self._newest: dict[str, int] = {}  # where each object's newest TLE covariance is
        self._ephemerides: dict[str, list[_Published]] = {}
        for output in chain(
            feed.dead_letters(), driver.replay(feed.events(), settings, self._tracks)
        ):
            self._note(output)
            by_topic[topics.topic_of(output)]._packed.append(msgspec.msgpack.encode(output))

    def latest(self, object_id: str, source: str | None = None) -> Any:
        """An object's covariance in force, for `evaluate`.

        That is the list of its operator ephemeris's parts, or else its newest TLE covariance.
        `source` chooses `"operator"` or `"tle"` for an object that has both.
        """
        name, source = self._key(object_id, source)
        if source == "tle":
            return self.covariances[self._newest[name]]
        if name not in self._ephemerides:
            raise RealcovError(f"no ephemeris was published for object {object_id}")
        return self.covariances[preferred(self._ephemerides[name]).parts]

    def rows(self) -> list[Row]:
        """The fleet table, worst first, with the columns of `realcov status --csv`."""
        return [*map(row_of, self._fleet.worst_first())]

    def plot(self, object_id: str, source: str | None = None) -> "Figure":
        """The report's plots of one object, as a Matplotlib figure."""
        from realcov.report.canvas import sheet
        from realcov.report.section import plots_of
        from realcov.report.window_residuals import window_residuals
        from realcov.tracking.weather.record import Record

        key, rules = self._key(object_id, source), self._settings.assessment
        status, history = self._fleet.statuses[key], self._fleet.histories.get(key, History())
        window = window_residuals(self._tracks[key], self._settings)
        if not (plots := plots_of(status, history, window, Record(self._weather), rules)):
            raise RealcovError(f"object {object_id} has nothing to plot yet")
        return sheet(plots)

    def export(self, object_id: str, path: File, form: Format = "kvn") -> Path:
        """Write the covariance in force as `realcov export` does, and give the file's path.

        `form` is `"kvn"` or `"xml"` for an OEM, `"ocm"` or `"itc"`.
        """
        if form not in get_args(Format):
            raise RealcovError(f"form is one of {', '.join(get_args(Format))}, not {form!r}")
        latest, settings = self.latest(object_id), self._settings
        from_tles = isinstance(latest, TleCovariance)
        orbit = of_tles(latest, settings.export.step_s) if from_tles else of_operator(latest)
        return save(exported(orbit, form, datetime.now(UTC), settings), Path(path), form)

    def write_report(self, path: File) -> None:
        """Write the HTML report that `realcov replay` writes."""
        from realcov.report.page import render

        page = render(self._fleet, lambda _: self._tracks, self._weather, self._settings)
        Path(path).write_text(page, encoding="utf-8")

    def __repr__(self) -> str:
        console = Console(width=80, color_system=None, force_jupyter=False, highlight=False)
        with console.capture() as captured:
            show_fleet(self._fleet, console)
        refused = self._fleet.dead_letters
        lines = [line.rstrip() for line in captured.get().strip("\n").splitlines()]
        return "\n".join(
            lines + [f"Inputs refused: {refused:,}. See `dead_letters`."] * bool(refused)
        )

    def _note(self, output: topics.Output) -> None:
        self._fleet.add(output)
        if isinstance(output, TleCovariance):
            self._newest[output.object_id] = len(self.covariances)
        elif isinstance(output, EphemerisCovariance) and output.part == 1:
            parts = slice(len(self.covariances), len(self.covariances) + output.parts)
            published = _Published(output.origin, output.epoch, parts)
            self._ephemerides.setdefault(output.object_id, []).append(published)

    def _key(self, object_id: str, source: str | None) -> Key:
        for wanted in (source,) if source else ("operator", "tle"):
            for name in spellings(str(object_id), self._settings.objects):
                if (name, wanted) in self._fleet.statuses:
                    return name, wanted
        raise RealcovError(
            f"the results have no {source or 'operator or tle'} track of {object_id}"
        )


def replay(inputs: Inputs | File | Iterable[File], settings: Settings | None = None) -> Results:
    """Take inputs through the service's own steps, oldest first, with no broker.

    `inputs` is what `read` gave, or the files and folders themselves. The result has a list of
    messages for each output topic: `covariances`, `assessments`, `tunings`, `collision_risks`,
    `alerts` and `dead_letters`. Each list has `rows()` for a DataFrame, and so has the result.

    >>> import realcov
    >>> results = realcov.replay("samples/tle/90001.tle")
    >>> [(row["object_id"], row["verdict"]) for row in results.rows()]
    [('90001', 'good')]
    >>> results.assessments[-1].reference
    'later_element_sets'
    >>> results.plot("90001").savefig("90001.png")
    """
    settings = settings or Settings()
    return Results(feed_of(inputs, settings), settings)
