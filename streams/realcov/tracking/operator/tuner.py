"""When a series is tuned, and whether the result is trusted."""

import math
from datetime import date

import numpy as np
from msgspec.structs import replace

from realcov.messages.common import digest
from realcov.messages.realism import RecentRealism
from realcov.messages.tuning import MIN_DAYS, HeldBack, Tuning
from realcov.realism import tuning
from realcov.realism.noise import paper_sigmas_km_s2, widened
from realcov.settings import Settings, TuningMethod
from realcov.tracking.operator.assessment import table_of
from realcov.tracking.operator.fitting import Fitter
from realcov.tracking.operator.series import Proposal, Series, Tuned
from realcov.tracking.operator.track import SOURCE, Track
from realcov.utc import utc_date

# How many predictions must have errors over half the span: as a rule, to replace covariances that
# have failed, and to refit values that are realcov's own.
_MIN_DAYS_AFTER_FAILURE, _MIN_DAYS_TO_REFIT = 4, 2

_MOST_HELD_BACK = 0.25
_LEAST_HELD_BACK_DAYS = 2
_MATURE = 0.5  # of the greatest age with an error
_YOUNG_DAYS = 14  # for which a first tuning is refitted twice as often


def is_due(series: Series, today: date, settings: Settings) -> bool:
    """An operator's own covariance is left alone until it raises an alert."""
    wait_days = settings.operator.retune_days
    if series.tuned and (today - utc_date(series.tuned.first_at)).days < _YOUNG_DAYS:
        wait_days = math.ceil(wait_days / 2)
    wanted = series.alert.firing or series.tuned or not series.kind.has_covariance
    return bool(wanted) and (not series.tried_on or (today - series.tried_on).days >= wait_days)


def unasked(track: Track, series: Series, settings: Settings) -> tuple[Series, Tuning | None]:
    """Tune a series with no command, and apply the result if the object's mode is automatic.

    A joint fit that only renews realcov's own values needs no trial. It could only keep values
    that have seen fewer days.
    """
    automatic = (track.mode or settings.operator.tuning) == "automatic"
    method = settings.operator.tuning_method
    own = series.tuned is not None or not series.kind.has_covariance
    trial = not (automatic and own and method == "joint")
    record = attempt(track, series, method, settings, trial=trial)
    series, record = settled(track, series, record, settings, apply=automatic)
    return series, None if record.status == "insufficient_data" else record


def attempt(
    track: Track, series: Series, method: TuningMethod, settings: Settings, *, trial: bool = True
) -> Tuning:
    """A tuning that is at most `proposed`. In a trial, it must do better on the newest days."""
    table = table_of(track, series, settings)
    samples = table.samples(settings.assessment)
    mature = np.unique(samples.days[samples.ages_s >= _MATURE * samples.ages_s.max(initial=0)])
    days = len(np.unique(samples.days))
    record = Tuning(
        id=digest("tuning", track.lineage, series.kind.name),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=track.now,
        status="insufficient_data",
        request_id=None,
        method=method,
        days=days,
        before=series.model(settings.operator),
        origin=series.kind.origin,
    )
    failed = series.alert.firing is not None and method == "joint"
    needed = _MIN_DAYS_TO_REFIT if not trial else _MIN_DAYS_AFTER_FAILURE if failed else MIN_DAYS
    if len(mature) < needed:
        return record
    fit = Fitter(series, table, method, settings)
    widening = fit.widening(samples)
    model = widened(fit.model(samples), widening)
    record = replace(
        record,
        status="proposed",
        after=model,
        widening=widening,
        paper_sigmas_km_s2=paper_sigmas_km_s2(model),
    )
    if not trial:
        return record
    first_held = int(mature[-_held_back_days(mature, series.tuned)])
    held = samples.where(samples.days >= first_held)
    # Both are tried as wide as the values in force, so that the trial is of the fit alone.
    in_force = series.tuned.widening if series.tuned and method == "joint" else 1
    rival = widened(fit.model(samples.where(samples.days < first_held)), in_force)
    before, after = (tuning.misfit(values, held) for values in (record.before, rival))
    return replace(
        record,
        status="proposed" if after < before else "rejected",
        held_back=HeldBack(date.fromordinal(first_held), len(np.unique(held.days)), before, after),
    )


def settled(
    track: Track, series: Series, record: Tuning, settings: Settings, *, apply: bool
) -> tuple[Series, Tuning]:
    """Apply a tuning that was not rejected, or keep it as the standing proposal."""
    if record.status == "insufficient_data":
        return series, record
    series = replace(series, tried_on=utc_date(record.epoch))
    if record.status == "rejected" or record.after is None:
        return series, record
    if not apply:
        return replace(series, proposal=Proposal(record, series.kind)), record
    tuned = Tuned(
        record.after,
        record.widening,
        series.kind,
        record.method,
        track.reference(settings.operator),
        pivot=record.epoch,
        first=series.tuned.first_at if series.tuned else None,
    )
    if not series.tuned and series.realism.verdict != "fail":  # it was earned by other covariances
        series = replace(series, realism=RecentRealism(assessed_on=series.realism.assessed_on))
    return replace(series, tuned=tuned, proposal=None), replace(record, status="applied")


def _held_back_days(mature: np.ndarray, tuned: Tuned | None) -> int:
    """The values in force must not have seen the held-back days either, if that can be had."""
    count = _MOST_HELD_BACK * len(mature)
    if tuned:
        count = min(count, np.count_nonzero(mature >= utc_date(tuned.pivot).toordinal()) / 2)
    return max(int(count), _LEAST_HELD_BACK_DAYS)
