"""When a tuning-required alert is raised, revised and resolved."""

import math
import sys
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Protocol

from msgspec import Struct
from msgspec.structs import replace

from realcov.messages.alert import Alert, Firing
from realcov.messages.assessment import Assessment
from realcov.messages.common import Severity, Status, digest
from realcov.messages.realism import Finding, RecentRealism
from realcov.messages.topics import Output
from realcov.settings import AlertSettings
from realcov.tracking.alert_wording import PLAINLY_OFF, failure, in_context
from realcov.utc import utc_date

# New findings are sent no more often than this, unless they make the alert critical.
_REVISION_DAYS = 7
_MATERIAL_FACTOR = 3.0  # a change in the size of the fault that is worth a message


class AlertState(Struct, frozen=True):
    firing: Firing | None = None
    # The first day of an unbroken run of assessments that all call for a change.
    turning_since: date | None = None
    sent: tuple[Finding, ...] = ()  # the findings in the standing alert's newest message
    sent_on: date | None = None


def review(
    state: AlertState, assessment: Assessment, rules: AlertSettings
) -> tuple[AlertState, Alert | None]:
    """Fire or resolve the alert once the verdict that calls for it has lasted long enough.

    A verdict of insufficient data does neither. The early test has already waited for several
    days of errors, so its failure fires at once.
    """
    realism, today = assessment.current, utc_date(assessment.epoch)
    if state.firing and realism.verdict == "fail":
        return _revised(replace(state, turning_since=None), state.firing, assessment)
    if realism.verdict not in (("good", "pass") if state.firing else ("fail",)):
        return replace(state, turning_since=None), None
    since = state.turning_since or today
    wait_days = rules.resolve_after_days if state.firing else rules.raise_after_days
    if (today - since).days < wait_days and not realism.early_findings:
        return replace(state, turning_since=since), None
    if state.firing:
        summary = f"Every set has passed since {since}."
        return AlertState(), _alert(state.firing, "resolved", summary, assessment)
    firing = Firing(digest("alert", assessment.id), assessment.epoch, _severity(realism.findings))
    return _fired(firing, assessment)


class Reviewed(Protocol):
    """Something that has a verdict and a tuning-required alert."""

    @property
    def alert(self) -> AlertState: ...
    @property
    def realism(self) -> RecentRealism: ...


class Assessed(Reviewed, Protocol):
    """A whole track that is reviewed."""

    @property
    def object_id(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def simulated(self) -> bool: ...


def on_expiry(track: Assessed, source: str, silent_days: float) -> list[Output]:
    """The resolution of a standing alert whose track is dropped, so that it does not stand on."""
    if (firing := track.alert.firing) is None:
        return []
    last_day = track.realism.assessed_on or utc_date(firing.raised_at)
    epoch = datetime.combine(last_day, time(), UTC) + timedelta(silent_days)
    summary = f"It did not recover: nothing has come for {silent_days:g} days, so it is dropped."
    return [withdrawal(track, source, firing, epoch, summary)]


def withdrawal(
    track: Assessed, source: str, firing: Firing, epoch: datetime, summary: str
) -> Alert:
    """The resolution of an alert whose covariances are no longer published."""
    return Alert(
        **firing.header("resolved", epoch),
        object_id=track.object_id,
        name=track.name,
        source=source,
        simulated=track.simulated,
        summary=summary,
        in_sample=False,
        pass_percent_by_set=(),
        findings=(),
        assessment_id="",
    )


def _revised(
    state: AlertState, firing: Firing, assessment: Assessment
) -> tuple[AlertState, Alert | None]:
    """Fire a standing alert again if it has become critical, or if its findings have changed."""
    findings = assessment.current.findings
    if firing.severity == "warning" and _severity(findings) == "critical":
        return _fired(replace(firing, severity="critical"), assessment, assessment.id)
    waited = (
        not state.sent_on or (utc_date(assessment.epoch) - state.sent_on).days >= _REVISION_DAYS
    )
    if waited and findings and _differ(state.sent, findings):
        return _fired(firing, assessment, assessment.id)
    return state, None


def _severity(findings: Iterable[Finding]) -> Severity:
    return "critical" if any(found.covariance == "too_small" for found in findings) else "warning"


def _differ(sent: Sequence[Finding], findings: Sequence[Finding]) -> bool:
    """Whether the finding that is furthest off has a new direction or size.

    On a new axis a smaller change of size counts, but not none: equal axes would take turns.
    """
    furthest = max(findings, key=lambda found: abs(_log_scale(found)))
    return not any(
        found.covariance == furthest.covariance
        and abs(_log_scale(found) - _log_scale(furthest))
        <= math.log(_MATERIAL_FACTOR if found.axis == furthest.axis else PLAINLY_OFF)
        for found in sent
    )


def _log_scale(finding: Finding) -> float:
    return math.log(max(finding.sigma_scale, sys.float_info.min))  # errors can be exactly zero


def _fired(firing: Firing, assessment: Assessment, *revision: str) -> tuple[AlertState, Alert]:
    realism = assessment.current
    state = AlertState(firing, sent=realism.findings, sent_on=utc_date(assessment.epoch))
    return state, _alert(firing, "firing", failure(realism), assessment, *revision)


def _alert(
    firing: Firing, status: Status, summary: str, assessment: Assessment, *revision: str
) -> Alert:
    detail, current = assessment.operator, assessment.current
    return Alert(
        **firing.header(status, assessment.epoch, *revision),
        object_id=assessment.object_id,
        name=assessment.name,
        source=assessment.source,
        simulated=assessment.simulated,
        summary=in_context(summary, assessment),
        in_sample=False,
        pass_percent_by_set=tuple(result.pass_percent for result in current.sets),
        findings=current.findings,
        assessment_id=assessment.id,
        origin=detail.origin if detail else None,
    )
