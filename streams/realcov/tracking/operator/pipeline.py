"""The operator path, as the worker and `replay` drive it."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from realcov.errors import RealcovError
from realcov.messages import od
from realcov.messages.alert import Firing
from realcov.messages.od import OdInput
from realcov.messages.solution import OdSolution
from realcov.messages.topics import OD_SOLUTIONS, Output
from realcov.orbit.checks import check_solution
from realcov.tracking import alerts
from realcov.tracking.operator import input_alerts, refresh, step, storage
from realcov.tracking.operator.track import SOURCE, Track
from realcov.tracking.pipeline import Context, Pipeline, Refresh, Step, Stored
from realcov.tracking.records import Position, Read, Writes


class OperatorPipeline(Pipeline[Track, OdInput]):
    topic = OD_SOLUTIONS
    source = SOURCE
    batch_size = 8  # a solution can take seconds, and gives megabytes

    def decode(self, value: bytes, received: datetime) -> OdInput:
        event = od.decode(value, received)
        if isinstance(event, OdSolution):
            try:
                check_solution(event)
            except (ValueError, ArithmeticError) as error:
                raise RealcovError(f"not a valid od_solution message: {error}") from error
        return event

    def step(self, track: Track | None, event: OdInput, context: Context) -> Step[Track]:
        return step.step(track, event, context.settings, context.weather)

    def refresh(self, track: Track, context: Context) -> Refresh[Track]:
        return refresh.refresh(track, context.settings, context.weather)

    def load(self, read: Read, object_id: str) -> Stored[Track] | None:
        found = storage.load(read, object_id)
        return found and Stored(found.track, found.position, partial(storage.save, found))

    def save(self, track: Track, position: Position) -> Writes:
        return storage.save(None, track, position)

    def firing(self, track: Track) -> Firing | None:
        return track.alert.firing

    def on_expiry(self, track: Track, silent_days: float) -> list[Output]:
        return alerts.on_expiry(track, SOURCE, silent_days) + input_alerts.on_expiry(
            track, silent_days
        )

    def unfinished(self, track: Track) -> Sequence[str]:
        return step.unfinished(track)

    def give_up(self, track: Track, input_id: str, waited_s: float) -> tuple[Track, list[Output]]:
        return step.give_up(track, input_id, waited_s)


OPERATOR_PIPELINE = OperatorPipeline()
