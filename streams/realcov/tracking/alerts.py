"""When a tuning-required alert is raised and resolved, and what it says."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from typing import Protocol

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import Alert, Firing, Status
from realcov.messages.assessment import Assessment
from realcov.messages.common import digest
from realcov.messages.realism import AgeRange, Finding, RecentRealism, SetRealism
from realcov.messages.topics import Output
from realcov.settings import AlertSettings
from realcov.utc import utc_date


class AlertState(Struct, frozen=True):
    firing: Firing | None = None
    # The first day of an unbroken run of assessments that all call for a change.
    turning_since: date | None = None


def review(
    state: AlertState, assessment: Assessment, rules: AlertSettings
) -> tuple[AlertState, Alert | None]:
    """Fire or resolve the alert once the verdict that calls for it has lasted long enough.

    A verdict of insufficient data does neither.
    """
    verdict, today = assessment.current.verdict, utc_date(assessment.epoch)
    if verdict not in (("good", "pass") if state.firing else ("fail",)):
        return replace(state, turning_since=None), None
    since = state.turning_since or today
    wait_days = rules.resolve_after_days if state.firing else rules.raise_after_days
    if (today - since).days < wait_days:
        return replace(state, turning_since=since), None
    if state.firing:
        summary = f"Every set has passed since {since}."
        return AlertState(), _alert(state.firing, "resolved", summary, assessment)
    too_small = any(finding.covariance == "too_small" for finding in _findings(assessment))
    firing = Firing(
        digest("alert", assessment.id), assessment.epoch, "critical" if too_small else "warning"
    )
    summary = " ".join(describe(result) for result in assessment.current.sets if result.findings)
    return AlertState(firing), _alert(firing, "firing", summary, assessment)


class Assessed(Protocol):
    """A track that has a verdict and a tuning-required alert."""

    @property
    def object_id(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def simulated(self) -> bool: ...
    @property
    def alert(self) -> AlertState: ...
    @property
    def realism(self) -> RecentRealism: ...


def on_expiry(track: Assessed, source: str, silent_days: float) -> list[Output]:
    """The resolution of a standing alert whose track is dropped, so that it does not stand on."""
    if (firing := track.alert.firing) is None:
        return []
    last_day = track.realism.assessed_on or utc_date(firing.raised_at)
    resolution = Alert(
        **firing.header(
            "resolved", datetime.combine(last_day, time(), UTC) + timedelta(silent_days)
        ),
        object_id=track.object_id,
        name=track.name,
        source=source,
        simulated=track.simulated,
        summary=f"It did not recover: nothing has come for {silent_days:g} days, so it is dropped.",
        in_sample=False,
        pass_percent_by_set=(),
        findings=(),
        assessment_id="",
    )
    return [resolution]


def describe(result: SetRealism) -> str:
    """Why a set failed, in a sentence."""
    causes = "; ".join(
        f"covariance {finding.covariance.replace('_', ' ')} at {_ages(finding.ages)} days, "
        f"most of all {finding.axis.replace('_', '-')} "
        f"(errors {finding.sigma_scale:.2g} times its sigma)"
        for finding in result.findings
    )
    return f"Set {result.set} passed {result.pass_percent:.0f}% of its bins: {causes}."


def _ages(ranges: Iterable[AgeRange]) -> str:
    ends = ((f"{round(ages.from_days, 2):g}", f"{round(ages.to_days, 2):g}") for ages in ranges)
    return " and ".join("-".join(dict.fromkeys(pair)) for pair in ends)


def _findings(assessment: Assessment) -> tuple[Finding, ...]:
    return tuple(finding for result in assessment.current.sets for finding in result.findings)


def _alert(firing: Firing, status: Status, summary: str, assessment: Assessment) -> Alert:
    retuned = assessment.current is not assessment.realism
    if retuned:
        published = assessment.realism.pass_percent
        figure = "there is too little data" if published is None else f"{published:.0f}% pass"
        summary += f" That is in sample, with the newest tuning; as published, {figure}."
    return Alert(
        **firing.header(status, assessment.epoch),
        object_id=assessment.object_id,
        name=assessment.name,
        source=assessment.source,
        simulated=assessment.simulated,
        summary=summary,
        in_sample=retuned,
        pass_percent_by_set=tuple(result.pass_percent for result in assessment.current.sets),
        findings=_findings(assessment),
        assessment_id=assessment.id,
    )
