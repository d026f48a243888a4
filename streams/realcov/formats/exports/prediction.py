"""A published prediction of either path as an ephemeris, with comments on how far to trust it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from realcov.errors import RealcovError
from realcov.formats.exports import published
from realcov.messages.covariance import TleCovariance
from realcov.messages.ephemeris_covariance import EphemerisCovariance
from realcov.messages.identity import spellings
from realcov.messages.realism import RecentRealism
from realcov.orbit import earth
from realcov.orbit.ephemeris import Segment, ric_axes
from realcov.orbit.ephemeris_parts import Ephemeris, joined, table_of
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.prediction import Predictor
from realcov.orbit.time_scales import to_tai_s, utc_labels
from realcov.settings import Settings
from realcov.utc import iso

Source = Literal["operator", "tle"]
# Gives the covariance messages of the object with an id, newest first.
Messages = Callable[[str], Iterable[bytes]]


class Prediction(NamedTuple):
    """An ephemeris with covariances, and the lines that a file should say about it."""

    orbit: Ephemeris
    provenance: list[str]
    realism: RecentRealism

    def comments(self, today: date) -> list[str]:
        """The provenance, and the verdict as it stands on the day that a file is written."""
        realism, words = self.realism, "Latest assessment of the covariances as published"
        if realism.expiry is None:
            verdict = f"{words}: {realism.verdict}"
        elif today < realism.expiry:
            verdict = f"{words}: {realism.verdict}, which expires on {realism.expiry}"
        else:
            verdict = f"{words}: expired on {realism.expiry}"
        return [*self.provenance, verdict]


def current(name: str, messages: Messages, source: Source | None, settings: Settings) -> Prediction:
    """Find an object's prediction. Without a `source`, the operator path's comes first."""
    ids = spellings(name, settings.objects)
    for object_id in ids if source != "tle" else ():
        if parts := published.ephemeris_in_force(messages(object_id)):
            return of_operator(parts)
    for object_id in ids if source != "operator" else ():
        if covariance := published.newest_from_tles(messages(object_id)):
            return of_tles(covariance, settings.export.step_s)
    wanted = {"operator": "whole ephemeris", "tle": "TLE covariance"}
    lacking = wanted[source] if source else " or ".join(wanted.values())
    raise RealcovError(f"no {lacking} has been published for object {name}")


def of_operator(parts: Sequence[EphemerisCovariance]) -> Prediction:
    """Join the parts of an ephemeris."""
    about = parts[0]
    segments = joined([(part.segment, table_of(part)) for part in parts])
    orbit = Ephemeris(about.object_id, about.name, "predicted", segments, about.simulated)
    return Prediction(orbit, list(_operator_provenance(about)), about.realism)


def of_tles(about: TleCovariance, step_s: int) -> Prediction:
    """Evaluate a TLE covariance over its span, from the first whole minute on."""
    start = about.epoch.replace(second=0, microsecond=0)
    start += timedelta(minutes=start < about.epoch)
    times_s = np.arange(to_tai_s(start), to_tai_s(about.valid_until) + 1e-3, step_s)
    if len(times_s) < 2:
        raise RealcovError(f"object {about.object_id} is predicted to decay within one step")
    # An element set's ages are differences of UTC, which leave out leap seconds.
    first_age_s, labels = (start - about.epoch).total_seconds(), utc_labels(times_s)
    ages_s = first_age_s + (labels - labels[0]) / np.timedelta64(1, "s")
    teme_states, teme_covariances = Predictor(about.prediction).at_each(ages_s)
    states = (earth.to_eme2000("TEME", times_s) @ teme_states[..., None])[..., 0]
    table = Segment(times_s, states, mapped(for_states(ric_axes(teme_states)), teme_covariances))
    orbit = Ephemeris(about.object_id, about.name, "predicted", (table,), about.simulated)
    return Prediction(orbit, list(_tle_provenance(about)), about.realism)


def _operator_provenance(about: EphemerisCovariance) -> Iterator[str]:
    yield f"Predicted ephemeris {about.ephemeris_id}, from {about.origin}"
    if about.simulated:
        yield "SIMULATED data"
    if about.tuned_at:
        yield f"Covariance tuned by the {about.method} method at {iso(about.tuned_at)}"
        yield f"Calibrated against: {about.calibrated_against}"
    else:
        yield "Covariance NOT TUNED: it rests on defaults, or on the input alone"
    if about.forces:
        yield f"Space weather: {about.forces.space_weather}"
    if about.reenters:
        yield "The object re-enters at the end of this ephemeris"


def _tle_provenance(about: TleCovariance) -> Iterator[str]:
    yield f"Predicted ephemeris {about.id}, from the element set of {iso(about.epoch)}"
    if about.simulated:
        yield "SIMULATED data"
    yield "Synthetic covariance of SGP4. The states include no planned manoeuvre"
    if about.from_prior:
        yield "Covariance NOT CALIBRATED: it rests on the defaults of its regime"
    else:
        yield f"Method: {about.method}, with errors measured against {about.calibrated_against}"
    if (scope := about.scope) and about.realism.verdict != "insufficient_data":
        untested = scope.untested_variance_percent
        yield f"{untested:.0f}% of the position variance at one day was not tested"
