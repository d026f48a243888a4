"""When an object is tuned, and whether the result is trusted."""

from datetime import date, datetime

import numpy as np
from msgspec.structs import replace

from realcov.messages.common import digest
from realcov.messages.noise import NoiseModel
from realcov.messages.realism import AXES
from realcov.messages.tuning import HeldBack, Tuning
from realcov.realism import tuning
from realcov.realism.noise import paper_sigmas_km_s2, widened
from realcov.realism.outliers import outlying_predictions
from realcov.realism.residuals import Residuals
from realcov.realism.tuning import Samples
from realcov.settings import Settings, TuningMethod
from realcov.tracking.operator import window
from realcov.tracking.operator.sources import Kind
from realcov.tracking.operator.track import SOURCE, Proposal, Track, Tuned
from realcov.utc import DAY_S, utc_date

MIN_DAYS = 8  # predictions with errors over most of the span

_MOST_HELD_BACK = 0.25
_LEAST_HELD_BACK_DAYS = 2
_MATURE = 0.5  # of the span
_THINNING = 7  # odd, and no divisor of a day's samples, so that days cover different ages
_IN_TRACK = AXES.index("in_track")


def is_due(track: Track, kind: Kind, today: date, settings: Settings) -> bool:
    """An operator's own covariance is left alone until it raises an alert."""
    wanted = track.alert.firing or track.tuning_for(kind) or not kind.has_covariance
    waited = not track.tried_on or (today - track.tried_on).days >= settings.operator.retune_days
    return bool(wanted and waited)


def attempt(
    track: Track, kind: Kind, now: datetime, method: TuningMethod, settings: Settings
) -> Tuning:
    """A tuning that is at most `proposed`."""
    days = (day for day in track.window if day.kind == kind)
    rules = settings.assessment
    table = window.table(days, track.manoeuvres, rules.span_days)
    samples, tuned = table.samples(), track.tuning_for(kind)
    first_s, last_s = (DAY_S * days for days in rules.required_days)
    samples = samples.where((first_s <= samples.ages_s) & (samples.ages_s <= last_s))
    mature = np.unique(samples.days[samples.ages_s >= _MATURE * samples.ages_s.max(initial=0)])
    record = Tuning(
        id=digest("tuning", track.lineage),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=now,
        status="insufficient_data",
        request_id=None,
        method=method,
        days=len(np.unique(samples.days)),
        before=track.model_for(kind, settings.operator),
    )
    if len(mature) < MIN_DAYS:
        return record
    first_held = int(mature[-_held_back_days(mature, tuned)])
    held = samples.where(samples.days >= first_held)
    trial = _fitted(samples.where(samples.days < first_held), method, settings)
    # Both are tried as wide as the values in force, so that the trial is of the fit alone.
    trial = widened(trial, tuned.widening if tuned and method == "joint" else 1)
    before, after = (tuning.misfit(model, held) for model in (record.before, trial))
    widening = _widening(table) if method == "joint" else 1.0
    model = widened(_fitted(samples, method, settings), widening)
    return replace(
        record,
        status="proposed" if after < before else "rejected",
        after=model,
        widening=widening,
        paper_sigmas_km_s2=paper_sigmas_km_s2(model),
        held_back=HeldBack(date.fromordinal(first_held), len(np.unique(held.days)), before, after),
    )


def settled(track: Track, record: Tuning, kind: Kind, apply: bool) -> tuple[Track, Tuning]:
    """Apply a tuning that passed its trial, or keep it as the standing proposal."""
    if record.status == "insufficient_data":
        return track, record
    track = replace(track, tried_on=utc_date(record.epoch))
    if record.status == "rejected" or record.after is None:
        return track, record
    if not apply:
        return replace(track, proposal=Proposal(record, kind)), record
    tuned = Tuned(record.after, record.widening, kind, record.method, track.reference, record.epoch)
    return replace(track, tuned=tuned, proposal=None), replace(record, status="applied")


def _widening(table: window.Table) -> float:
    """From the covariances that earlier tunings published, as they would have been unwidened."""
    published = table.stacked(day.published for day in table.days)
    factors = np.array([day.widening or np.nan for day in table.days])
    squared = Residuals.of_factors(table.errors_ric_m, published).squared_distances
    squared = squared * factors[:, None] ** 2
    seen = ~np.isnan(squared)
    return tuning.widening(squared[seen]) if seen.any(axis=1).sum() >= MIN_DAYS else 1.0


def _held_back_days(mature: np.ndarray, tuned: Tuned | None) -> int:
    """The values in force must not have seen the held-back days either, if that can be had."""
    count = _MOST_HELD_BACK * len(mature)
    if tuned:
        count = min(count, np.count_nonzero(mature >= utc_date(tuned.pivot).toordinal()) / 2)
    return max(int(count), _LEAST_HELD_BACK_DAYS)


def _fitted(samples: Samples, method: TuningMethod, settings: Settings) -> NoiseModel:
    if method == "joint":
        thinned = samples.where(np.arange(len(samples.days)) % _THINNING == 0)
        return tuning.joint_fit(thinned, settings.operator.half_life_days)
    rules = settings.assessment
    final = samples.where(samples.ages_s == samples.ages_s.max())
    outliers = []
    for phase in range(rules.sets):
        members = final.where(final.days % rules.sets == phase)
        if len(members.days) >= rules.min_samples:
            errors_m = members.errors_ric_m[:, _IN_TRACK]
            found = outlying_predictions(errors_m, rules.max_outliers, rules.significance)
            outliers += members.days[found].tolist()
    return tuning.paper_rule(samples.where(~np.isin(samples.days, outliers)), rules.sets)
