"""The noise model that makes an operator's covariances realistic."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from msgspec.structs import asdict, replace

from realcov.api.inputs import File, Inputs, feed_of
from realcov.api.rows import Row
from realcov.errors import RealcovError
from realcov.formats.files import Feed
from realcov.messages.assessment import Origin
from realcov.messages.dead_letter import DeadLetter
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.identity import spellings
from realcov.messages.noise import NoiseModel
from realcov.messages.realism import AXES
from realcov.messages.tuning import TuneCommand, Tuning
from realcov.report.tuning import comparison, summary
from realcov.settings import Settings
from realcov.tracking.replay import replay


@dataclass(frozen=True, repr=False)
class TunedNoise:
    """A noise model fitted to one object's past errors, for one kind of its inputs."""

    noise: NoiseModel
    origin: Origin  # the kind of input that it is for
    record: Tuning  # the `tuning` message, with the trial on days that the fit did not see

    def rows(self) -> list[Row]:
        """A row for each weight of the model, before and after the tuning."""
        before, after = _weights(self.record.before), _weights(self.noise)
        return [{"weight": name, "before": before[name], "after": after[name]} for name in after]

    def __repr__(self) -> str:
        return comparison(self.record)


def tune(
    inputs: Inputs | File | Iterable[File],
    object_id: str | None = None,
    settings: Settings | None = None,
) -> TunedNoise:
    """Fit a noise model to the errors of an operator's past predictions.

    `inputs` has one object's solutions or ephemerides, and its definitive arcs if there are any.
    With several objects, `object_id` picks one. The fit is to the last window of those inputs, and
    is accepted only if it does better than the untuned model on days that it did not see. Give the
    result to `propagate`. Raises `RealcovError` if there is too little data or the fit is no
    better.

    >>> from pathlib import Path
    >>> import realcov
    >>> february = Path("samples/operator").glob("*-2024-02-*")
    >>> quick = realcov.Settings.load(file="samples/settings.toml")
    >>> tuning = realcov.tune(february, settings=quick)
    >>> tuning.origin, tuning.record.status
    ('od_solution', 'applied')
    >>> tuning.record.held_back.misfit_after < tuning.record.held_back.misfit_before
    True
    """
    settings = settings or Settings()
    feed = feed_of(inputs, settings)
    ids = [spellings(orbit.object_id, settings.objects)[0] for orbit in feed.orbits]
    wanted = set(ids) & set(spellings(object_id, settings.objects)) if object_id else set(ids)
    if len(wanted) != 1:
        found = ", ".join(sorted(set(ids))) or "no object"
        raise RealcovError(f"name one object to tune; the solutions and ephemerides are of {found}")
    own = [orbit for orbit, name in zip(feed.orbits, ids, strict=True) if name in wanted]
    # With tunings only proposed, the last one is measured against the untuned model.
    proposing = replace(settings, operator=replace(settings.operator, tuning="proposed"))
    history = Feed([], [], [], own, [], feed.weather).events()
    command = TuneCommand(object_id=wanted.pop(), request_id="tune")
    record, origin, cause = None, None, "no input could be used"
    for output in replay(chain(history, [command]), proposing):
        if isinstance(output, Tuning) and output.request_id:
            record = output
        elif isinstance(output, EphemerisCovariance):
            origin = output.origin
        elif isinstance(output, DeadLetter):
            cause = output.cause
    if not (record and record.status == "applied" and record.after and origin):
        raise RealcovError(summary(record) if record else cause)
    return TunedNoise(record.after, origin, record)


def _weights(model: NoiseModel) -> dict[str, object]:
    weights: dict[str, object] = {}
    for name, value in asdict(model).items():
        by_axis = isinstance(value, tuple)
        weights |= (
            {f"{name}.{a}": v for a, v in zip(AXES, value, strict=True)}
            if by_axis
            else {name: value}
        )
    return weights
