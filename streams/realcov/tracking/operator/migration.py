"""Tracks of formats 1 and 2, which kept one window, verdict and tuning for all kinds of input."""

from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.realism import RecentRealism
from realcov.orbit.time_scales import to_utc
from realcov.tracking.alerts import AlertState
from realcov.tracking.operator.series import Proposal, Published, Series, Tuned
from realcov.tracking.operator.sources import Source
from realcov.tracking.operator.window import Window


class SingleSeries(Struct, frozen=True):
    """The fields that such a track had in the place of its `series`."""

    latest: Source | None = None
    published_id: str | None = None
    published: Published = Published()
    window: Window = ()
    realism: RecentRealism = RecentRealism()
    alert: AlertState = AlertState()
    tuned: Tuned | None = None
    proposal: Proposal | None = None
    tried_on: date | None = None


def by_kind(old: SingleSeries) -> tuple[Series, ...]:
    """Give each day, the tuning and the proposal to the series of its own kind.

    The alert goes to the kind of the newest day. So does the verdict, but only if every day is of
    that kind: otherwise no one kind earned it, and the next input brings a new assessment.
    """
    if old.latest is None:
        return ()
    owners = (*old.window, old.tuned, old.proposal, old.latest)
    assessed = old.window[-1].kind if old.window else old.latest.kind
    found = []
    for kind in dict.fromkeys(owner.kind for owner in owners if owner):
        series = Series(kind, window=tuple(day for day in old.window if day.kind == kind))
        if kind == old.latest.kind:
            series = replace(
                series, latest=old.latest, published_id=old.published_id, published=old.published
            )
        if kind == assessed:
            series = replace(series, alert=old.alert, tried_on=old.tried_on)
            if len(series.window) == len(old.window):
                series = replace(series, realism=old.realism)
        if old.tuned and old.tuned.kind == kind:
            tuned_epochs = (to_utc(day.epoch_s) for day in series.window if day.widening)
            first = min([old.tuned.pivot, *tuned_epochs])
            series = replace(series, tuned=replace(old.tuned, first=first))
        if old.proposal and old.proposal.kind == kind:
            series = replace(series, proposal=old.proposal)
        found.append(series)
    return tuple(found)
